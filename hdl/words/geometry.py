"""The sizes of a frame's code, which travel with the frame where the codes of a core differ."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import data

from lpdual.design.parameters import Design
from lpdual.design.schedule.schedule import IDLE, Schedule
from lpdual.design.schedule.shared_tables import table_owners
from lpdual.hdl.lib.pipeline import select


class Sizes(NamedTuple):
    """Each is a plain number if it is the same for every frame, so one code pays for none."""

    symbols: Any
    lane_choice: Any
    """The place of the code's lanes among `Geometry.lane_choices`."""
    last_column: Any
    last_lanes: Any
    """The bits of the frame in its last column."""
    fold: Any
    tail: Any
    before_tail: Any
    """The last column that is not of a staircase."""
    before_turn: Any
    """The first of its last block column but one."""
    first_row: Any
    last_row: Any
    """Of the layer table."""
    layers: Any
    first_mark: Any
    marked: Any
    """Whether the code has rows in the table of shortened and unchecked bits."""
    preset: Any = 0
    """Its place among `Geometry.presets`."""
    first_entry: Any = 0
    """Of the table of steps, where codes share it. The layer table then counts from here."""


PER_BLOCK_ROW: dict[str, str | int] = {
    "symbols": "lifting_size",
    "last_column": "fold",
    "layers": "fold",
    "last_row": 1,
}
"""What each of these loses with every block row that a frame leaves out."""


class Geometry:
    def __init__(self, design: Design) -> None:
        self._schedules = schedules = design.schedules
        self.lane_choices = sorted({schedule.lanes for schedule in schedules})
        self.chooses_rows = design.chooses_rows
        self.has_tails = any(schedule.tail != schedule.fold for schedule in schedules)
        self.of_codes: list[Sizes] = []
        self.presets = list(dict.fromkeys(design.presets))
        owners = table_owners(schedules, may_share=not design.stores_rotated)
        self.shares_tables = len(set(owners.steps)) < len(schedules)
        self.with_steps, self.with_layers = (
            [schedules[place] for place in sorted(set(each))] for each in owners
        )
        """The schedules that lie in each table, end to end."""
        first_rows = _firsts(owners.layers, [each.layers // each.parts for each in schedules])
        first_entries = _firsts(owners.steps, [each.steps // each.parts for each in schedules])
        first_mark = 0
        for place, schedule in enumerate(schedules):
            sizes = self._sizes(schedule, first_rows[place], first_mark)._replace(
                preset=self.presets.index(design.presets[place]),
                first_entry=first_entries[place] * self.shares_tables,
            )
            self.of_codes.append(sizes)
            first_mark += schedule.columns * sizes.marked
        self.layout = data.StructLayout(
            {
                name: int(max(values)).bit_length()
                for name, values in zip(
                    Sizes._fields, zip(*self.of_codes, strict=True), strict=True
                )
                if len(set(values)) > 1 or (self.chooses_rows and name in PER_BLOCK_ROW)
            }
        )

    def of(self, word: Any) -> Sizes:
        """`word`, or else its command, has a field `geometry`, unless nothing varies."""
        if self.layout.members and "command" in dict(iter(word.shape())):
            word = word.command
        varying = {name: word.geometry[name] for name in self.layout.members}
        return self.of_codes[0]._replace(**varying)

    def most(self, name: str) -> int:
        return int(max(getattr(sizes, name) for sizes in self.of_codes))

    def by_lanes(self, choice: Any, function: Callable[[int], int]) -> Any:
        """A function of a frame's lanes, as a table."""
        values = [function(lanes) for lanes in self.lane_choices]
        if len(values) == 1:
            return values[0]
        return select(choice, (Const(value, max(values).bit_length()) for value in values))

    def count_columns(self, m: Module, column: Signal, sizes: Sizes, *, is_last: Value) -> None:
        """To the next in the order of the ports. A staircase deals its bits to the block columns in
        turn: a stride of `fold`, and from the last block column back to the first.
        """
        stride: Any = 1
        if self.has_tails:
            stride, turns = Signal.like(column, name="stride", init=1), Signal(name="turns")
            will_turn = ~turns & (column >= sizes.before_turn)
            in_tail = Mux(will_turn, sizes.fold + 1 - sizes.tail, sizes.fold)
            m.d.sync += [
                stride.eq(Mux(is_last | (column < sizes.before_tail), 1, in_tail)),
                turns.eq(will_turn & ~is_last),
            ]
        m.d.sync += column.eq(Mux(is_last, 0, column + stride))

    @cached_property
    def marks(self) -> list[dict[str, int]]:
        """For each column of each marked code, its shortened banks and those in no check."""
        return [
            {"shortened": as_mask(shortened), "unchecked": as_mask(unchecked)}
            for schedule, sizes in zip(self._schedules, self.of_codes, strict=True)
            if sizes.marked
            for shortened, unchecked in zip(*_marked_banks(schedule), strict=True)
        ]

    def _sizes(self, schedule: Schedule, first_row: int, first_mark: int) -> Sizes:
        code, columns = schedule.code, schedule.columns
        never = max(each.columns for each in self._schedules)
        has_tail = schedule.tail != schedule.fold
        is_marked = (
            len(code.shortened) or len(np.unique(code.circulants[:, 1])) < code.block_columns
        )
        return Sizes(
            symbols=code.n,
            lane_choice=self.lane_choices.index(schedule.lanes),
            last_column=columns - 1,
            last_lanes=code.n - (columns - 1) * schedule.lanes,
            fold=schedule.fold,
            tail=schedule.tail,
            before_tail=columns - schedule.tail - 1 if has_tail else never,
            before_turn=columns - 2 * schedule.fold if has_tail else never,
            first_row=first_row,
            last_row=first_row + schedule.layers // schedule.parts - 1,
            layers=schedule.layers,
            first_mark=first_mark if is_marked else 0,
            marked=int(bool(is_marked)),
        )


def _firsts(owners: list[int], lengths: list[int]) -> list[int]:
    """Where the part of a table that each code reads begins."""
    return [sum(lengths[other] for other in set(owners) if other < owner) for owner in owners]


def as_mask(flags: Any) -> int:
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def _marked_banks(schedule: Schedule) -> tuple[Any, Any]:
    code, variables = schedule.code, schedule.column_variables
    unchecked = (code.variable_degrees[variables] == 0) & (variables != IDLE)
    return np.isin(variables, code.shortened), unchecked
