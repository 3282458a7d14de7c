"""The sizes of the search in a core's integers."""

from typing import NamedTuple, Self

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.design.parameters import Design
from lpdual.design.search import DEEPENING, EXTRA_DUAL_BITS


class SearchWords(NamedTuple):
    """All in units of the last bit of R."""

    cap: int
    step: int
    """Of an LLR. Every cost is a multiple of it."""
    deepening: int
    push: int
    """What a pin adds to R: over twice any R without it. The pinned bit's s then has the pin's
    sign and is above the cap, and its R shows that it is pinned.
    """

    @classmethod
    def of(cls, design: Design) -> Self:
        cap, step = (1 << design.dual_bits + EXTRA_DUAL_BITS - 1) - 1, 1 << design.guard_bits
        largest_llr = -design.options.port_range[0] * step
        largest = largest_llr + int(design.code.variable_degrees.max()) * cap
        deepening = int(np.clip(round(DEEPENING / design.unit), step, largest_llr))
        return cls(cap, step, deepening, push=2 << largest.bit_length())


def search_llr(design: Design, inputs: Integers) -> Integers:
    """λ, of one frame or of one a row. A shortened bit gets 0, and a pin."""
    llr = inputs.astype(np.int64) << design.guard_bits
    llr[..., design.code.shortened] = 0
    return llr
