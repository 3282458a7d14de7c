"""Solving H over GF(2) in little more than linear time, after Richardson and Urbanke (2001).

Most checks can be ordered so that each settles one new bit. Only the few that are left over need
dense elimination.
"""

import heapq
from typing import NamedTuple

from lpdual.base.errors import InputError

MAX_DENSE_BITS = 1 << 32


class Elimination(NamedTuple):
    chain: list[tuple[int, int]]
    """(check, bit): the check settles the bit from free bits and from those before it."""
    leftover: list[int]
    """The other checks."""
    solved: list[int]
    """The bits that the leftover checks settle."""
    basis: dict[int, tuple[int, int]]
    """By its highest one, a syndrome of `leftover` and the bits of `solved` that give it."""


def eliminate(checks: list[list[int]], bits: list[int], extra: int = 0) -> Elimination:
    """Picks parity bits among `bits`: the last ones wherever those will do.

    So many `extra` checks at the end only make up for a lack of rank in the others.
    """
    chain, leftover = _triangulate(checks, bits[extra - len(checks) :])
    if len(leftover) * len(bits) > MAX_DENSE_BITS:
        raise InputError(
            f"the rank of H needs a dense matrix of {len(leftover)} × {len(bits)} bits, "
            f"more than the limit of {MAX_DENSE_BITS}"
        )
    # What flipping each bit does to the leftover checks, once the chain has followed.
    effects = dict.fromkeys(bits, 0)
    for place, check in enumerate(leftover):
        for bit in checks[check]:
            effects[bit] ^= 1 << place
    for check, settled in reversed(chain):
        if effect := effects[settled]:
            for bit in checks[check]:
                effects[bit] ^= effect

    solved: list[int] = []
    basis: dict[int, tuple[int, int]] = {}
    for bit in reversed(bits):
        if len(solved) == len(leftover):
            break
        syndrome, causes = effects[bit], 1 << len(solved)
        while known := basis.get(syndrome.bit_length() - 1):
            syndrome, causes = syndrome ^ known[0], causes ^ known[1]
        if syndrome:
            basis[syndrome.bit_length() - 1] = syndrome, causes
            solved.append(bit)
    return Elimination(chain, leftover, solved, basis)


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
