"""A codeword as sums of turned words. A word is a block column, or a temporary after those."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from lpdual.base.arrays import Bits, Integers
from lpdual.base.errors import InputError
from lpdual.codes.code import Code
from lpdual.codes.lifting import best_lifting
from lpdual.design.encoding.gap import solve_gap
from lpdual.design.encoding.peeling import Term, peel

MAX_STEPS = 1 << 17
"""Of all codes together. Their table then has more bits than the largest ECP5."""
MAX_GAP_BITS = 8192


class Sum(NamedTuple):
    target: int
    terms: list[Term]
    first_lane_only: bool = False


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The first `loaded` of the `columns` start with the message in its places, and zeros.

    If it `accumulates`, the other columns end up as sums of checks: parity bit i is then the bit
    before it plus lane i div q of the i mod q-th of those q columns.
    """

    size: int
    columns: int
    loaded: int
    sums: list[Sum]
    accumulates: bool = False


def recipe_for(code: Code) -> Recipe:
    """With DVB-S2's accumulator or with circulants where that works, and else bit by bit."""
    if code.k == 0:
        raise InputError(f"{code.name} has k = 0: there is no message to encode")
    given = np.union1d(code.encoder.information_positions, code.shortened)
    lifting = best_lifting(code)
    if lifting.staircase and np.array_equal(given, np.arange(code.n - code.m)):
        columns, loaded = code.n // lifting.size, len(given) // lifting.size
        rows = _rows(lifting.circulants[lifting.circulants[:, 1] < loaded], lifting.block_rows)
        sums = [Sum(target, row) for target, row in enumerate(rows, loaded)]
        return Recipe(
            size=lifting.size, columns=columns, loaded=loaded, sums=sums, accumulates=True
        )
    if recipe := _Solver(code, code.lifting_size, code.circulants, given).recipe():
        return recipe
    ones = np.stack([code.edge_checks, code.edge_variables, 0 * code.edge_checks], axis=1)
    if recipe := _Solver(code, 1, ones, given).recipe():
        return recipe
    raise InputError(f"{code.name}: one of its extra checks follows from the others")


def require_few_steps(name: str, steps: int) -> None:
    if steps > MAX_STEPS:
        raise InputError(
            f"an encoder of {name} needs a program of {steps} steps or more, and the limit is "
            f"{MAX_STEPS}. A step is a circulant, or a one of an H without any"
        )


def _rows(circulants: Integers, count: int) -> list[list[Term]]:
    rows: list[list[Term]] = [[] for _ in range(count)]
    for row, column, shift in circulants.tolist():
        rows[row].append(Term(column, shift))
    return rows


class _Solver:
    """Runs the chain with a gap of zeros, takes the gap from what is left over, and runs it again.

    If the columns of the parity bits lack full rank, *conditions* settle the rest: the message bits
    that lie among them, and the code's extra checks.
    """

    def __init__(self, code: Code, size: int, circulants: Integers, given: Integers) -> None:
        require_few_steps(code.name, len(circulants))
        self._code, self._size, self._columns = code, size, code.n // size
        is_unknown = np.bincount(given // size, minlength=self._columns) < size
        self._loaded, self._stray_bits = (
            int(given[-1]) // size + 1,
            given[is_unknown[given // size]],
        )
        in_unknown = is_unknown[circulants[:, 1]]
        self._rows = _rows(circulants[in_unknown], code.m // size)
        self._known = _rows(circulants[~in_unknown], code.m // size)
        self._peeling = peel(self._rows, set(np.flatnonzero(is_unknown).tolist()))
        self._sums: list[Sum] = []
        self._temporaries = count(self._columns)

    def recipe(self) -> Recipe | None:
        gap, _, leftover = self._peeling
        strays = [self._terms([bit]) for bit in self._stray_bits]
        conditions = [*strays, *map(self._terms, self._code.extra_checks)]
        if (solved := self._solved(conditions)) is None:
            return None
        inverse, changes = solved
        wanted = [[self._keep(terms, first_lane_only=True)] for terms in strays]
        wanted += [[] for _ in self._code.extra_checks]
        known = [self._keep(row) for row in self._known]

        def run_chain(zeros: Iterable[int] = ()) -> list[Term]:
            """Returns the syndromes of the leftover rows."""
            absent = set(zeros)

            def whole(row: int) -> list[Term]:
                return [known[row], *(t for t in self._rows[row] if t.source not in absent)]

            for row, pivot in self._peeling.chain:
                others = [term for term in whole(row) if term != pivot]
                self._sums.append(Sum(pivot.source, self._turned(others, -pivot.shift)))
            return [self._keep(whole(row)) for row in leftover]

        syndromes = run_chain(zeros=gap)
        for column, form in zip(gap, inverse, strict=True):
            terms = [Term(syndromes[row].source, at) for row, at in np.argwhere(form).tolist()]
            self._sums.append(Sum(column, terms))
        run_chain()
        if conditions:
            misses = [self._miss(*each) for each in zip(conditions, wanted, strict=True)]
            for word, column in enumerate(gap):
                places = np.argwhere(changes[:, word]).tolist()
                terms = [Term(misses[number].source, -lane % self._size) for number, lane in places]
                self._sums.append(Sum(column, [Term(column, 0), *terms]))
            run_chain()
        sums = self._inlined(_needed(self._sums, self._columns))
        return Recipe(size=self._size, columns=self._columns, loaded=self._loaded, sums=sums)

    def _solved(self, conditions: list[list[Term]]) -> tuple[Bits, Bits] | None:
        (gap, chain, leftover), size = self._peeling, self._size
        if (bits := max(len(gap), len(leftover)) * size) > MAX_GAP_BITS:
            raise InputError(
                f"an encoder of {self._code.name} would have to solve {bits} dense equations, and "
                f"the limit is {MAX_GAP_BITS}"
            )
        require_few_steps(self._code.name, len(gap) ** 2 * size // 4)
        zeros = np.zeros((len(gap), size), dtype=np.uint8)
        forms: dict[int, Bits] = {}

        def form_of(terms: list[Term]) -> Bits:
            form = zeros.copy()
            for source, shift in terms:
                if source in forms:
                    form ^= np.roll(forms[source], shift, axis=1)
            return form

        for word, column in enumerate(gap):
            forms[column] = zeros.copy()
            forms[column][word, 0] = 1
        for row, pivot in chain if gap else ():
            forms[pivot.source] = form_of(self._turned(self._rows[row], -pivot.shift))
        checks = np.array([form_of(self._rows[row]) for row in leftover], dtype=np.uint8)
        return solve_gap(checks.reshape(len(leftover), *zeros.shape), [*map(form_of, conditions)])

    def _miss(self, condition: list[Term], wanted: list[Term]) -> Term:
        """A word whose first lane says that the condition is not met, and whose others are 0."""
        lanes_of, columns_of = defaultdict(list), defaultdict(list)
        for column, lane in condition:
            lanes_of[column].append(lane)
        for column, lanes in lanes_of.items():
            columns_of[tuple(lanes)].append(Term(column, 0))
        for shared, columns in columns_of.items():
            total = self._keep(columns).source
            wanted = [*wanted, *(Term(total, lane) for lane in shared)]
        return self._keep(wanted, first_lane_only=True)

    def _keep(self, terms: list[Term], *, first_lane_only: bool = False) -> Term:
        self._sums.append(Sum(next(self._temporaries), terms, first_lane_only))
        return Term(self._sums[-1].target, 0)

    def _terms(self, bits: Iterable[int]) -> list[Term]:
        return [Term(*divmod(int(bit), self._size)) for bit in bits]

    def _turned(self, terms: list[Term], by: int) -> list[Term]:
        return [Term(source, (shift + by) % self._size) for source, shift in terms]

    def _inlined(self, sums: list[Sum]) -> list[Sum]:
        """A temporary stays only if that saves steps. Its terms hold until its last use."""
        uses = Counter(term.source for each in sums for term in each.terms)
        meanings: dict[int, list[Term]] = {}
        kept, places = [], count(self._columns)
        for target, terms, first_lane_only in sums:
            spelt = [
                part
                for source, shift in terms
                for part in self._turned(meanings.get(source, [Term(source, 0)]), shift)
            ]
            if target < self._columns:
                kept.append(Sum(target, spelt, first_lane_only))
            elif first_lane_only or (uses[target] > 1 and len(spelt) > 1):
                kept.append(Sum(next(places), spelt, first_lane_only))
                meanings[target] = [Term(kept[-1].target, 0)]
            else:
                meanings[target] = spelt
        return kept


def _needed(sums: list[Sum], columns: int) -> list[Sum]:
    live, kept = set(range(columns)), []
    for each in reversed(sums):
        if each.target in live:
            live.remove(each.target)
            live.update(term.source for term in each.terms)
            kept.append(each)
    return kept[::-1]
