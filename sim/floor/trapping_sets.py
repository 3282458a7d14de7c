"""Searching H for (a, b) trapping sets: a bits that leave only b checks odd.

A codeword is one with b = 0, and short cycles and the cores of pseudo-codewords have a small b.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpdual.base.arrays import Integers
from lpdual.codes.code import Code
from lpdual.sim.floor.beam_search import HASH_BITS, NONE, beam_search
from lpdual.sim.floor.full_search import full_search

LARGEST_SET = 64
# Sets up to this size get the whole beam. Larger ones get less, as they seldom matter.
_SMALL_SET = 12
_BEAMS_IN_ALL, _NARROWEST, _WIDEST = 60_000, 6, 3000
_KEPT_OF_A_SIZE = 200
# The full search gets these steps for codewords, and for sets with up to two odd checks.
_STEPS_BY_SLACK, _KEPT_OF_A_SLACK = {0: 200_000_000, 2: 50_000_000}, 200

BitSet = tuple[int, ...]


def trapping_sets(code: Code) -> list[BitSet]:
    """Of each size those with the fewest odd checks, one for all its cyclic shifts."""
    usable = np.ones(code.n, dtype=np.bool_)
    usable[code.shortened] = False
    blocks = usable.reshape(-1, code.lifting_size)
    roots = (np.arange(0, code.n, code.lifting_size) + blocks.argmax(axis=1))[blocks.any(axis=1)]
    checks = code.edge_checks[code.edges_by_variable]
    graph = code.check_starts, code.edge_variables, code.variable_starts, checks
    smallest = [
        bits for slack in _STEPS_BY_SLACK for bits in _smallest(code, graph, usable, roots, slack)
    ]
    return list(dict.fromkeys([*smallest, *_best_of_each_size(code, graph, usable, roots)]))


def _smallest(
    code: Code, graph: Any, usable: NDArray[np.bool_], roots: Integers, slack: int
) -> list[BitSet]:
    """All with at most `slack` odd checks, size by size, as far as the steps last."""
    roots = roots[np.argsort(-code.variable_degrees[roots], kind="stable")]
    found: list[BitSet] = []
    steps = _STEPS_BY_SLACK[slack]
    for size in range(1, min(LARGEST_SET, code.n) + 1):
        room = np.empty((4 * _KEPT_OF_A_SLACK, size), dtype=np.int64)
        count, steps = full_search(graph, usable, roots, code.lifting_size, slack, room, steps)
        found += distinct(code, room[:count])
        if steps <= 0 or len(found) >= _KEPT_OF_A_SLACK:
            break
    return found[:_KEPT_OF_A_SLACK]


def _best_of_each_size(
    code: Code, graph: Any, usable: NDArray[np.bool_], roots: Integers
) -> Iterator[BitSet]:
    width = min(_WIDEST, max(_NARROWEST, _BEAMS_IN_ALL // len(roots)))
    thinning = np.minimum(1, _SMALL_SET / np.arange(1, LARGEST_SET + 1)) ** 3
    widths = np.ceil(width * thinning).astype(np.int64)
    wanted = np.ceil(_KEPT_OF_A_SIZE * thinning).astype(np.int64)
    keys = np.random.default_rng(0).integers(1 << HASH_BITS, size=code.n)
    # Several roots and shifts lead to one set, so more are kept than are wanted.
    members, scores = beam_search(graph, usable, keys, roots, widths, 4 * wanted)
    for size, most in enumerate(wanted.tolist(), 1):
        order = np.argsort(scores[size - 1])
        best = members[size - 1, order[scores[size - 1, order] < NONE], :size]
        yield from distinct(code, best)[:most]


def distinct(code: Code, sets: Iterable[Integers]) -> list[BitSet]:
    """In their order, without cyclic shifts of earlier ones."""

    def least_shift(bits: Integers) -> BitSet:
        first_block = bits[bits // code.lifting_size == bits.min() // code.lifting_size]
        return min(map(tuple, np.sort(shifted(code, bits, -first_block)).tolist()))

    return list(dict.fromkeys(map(least_shift, sets)))


def shifted(code: Code, bits: Integers, shifts: Integers) -> Integers:
    """One row for each shift."""
    size = code.lifting_size
    return bits - bits % size + (bits + shifts[:, None]) % size
