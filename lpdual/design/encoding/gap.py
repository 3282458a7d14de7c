"""Solving for the gap, with circulants alone.

A *form* is a sum of the gap's words at any shifts, as an array of bits indexed [word, shift].
"""

from collections.abc import Iterable, Sequence

import numpy as np

from lpdual.base.arrays import Bits


class _Equations:
    """Linear equations over GF(2). An unknown that they leave free is taken as 0."""

    def __init__(self, rows: Iterable[Bits]) -> None:
        self._basis: dict[int, tuple[int, int]] = {}
        self._count = 0
        for bits in rows:
            row = int.from_bytes(np.packbits(bits, bitorder="little").tobytes(), "little")
            origin = 1 << self._count
            while known := self._basis.get(row.bit_length() - 1):
                row, origin = row ^ known[0], origin ^ known[1]
            if row:
                self._basis[row.bit_length() - 1] = row, origin
            self._count += 1
        self._pivots, self.rank = sum(1 << pivot for pivot in self._basis), len(self._basis)

    def sides_of(self, unknown: int) -> Bits:
        """The equations whose right-hand sides add up to that unknown."""
        rest, origin = 1 << unknown, 0
        while known := self._basis.get((rest & self._pivots).bit_length() - 1):
            rest, origin = rest ^ known[0], origin ^ known[1]
        raw = np.frombuffer(origin.to_bytes(self._count // 8 + 1, "little"), dtype=np.uint8)
        return np.unpackbits(raw, count=self._count, bitorder="little")


def solve_gap(checks: Bits, conditions: Sequence[Bits]) -> tuple[Bits, Bits] | None:
    """`checks` are the forms of the leftover rows. A condition is only the first lane of its form.

    The first array, indexed [word, row, shift], takes the rows' syndromes to some gap that meets
    them. The second, indexed [condition, word, lane], changes that condition and no check. Returns
    None if circulants cannot do that.
    """
    count, words, size = checks.shape
    rows = [np.roll(form, lane, axis=1) for form in checks for lane in range(size)]
    equations = _Equations(rows)
    freedom = words * size - equations.rank
    if freedom != len(conditions) or (freedom and size % 2 == 0):
        return None
    # With freedom, each lane has a solution of its own. Their sum over an odd size is one too, and
    # treats all lanes alike.
    inverse = np.zeros((words, count, size), dtype=np.uint8)
    for word in range(words):
        for lane in range(size if freedom else 1):
            sides = equations.sides_of(word * size + lane).reshape(count, size)
            inverse[word] ^= np.roll(sides, -lane, axis=1)
    if not freedom:
        return inverse, np.zeros((0, words, size), dtype=np.uint8)
    equations = _Equations([*rows, *conditions])
    changes = [equations.sides_of(bit)[len(rows) :] for bit in range(words * size)]
    return inverse, np.transpose(changes).reshape(freedom, words, size)
