"""The constants of the soft minimum, a box-plus that needs no table.

The box-plus of two magnitudes is their minimum, less log(1 + e^-d) for their distance d. That is
0.69 at most. So counted in *grains* of about half an LLR, it rounds to one grain or to none.
"""

import math
from itertools import count
from typing import NamedTuple, Self

_LEAST_GRAIN = 0.4


class SoftMinimum(NamedTuple):
    """Two magnitudes are *near* if both are below `limit`, and their whole grains differ by less
    than `reach`. Their minimum then loses a grain. One of under two grains is halved instead, and
    has the `small_reach`.
    """

    shift: int
    """A grain is 1 << shift."""
    reach: int
    small_reach: int
    limit: int
    """The cap stands for certainty. Short of that, the limit must be above every LLR: otherwise
    hard decisions would cancel each other exactly, and stall.
    """

    @classmethod
    def of(cls, unit: float, cap: int, largest_llr: int) -> Self:
        """`unit` is the LLR of a magnitude of 1."""
        shift = min(max(0, math.ceil(math.log2(_LEAST_GRAIN / unit))), cap.bit_length())
        grain, limit = max(unit * (1 << shift), _LEAST_GRAIN), min(cap, largest_llr)

        def reach(share: float) -> int:
            """The distance from which less than that share of a grain is to be lost."""
            return next(d for d in count(1) if math.log1p(math.exp(-d * grain)) < share * grain)

        if not shift:  # half a grain is then nothing, which only equals should lose
            return cls(shift, reach(1 / 2), 1, limit)
        # In trials on 5G and Wi-Fi codes, a little too much did better than too little.
        return cls(shift, reach(1 / 3), reach(1 / 2), limit)
