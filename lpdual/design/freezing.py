"""How a lean core keeps R narrow: once it is large, it is frozen for the rest of the stage.

Plain clipping would lose what is later subtracted again, and a nearly decoded frame would collapse.
"""

from typing import NamedTuple, Self

import numpy as np

from lpdual.base.arrays import Integers

TELLING_BITS = 4
"""The top bits of a frozen R are 0111 or 1000, so one LUT4 tells it. The others mean nothing."""


class Freezing(NamedTuple):
    limit: int
    """An R is frozen if it is this or more, or below minus this. 0 if none ever is."""
    value: int
    """A frozen R reads as plus or minus this s, from which no u brings it back under the limit."""

    @classmethod
    def of(cls, residual_bits: int) -> Self:
        return cls(7 << residual_bits - TELLING_BITS, 3 << residual_bits - 2)

    def settled(self, residuals: Integers) -> Integers:
        """As the models hold them: each frozen one as its `value`."""
        if not self.limit:
            return residuals
        low, high = residuals < -self.limit, residuals >= self.limit
        return np.select([low, high], [-self.value, self.value], residuals)


NEVER = Freezing(0, 0)
