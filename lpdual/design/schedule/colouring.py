"""Sorts the checks of H into *colours*, within which no two checks share a bit.

If H is made of permutations, its block rows are the best colours. Giving each check in turn the
first free colour finds them, but only if the checks come block row by block row. So most of this
file looks for such an order. All is integer and without chance, as the layers follow from it.
"""

import math
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.codes.checks import Checks
from lpdual.codes.code import Code

_MOST_EDGES = 1 << 17
"""A larger matrix is coloured only in its own order, since the search would take too long."""
_MOST_BLOCK_ROWS = 128
_PUSHES = 512


@lru_cache(maxsize=4)
def colourings(code: Code) -> list[list[Integers]]:
    """A few ways to colour the checks that have bits, each as the checks of every colour."""
    checks = np.flatnonzero(code.check_degrees)
    orders = [checks]
    if 0 < code.edges <= _MOST_EDGES:
        for kinds in _kinds_of_checks(code):
            alike = _grouped(checks, kinds[checks])
            orders.append(np.concatenate([_pushed_apart(code, each) for each in alike]))
    return [_grouped(order, _first_free_colours(code, order)) for order in orders]


def most_independent_checks(code: Code) -> int:
    """About how many checks that share no bit a layer can have."""
    colours = min(map(len, colourings(code)))
    return max(1, int(np.count_nonzero(code.check_degrees)) // colours)


def _first_free_colours(code: Code, order: Integers) -> Integers:
    variables, starts = code.edge_variables.tolist(), code.check_starts.tolist()
    colours_of = [0] * code.n
    colours = []
    for check in order.tolist():
        bits = variables[starts[check] : starts[check + 1]]
        taken = 0
        for bit in bits:
            taken |= colours_of[bit]
        colour = ~taken & (taken + 1)
        for bit in bits:
            colours_of[bit] |= colour
        colours.append(colour.bit_length())
    return np.array(colours, dtype=np.int64)


def _grouped(checks: Integers, labels: Integers) -> list[Integers]:
    order = np.argsort(labels, kind="stable")
    return np.split(checks[order], np.flatnonzero(np.diff(labels[order])) + 1)


def _kinds_of_checks(code: Code) -> Iterator[Integers]:
    """Guesses at a label for each check, such that a block row has only one.

    The zero blocks tell block rows apart: by where they lie if the columns are in blocks, and
    otherwise by the degrees that they leave.
    """
    common = math.gcd(code.n, code.m)
    for size in range(common, max(1, (code.m - 1) // _MOST_BLOCK_ROWS), -1):
        if common % size == 0:
            blocks = code.edge_variables // size
            if np.diff(code.edge_checks * code.n + blocks).all():
                kinds = _check_labels(code, np.arange(code.n) // size)
                if not (np.bincount(kinds) % size).any():
                    yield kinds
                    break
    yield _kinds_by_degrees(code)


def _kinds_by_degrees(code: Code) -> Integers:
    """Colour refinement: checks stay alike while their bits are alike, and the other way round."""
    one_kind = kinds = np.zeros(code.m, dtype=np.int64)
    while (finer := _check_labels(code, _bit_labels(code, kinds))).max() > kinds.max():
        if finer.max() >= _MOST_BLOCK_ROWS or np.bincount(finer).min() == 1:
            return one_kind  # the blocks are not whole, if there are any
        kinds = finer
    return kinds


def _check_labels(code: Code, of_bits: Integers) -> Integers:
    return _labels(code.m, code.edge_checks, _scrambled(of_bits)[code.edge_variables])


def _bit_labels(code: Code, of_checks: Integers) -> Integers:
    return _labels(code.n, code.edge_variables, _scrambled(of_checks)[code.edge_checks])


def _labels(count: int, owners: Integers, hashes: Integers) -> Integers:
    """Equal numbers for the owners whose edges have the same hashes, in any order."""
    sums = np.zeros(count, dtype=np.int64)
    np.add.at(sums, owners, hashes)
    return np.unique(sums, return_inverse=True)[1]


def _pushed_apart(code: Code, checks: Integers) -> Integers:
    """The checks in the order of a value that each pushes away from those it shares a bit with.

    This is power iteration towards the lowest eigenvalue of the graph of shared bits. Block rows
    that overlap much have an eigenvector there, with one value for each block row.
    """
    if np.bincount(Checks(code.check_starts, code.edge_variables).chosen(checks).bits).max() == 1:
        return checks
    matrix = code.matrix[checks].astype(np.int64)
    by_column, degrees = matrix.T, np.diff(matrix.indptr)
    neighbours = matrix @ by_column.sum(axis=1) - degrees
    values = _scrambled(np.arange(len(degrees)))
    for _ in range(min(_PUSHES, 8 * len(degrees))):
        around = (matrix @ (by_column @ values) - degrees * values) // np.maximum(neighbours, 1)
        values = values - 2 * around
        values = (values << 28) // max(1, np.abs(values).max())
    return checks[np.argsort(values, kind="stable")]


def _scrambled(numbers: Integers) -> Integers:
    """A hash of 32 bits with a sign, which is the same with every version of NumPy."""
    mixed = numbers.astype(np.uint64) + np.uint64(1)
    for _ in range(3):
        mixed *= np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(32)
    return mixed.astype(np.int64) >> 32
