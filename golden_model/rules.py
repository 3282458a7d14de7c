"""The update rules in floating point, each for one check.

A rule sees s = R + u, the residuals with this check's duals put back, and overwrites u. The caller
then sets R = s − u. `certain` stands in for the infinite confidence of a check of degree 1.
"""

import numpy as np
from numba import njit

from lpdual.arrays import Bits, Reals

MINSUM_SCALE = 13 / 16


@njit(cache=True)
def others_verdict(values: Reals, i: int, certain: float) -> float:
    """What the values other than the i-th say of it: product of signs × least magnitude."""
    if len(values) == 1:
        return certain
    sign, least = 1.0, np.inf
    for other, value in enumerate(values):
        if other != i:
            sign = -sign if value < 0 else sign
            least = min(least, abs(value))
    return sign * least


@njit(cache=True)
def edge_rule(s: Reals, u: Reals, certain: float) -> None:
    """Algorithm 1 with the hard minimum: any u_i between s_i and −t is optimal (Lemma 5).

    The paper's S′₀ − S′₁ is s_i, and its T′₀ − T′₁ is t.
    """
    for i in range(len(s)):
        t = others_verdict(u, i, certain)
        u[i] = (s[i] - t) / 2


@njit(cache=True)
def check_rule(s: Reals, u: Reals, w: Bits, certain: float) -> None:
    """Algorithm 1's objective, maximized over all the edges of the check at once.

    `w` comes in as the current decisions, which settle ties, and leaves as the local word.
    """
    k, k_agrees, odd = 0, True, False
    for i in range(len(s)):
        sign = w[i] == 1 if s[i] == 0 else s[i] < 0
        agrees = sign == (w[i] == 1)
        if (abs(s[i]), agrees) < (abs(s[k]), k_agrees) or i == 0:
            k, k_agrees = i, agrees
        w[i] = sign
        odd ^= sign
    a = abs(s[k])
    b = abs(others_verdict(s, k, a + certain))
    w[k] ^= odd
    c = (b + a) / 2 if odd else (b - a) / 2
    for i in range(len(s)):
        u[i] = -c if w[i] else c
    u[k] = -u[k]


@njit(cache=True)
def minsum_rule(s: Reals, u: Reals, certain: float) -> None:
    """Normalized min-sum. It is no ascent, so it proves nothing."""
    for i in range(len(s)):
        # The bound keeps messages that reinforce each other for many sweeps finite.
        u[i] = -MINSUM_SCALE * max(-certain, min(certain, others_verdict(s, i, certain)))
