"""The bits of many checks, in two flat arrays."""

from collections.abc import Sequence
from itertools import accumulate, chain, pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lpdual.base.arrays import Integers


class Checks(NamedTuple):
    starts: Integers
    """Check j has the `bits` from `starts[j]` up to `starts[j + 1]`."""
    bits: Integers

    def followed_by(self, others: Sequence[Sequence[int]]) -> "Checks":
        ends = len(self.bits) + np.fromiter(accumulate(map(len, others)), np.int64)
        bits = np.fromiter(chain.from_iterable(others), np.int64)
        return Checks(np.append(self.starts, ends), np.append(self.bits, bits))

    def only(self, kept: NDArray[np.bool_]) -> "Checks":
        """The same checks, with just those of `bits` that are `kept`."""
        dropped = np.flatnonzero(~kept)
        return Checks(self.starts - np.searchsorted(dropped, self.starts), self.bits[kept])

    def chosen(self, checks: Integers) -> "Checks":
        degrees = np.diff(self.starts)[checks]
        starts = np.append(0, np.cumsum(degrees))
        edges = np.arange(starts[-1]) + (self.starts[checks] - starts[:-1]).repeat(degrees)
        return Checks(starts, self.bits[edges])

    def last_bits(self) -> Integers:
        """−1 for a check that has none."""
        return np.where(np.diff(self.starts), np.append(-1, self.bits)[self.starts[1:]], -1)

    def lists(self) -> list[list[int]]:
        bits = self.bits.tolist()
        return [bits[first:end] for first, end in pairwise(self.starts.tolist())]
