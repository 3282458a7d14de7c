"""The two tables of the soft minimum, which follow from the unit and the cap of u.

The box-plus of magnitudes is φ(Σ φ(m)), with φ(x) = −log tanh(x/2), which is its own inverse. Each
table has two halves of 16 entries, so that a bit of a half is one LUT4.
"""

import math
from dataclasses import dataclass
from typing import Self

HALF_BITS, SUM_BITS = 4, 7
HALF, FULL_SUM = 1 << HALF_BITS, (1 << SUM_BITS) - 1
COARSE_SHIFT = SUM_BITS - HALF_BITS
_INDEX_STEP, _SUM_UNIT = 0.25, 1 / 36
# Two magnitudes a check overstate what sum-product would say.
_GAIN = 0.97
# Found by trial on DVB-S2 and 5G, where they win back a third of what whole steps lose.
_LEAN_SUM_UNIT, _LEAN_BIAS = 1 / 48, 0.25


def _phi(x: float) -> float:
    return -math.log(math.tanh(x / 2)) if x > 1e-9 else math.inf


@dataclass(frozen=True)
class SoftTables:
    shift: int
    """A magnitude's index is what is left after this shift, saturated."""
    terms: tuple[int, ...]
    """φ by index. It is 0 at the cap, which stands for certainty, and at most 1 from `HALF` on."""
    magnitudes: tuple[int, ...]
    """By a sum of terms below `HALF`, and then by the top bits of a larger sum, saturated.

    For a sum of 0 the plain minimum is taken instead.
    """

    @classmethod
    def of(cls, unit: float, cap: int, largest: int, *, lean: bool = False) -> Self:
        """`unit` is the LLR of a magnitude of 1, and no result exceeds `largest`."""
        sum_unit, bias = (_LEAN_SUM_UNIT, _LEAN_BIAS) if lean else (_SUM_UNIT, 0)
        shift = min(cap.bit_length(), max(0, math.ceil(math.log2(_INDEX_STEP / unit) - 0.2)))
        last, grain = min(cap >> shift, 2 * HALF - 1), 1 << max(0, shift - 1)

        def middle(index: int, shift: int) -> float:
            return (index << shift) + ((1 << shift) - 1) / 2

        def term(index: int) -> int:
            most = FULL_SUM if index < HALF else 1
            exact = _phi((middle(index, shift) + bias) * unit) / sum_unit if index else math.inf
            return round(min(most, exact)) if index < last else 0

        def magnitude(total: float, grain: int) -> int:
            rounded = round(_GAIN * _phi(total * sum_unit) / unit / grain) * grain
            return min(rounded, largest, (HALF << shift) - grain)

        # Large results can be coarse, which saves LUTs.
        fine = [magnitude(total, 1 << shift) if total else 0 for total in range(HALF)]
        totals = [middle(top, COARSE_SHIFT) for top in range(HALF - 1)]
        # A full sum gives 0, so that a bit of which nothing is known says nothing.
        coarse = [magnitude(total, grain) if total >= HALF else 0 for total in totals] + [0]
        return cls(shift, tuple(map(term, range(2 * HALF))), (*fine, *coarse))
