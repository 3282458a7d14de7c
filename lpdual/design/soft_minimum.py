"""The constants of the soft minimum, a box-plus that needs no table.

The box-plus of two magnitudes is their minimum, less log(1 + e^-d) for their distance d. That is
0.69 at most. So counted in *grains* of about half an LLR, it rounds to one grain or to none.
"""

import math
from typing import NamedTuple, Self

_LEAST_GRAIN = 0.4


class SoftMinimum(NamedTuple):
    """The minimum loses a grain if both magnitudes are below `limit`, and their whole grains differ
    by less than `reach`. A minimum of one grain loses it only to its equal, and less loses nothing.
    """

    shift: int
    """A grain is 1 << shift."""
    reach: int
    limit: int
    """The cap stands for certainty. Short of that, the limit must be above every LLR: otherwise
    hard decisions would cancel each other exactly, and stall.
    """

    @classmethod
    def of(cls, unit: float, cap: int, largest_llr: int) -> Self:
        """`unit` is the LLR of a magnitude of 1."""
        shift = min(max(0, math.ceil(math.log2(_LEAST_GRAIN / unit))), cap.bit_length())
        grain = max(unit * (1 << shift), _LEAST_GRAIN)
        reach = 1
        while math.log1p(math.exp(-reach * grain)) > grain / 2:
            reach += 1
        return cls(shift, reach, min(cap, largest_llr))
