"""The order in which block rows settle block columns, after Richardson and Urbanke (2001)."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np


class Term(NamedTuple):
    """A word, turned so that its lane `shift` comes first. In H, that is a circulant."""

    source: int
    shift: int


class Peeling(NamedTuple):
    gap: list[int]
    """The columns that no single row settles."""
    chain: list[tuple[int, Term]]
    """A row, and its circulant whose column it settles from the gap and from those before."""
    leftover: list[int]
    """The other rows, which together settle the gap."""


def peel(rows: list[list[Term]], unknown: set[int]) -> Peeling:
    """`rows` has only the circulants of the `unknown` columns."""
    rows_of = defaultdict(list)
    for number, row in enumerate(rows):
        for term in row:
            rows_of[term.source].append(number)
    unknown, open_counts = set(unknown), np.array([len(row) for row in rows], dtype=np.int64)
    tail = _tail(rows, rows_of)
    for number, term in tail:
        open_counts[number] = 0
        unknown.remove(term.source)

    # The newest row goes first, so that a dual diagonal is walked from one end to the other.
    gap, chain, ready = [], [], np.flatnonzero(open_counts == 1).tolist()
    while ready or open_counts.any():
        if ready:
            if open_counts[number := ready.pop()] != 1:
                continue
            (term,) = (term for term in rows[number] if term.source in unknown)
            chain.append((number, term))
        else:
            number = int(np.where(open_counts > 0, open_counts, np.inf).argmin())
            open_terms = (term for term in rows[number] if term.source in unknown)
            term = max(open_terms, key=lambda each: len(rows_of[each.source]))
            gap.append(term.source)
        unknown.remove(term.source)
        for other in reversed(rows_of[term.source]):
            open_counts[other] -= 1
            ready += [other] * int(open_counts[other] == 1)
    chain += reversed(tail)
    used = {number for number, _ in chain}
    leftover = [number for number, row in enumerate(rows) if row and number not in used]
    return Peeling([*gap, *sorted(unknown)], chain, leftover)


def _tail(rows: list[list[Term]], rows_of: dict[int, list[int]]) -> list[tuple[int, Term]]:
    """A column in only one row can wait to the end. Takes such rows out of `rows_of`."""
    tail, lone = [], sorted(column for column, members in rows_of.items() if len(members) == 1)
    while lone:
        if not rows_of[column := lone.pop()]:
            continue
        (number,) = rows_of[column]
        tail.append((number, next(term for term in rows[number] if term.source == column)))
        for term in rows[number]:
            rows_of[term.source].remove(number)
            lone += [term.source] * (len(rows_of[term.source]) == 1)
    return tail
