"""The schedule of a quasi-cyclic H: a step reads one column, and rotates it to the lanes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.base.errors import InputError
from lpdual.codes.code import Code
from lpdual.codes.lifting import Lifting, own_lifting
from lpdual.design.schedule.row_order import order_for_few_stalls
from lpdual.design.schedule.schedule import IDLE, Schedule


@dataclass(frozen=True, eq=False, kw_only=True)
class RotationSchedule(Schedule):
    """With as many lanes as the lifting size Z, a step is a circulant, a layer is a block row and a
    column is a block column. With Z / fold lanes, each of them splits into `fold` parts, and part p
    takes every fold-th row or variable from the p-th.

    In a sum of circulants, steps of one layer can have the same column. They are then adjacent.
    """

    step_columns: Integers
    step_rotations: Integers
    """Lane t of a step updates entry (t + rotation) mod lanes of its column."""
    compact: Lifting | None = None
    """If given, all parts of a block row have one order, so a table needs only the first."""

    @property
    def lifting(self) -> Lifting:
        return self.compact or own_lifting(self.code)

    @property
    def fold(self) -> int:
        return self.lifting.size // self.lanes

    @property
    def tail(self) -> int:
        return self.code.m // self.lanes if self.lifting.staircase else self.fold

    @property
    def parts(self) -> int:
        return self.fold if self.compact else 1

    @cached_property
    def variables(self) -> Integers:
        return np.where(self.edges == IDLE, IDLE, self._reached)

    @cached_property
    def edges(self) -> Integers:
        code = self.code
        checks = self.lifting.checks(*self._unfold(self.step_rows, 0 * self.step_rows))
        every_edge = code.edge_checks * code.n + code.edge_variables
        wanted = checks * code.n + self._reached
        edges = np.searchsorted(every_edge, wanted)
        return np.where(every_edge.take(edges, mode="clip") == wanted, edges, IDLE)

    @cached_property
    def column_variables(self) -> Integers:
        columns = np.arange(self.columns)
        return self.lifting.variables(*self._unfold(columns, 0 * columns))

    @cached_property
    def bank_variables(self) -> Integers:
        return self.column_variables[self.step_columns]

    def repeats(self, *, backwards: bool = False) -> Integers:
        same = (np.diff(self.step_rows) == 0) & (np.diff(self.step_columns) == 0)
        return np.pad(same, (0, 1) if backwards else (1, 0)).astype(np.int64)

    def cut_to(self, code: Code) -> "RotationSchedule":
        """The schedule of a frame whose `code` has only the first block rows of this one."""
        steps = np.searchsorted(self.step_rows, code.m // self.lanes)
        return replace(
            self,
            code=code,
            compact=own_lifting(code),
            step_rows=self.step_rows[:steps],
            step_columns=self.step_columns[:steps],
            step_rotations=self.step_rotations[:steps],
        )

    @cached_property
    def _reached(self) -> Integers:
        return self.lifting.variables(*self._unfold(self.step_columns, self.step_rotations))

    def _touched(self) -> Integers:
        return self.step_columns[:, None]

    def _unfold(self, parts: Integers, rotations: Integers) -> tuple[Integers, Integers]:
        """The block, and the offset in it, of each [row or column, lane]."""
        block, part = np.divmod(parts[:, None], self.fold)
        entries = (np.arange(self.lanes) + rotations[:, None]) % self.lanes
        return block, part + self.fold * entries


def require_ones(code: Code) -> None:
    if code.edges == 0:
        raise InputError(f"{code.name}: H has no ones, so there is nothing for a core to do")


def lanes_meet(lifting: Lifting, most_lanes: int) -> bool:
    """Two circulants of a sum meet if their shifts are equal modulo the fold."""
    fold = lifting.size // max(lanes for lanes in divisors(lifting.size) if lanes <= most_lanes)
    rows, columns, shifts = lifting.circulants.T
    return len(np.unique((rows * lifting.code.n + columns) * fold + shifts % fold)) < len(rows)


def lanes_that_never_meet(code: Code) -> int:
    apart = (n for n in divisors(code.lifting_size)[:0:-1] if not lanes_meet(own_lifting(code), n))
    return next(apart, 1)


def flat_schedule(code: Code, lanes: int) -> RotationSchedule:
    """Each layer gets the order that suits it best, so the table has a row for every step."""
    steps = _fold(code.circulants, code.lifting_size, lanes).reshape(-1, 3)
    steps = steps[np.argsort(steps[:, 2], kind="stable")]  # whatever order a file had
    rows, columns, rotations = np.ascontiguousarray(_order_for_few_stalls(steps).T)
    return RotationSchedule(
        code=code, lanes=lanes, step_rows=rows, step_columns=columns, step_rotations=rotations
    )


def compact_schedule(lifting: Lifting, lanes: int) -> RotationSchedule:
    fold = lifting.size // lanes
    if lifting.staircase:
        lifting = lifting.reordered(order_for_few_stalls(lifting.circulants, fold))
    circulants = lifting.circulants[np.lexsort(np.divmod(lifting.circulants[:, 2], fold))]
    steps = _fold(_order_for_few_stalls(circulants), lifting.size, lanes).reshape(-1, 3)
    in_layers = steps[np.argsort(steps[:, 0], kind="stable")]
    rows, columns, rotations = np.ascontiguousarray(in_layers.T)
    return RotationSchedule(
        code=lifting.code,
        lanes=lanes,
        step_rows=rows,
        step_columns=columns,
        step_rotations=rotations,
        compact=lifting,
    )


def divisors(number: int) -> list[int]:
    return [divisor for divisor in range(1, number + 1) if number % divisor == 0]


def _fold(circulants: Integers, size: int, lanes: int) -> Integers:
    """The step of each [circulant, part], as (row, column, rotation)."""
    fold = size // lanes
    block_row, block_column, shift = circulants.T[:, :, None]
    parts = np.arange(fold)
    turns, column_part = np.divmod(parts + shift, fold)
    fields = block_row * fold + parts, block_column * fold + column_part, turns % lanes
    return np.stack(fields, axis=-1)


def _order_for_few_stalls(steps: Integers) -> Integers:
    """Within a layer, a column that is needed soon goes first and one just written goes last.

    Steps with the same row and column stay together, in the order they came.
    """
    width = int(steps[:, 1].max()) + 1
    places, place_of_step = np.unique(steps[:, 0] * width + steps[:, 1], return_inverse=True)
    layer, column = np.unique(places // width, return_inverse=True)[1], places % width
    layers = layer[-1] + 1
    # Each column's visits in a cycle: `following` is the one that reads it next.
    visits = np.argsort(column, kind="stable")
    starts = np.flatnonzero(np.diff(column[visits], prepend=-1))
    successors = np.roll(visits, -1)
    successors[np.roll(starts, -1) - 1] = visits[starts]
    following = np.empty_like(visits)
    following[visits] = successors
    until_next = (layer[following] - layer - 1) % layers + 1
    since_last = np.empty_like(until_next)
    since_last[following] = until_next
    rank = np.argsort(np.lexsort((column, 1 / since_last - 1 / until_next, layer)))
    return steps[np.argsort(rank[place_of_step], kind="stable")]
