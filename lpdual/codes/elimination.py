"""Solving H over GF(2) in little more than linear time, after Richardson and Urbanke (2001).

Most checks can be ordered so that each settles one new bit. Only the few that are left over need
dense elimination.
"""

import heapq
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from lpdual.base.arrays import Integers
from lpdual.base.errors import InputError

MAX_DENSE_BITS = 1 << 32
_WASTE_PER_EDGE = 16
"""About the row operations that it costs to work out all effects anew."""

_Basis = dict[int, int]
"""Independent vectors, each by the place of its highest one."""
_Packed = NDArray[np.uint64]
"""A vector in each row."""


class Elimination:
    """Picks parity bits among `bits`: the last ones wherever those will do.

    So many `extra` checks at the end only make up for a lack of rank in the others.
    """

    chain: list[tuple[int, int]]
    """(check, bit): the check settles the bit from free bits and from those before it."""
    leftover: list[int]
    """The other checks."""
    solved: list[int]
    """The bits that the leftover checks settle."""

    def __init__(self, checks: list[list[int]], bits: list[int], extra: int = 0) -> None:
        self._checks, self._length = checks, max(bits, default=0) + 1
        candidates = bits[max(0, len(bits) + extra - len(checks)) :]
        self.chain, self.leftover = _triangulate(checks, candidates)
        if len(self.leftover) * len(bits) > MAX_DENSE_BITS:
            raise InputError(
                f"the rank of H needs a dense matrix of {len(self.leftover)} × {len(bits)} bits, "
                f"more than the limit of {MAX_DENSE_BITS}"
            )
        self.solved = list(self._independent(reversed(bits)))

    @property
    def parity(self) -> list[int]:
        return [bit for _, bit in self.chain] + self.solved

    def mending(self) -> Iterator[Integers]:
        """For each bit of `solved`, the places in `leftover` whose syndrome bits add up to it."""
        count, places = len(self.solved), len(self.leftover)
        effects = self._effects([1 << place for place in range(places)])
        basis: _Basis = {}
        for at, bit in enumerate(self.solved):
            _add(basis, effects[bit] << count | 1 << at)  # the low bits keep track of its causes
        causes = [basis.get(count + place, 0) % (1 << count) for place in range(places)]
        syndromes = {place - count: vector >> count for place, vector in basis.items()}
        table = _substituted(syndromes, _packed(causes, count)).view(np.uint8).T.copy()
        return (np.flatnonzero(table[at // 8] >> at % 8 & 1) for at in range(count))

    def _independent(self, bits: Iterator[int]) -> Iterator[int]:
        """Those whose effect is no sum of the effects of the bits before them.

        Towards the end, most bits are such a sum, and each takes a whole reduction to show it. So
        now and then all that is spanned so far is divided out, which leaves those with no effect.
        """
        patience = _WASTE_PER_EDGE * sum(map(len, self._checks))
        dimension = len(self.leftover)
        units = [1 << place for place in range(dimension)]
        while dimension:
            effects, wasted = self._effects(units), 0
            basis: _Basis = {}
            for bit in bits:
                if _add(basis, effects[bit]):
                    yield bit
                elif effects[bit]:
                    wasted += len(basis)
                if len(basis) == dimension:
                    return
                if wasted > patience:
                    break
            else:
                return
            units, dimension = _modulo(basis, units, dimension), dimension - len(basis)

    def _effects(self, units: list[int]) -> list[int]:
        """What flipping each bit does, once the chain has followed: the sum of the `units` of the
        leftover checks that it upsets.
        """
        effects, checks = [0] * self._length, self._checks
        for unit, check in zip(units, self.leftover, strict=True):
            for bit in checks[check]:
                effects[bit] ^= unit
        for check, settled in reversed(self.chain):
            if effect := effects[settled]:
                for bit in checks[check]:
                    effects[bit] ^= effect
        return effects


def _add(basis: _Basis, vector: int) -> bool:
    """Unless it is a sum of those in the basis."""
    while known := basis.get(vector.bit_length() - 1):
        vector ^= known
    if vector:
        basis[vector.bit_length() - 1] = vector
    return bool(vector)


def _modulo(basis: _Basis, vectors: list[int], dimension: int) -> list[int]:
    """Each reduced by `basis`, in only those places that lead none of its vectors."""
    free = [place for place in range(dimension) if place not in basis]
    units = dict.fromkeys(range(dimension), 0) | {place: 1 << at for at, place in enumerate(free)}
    images = _substituted(basis, _packed([*units.values()], len(free)))
    return [int.from_bytes(_sum(images, vector).tobytes(), "little") for vector in vectors]


def _substituted(basis: _Basis, values: _Packed) -> _Packed:
    """From the lowest up, each leading place gets the sum of the values under its vector's ones."""
    for place, vector in sorted(basis.items()):
        values[place] = _sum(values, vector)
    return values


def _sum(rows: _Packed, chosen: int) -> _Packed:
    raw = np.frombuffer(chosen.to_bytes(-(-chosen.bit_length() // 8), "little"), dtype=np.uint8)
    places = np.unpackbits(raw, bitorder="little").view(bool).nonzero()[0]
    total: _Packed = np.bitwise_xor.reduce(rows.take(places, axis=0))
    return total


def _packed(vectors: list[int], dimension: int) -> _Packed:
    words = -(-dimension // 64)
    raw = bytearray().join(vector.to_bytes(8 * words, "little") for vector in vectors)
    return np.frombuffer(raw, dtype=np.uint64).reshape(len(vectors), words)


def _triangulate(
    checks: list[list[int]], candidates: list[int]
) -> tuple[list[tuple[int, int]], list[int]]:
    """Always takes a check with the fewest open bits, settles its last and frees the others."""
    checks_of: dict[int, list[int]] = {bit: [] for bit in candidates}
    counts = [0] * len(checks)
    for check, members in enumerate(checks):
        for bit in members:
            if bit in checks_of:
                checks_of[bit].append(check)
                counts[check] += 1
    queue = sorted((count, check) for check, count in enumerate(counts) if count)
    chain = []
    while queue:
        count, check = heapq.heappop(queue)
        if count != counts[check]:
            continue
        open_bits = [bit for bit in checks[check] if bit in checks_of]
        chain.append((check, open_bits[-1]))
        for bit in open_bits:
            for other in checks_of.pop(bit):
                counts[other] -= 1
                if counts[other]:
                    heapq.heappush(queue, (counts[other], other))
    chained = {check for check, _ in chain}
    return chain, [
        check for check, members in enumerate(checks) if members and check not in chained
    ]
