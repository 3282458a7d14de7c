"""The decoder that lpdual's error rates are held against. It shares no code with lpdual."""

import numpy as np
from numba import njit

from lpdual.base.arrays import Bits, Integers, Reals

_ITERATIONS = 50


@njit(error_model="numpy")
def sum_product(starts: Integers, variables: Integers, llrs: Reals) -> Bits:
    """The textbook decoder in double precision, on likelihood ratios, which need no logarithms.

    It is layered, as the core is, so that an iteration does as much for it.
    """
    words = np.empty(llrs.shape, dtype=np.uint8)
    for frame in range(len(llrs)):
        beliefs, messages = np.exp(llrs[frame].clip(-50, 50)), np.ones(len(variables))
        tanhs = np.empty(len(variables))
        for _ in range(_ITERATIONS):
            for check in range(len(starts) - 1):
                product = 1.0
                for edge in range(starts[check], starts[check + 1]):
                    beliefs[variables[edge]] /= messages[edge]
                    tanhs[edge] = 1 - 2 / (1 + beliefs[variables[edge]])
                    messages[edge], product = product, product * tanhs[edge]
                product = 1 - 1e-9  # so that a belief of 30 messages fits a double
                for edge in range(starts[check + 1] - 1, starts[check] - 1, -1):
                    others, product = messages[edge] * product, product * tanhs[edge]
                    messages[edge] = (1 + others) / (1 - others)
                    beliefs[variables[edge]] *= messages[edge]
            if _satisfies(starts, variables, beliefs):
                break
        words[frame] = beliefs < 1
    return words


@njit
def _satisfies(starts: Integers, variables: Integers, beliefs: Reals) -> bool:
    for check in range(len(starts) - 1):
        odd = False
        for edge in range(starts[check], starts[check + 1]):
            odd ^= beliefs[variables[edge]] < 1
        if odd:
            return False
    return True
