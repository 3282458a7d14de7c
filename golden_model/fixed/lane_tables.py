"""Works out the tables of lane_graph.py from a schedule of rotations."""

from functools import cached_property, lru_cache

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.design.parameters import Design
from lpdual.design.schedule.meetings import EVERY_DRAW, writing_draws
from lpdual.design.schedule.rotations import RotationSchedule
from lpdual.design.schedule.schedule import IDLE, Schedule
from lpdual.golden_model.fixed.lane_graph import AHEAD, Columns, Gap, LaneGraph, TailedGraph
from lpdual.golden_model.fixed.simd import PARTS, TAIL

_TAILED_COST = 1.2
"""Of a step of a `TailedGraph`, against one of a plain `LaneGraph`."""


def has_lane_tables(schedule: Schedule) -> bool:
    """In a staircase of one block row, lanes could meet in the column of its gap."""
    return isinstance(schedule, RotationSchedule) and not (
        schedule.lifting.staircase and schedule.lifting.block_rows == 1
    )


def lane_tables(design: Design, width: int) -> "LaneTables":
    return _tables(design.schedule, width, design.writes_backwards, design.alternates)


class LaneTables:
    """For vectors whose parts have that `width`."""

    def __init__(
        self, schedule: RotationSchedule, width: int, backwards: bool, alternates: bool
    ) -> None:
        self._schedule, self._width = schedule, width
        lanes, steps = schedule.lanes, np.arange(schedule.steps)
        self._layer_of = np.repeat(np.arange(schedule.layers), schedule.degrees)
        self._writes = np.lexsort((-steps if backwards else steps, self._layer_of))
        self._write_of = self._writes.argsort()
        self._repeats = schedule.repeats(backwards=backwards)
        self._draws = writing_draws(schedule) if alternates else np.full_like(steps, EVERY_DRAW)

        parts = -(-lanes // width)
        self._vectors = -(-parts // PARTS)
        self._groups = self._grouped(PARTS if parts == 1 else 1)
        self._has_tails = False
        if lanes <= PARTS * TAIL == width - TAIL:  # a layer fits a head, and also the tails
            fuller = self._grouped(PARTS + 1)
            if _TAILED_COST * len(fuller) < len(self._groups):
                self._groups, self._has_tails = fuller, True
        self.group_sizes = self._groups[:, -1] - self._groups[:, 0] + 1
        self._slot_words = 2 * parts * width
        self._previous, slots = self._visits()
        self._starts = slots * self._slot_words

        degrees = np.diff(schedule.layer_starts)[self._groups[:, 0]].repeat(self._vectors)
        self._check_places = np.cumsum([0, *degrees])
        check_of = np.repeat(np.arange(len(degrees)), degrees)
        in_check = np.arange(len(check_of)) - self._check_places[check_of]
        # Lane 0 is in the last vector. A column of only one step is written in place, and the
        # repeat of its first lanes must not come before the last lanes are read.
        first_lanes = np.arange(PARTS * self._vectors).clip(max=parts - 1) * width
        self._group_of = check_of // self._vectors
        if self._has_tails:
            first_lanes = np.append(first_lanes, 0)
        # Of each [place, piece].
        self._step_of = schedule.layer_starts[self._groups[self._group_of]] + in_check[:, None]
        self._lane_of = first_lanes.reshape(self._vectors, -1)[::-1][check_of % self._vectors]

    @property
    def places(self) -> int:
        return len(self._step_of)

    @cached_property
    def graph(self) -> LaneGraph:
        step_of, row_words = self._step_of, PARTS * self._width
        slots = max(self._starts.max() // self._slot_words + 1, self._schedule.columns)
        n = int(-(-slots * self._slot_words // row_words))
        sources, targets = self._read_after(self._previous), self._starts[step_of] + self._lane_of

        is_merge = (self._repeats == 1) | (self._draws != EVERY_DRAW)
        places = np.flatnonzero(is_merge[step_of[:, 0]])
        places = places[self._write_of[step_of[places, 0]].argsort(kind="stable")]
        before_layer = self._read_after(self._previous[self._openers()])
        of_merges = np.stack([targets, before_layer, sources], axis=1)[places]
        numbers, bounds = np.arange(len(places)), np.arange(len(self._groups) + 1)
        layer_merges = np.searchsorted(self._group_of[places], bounds)
        most_merges, pieces = int(np.diff(layer_merges).max()), step_of.shape[1]
        first_copy = (n + 2 * most_merges) * row_words
        in_group = numbers - layer_merges[self._group_of[places]]
        copies = np.add.outer(pieces * in_group, range(pieces))
        sources[places] = targets[places] = first_copy + copies * self._slot_words
        first_held = -(-(first_copy + most_merges * pieces * self._slot_words) // row_words)
        merges = places, 2 * self.places + 3 * numbers, self._draws[step_of[places, 0]]
        words = np.append(np.stack([sources, targets], axis=1), of_merges)
        words = np.pad(words, (0, 2 * AHEAD * pieces))
        return (TailedGraph if self._has_tails else LaneGraph)(
            layer_checks=bounds * self._vectors,
            check_places=self._check_places,
            layer_merges=layer_merges,
            merges=np.stack(merges, axis=1),
            n=n,
            variables=first_held + int(np.diff(self._check_places).max()),
            words=words.astype(np.uint32),
            first_copy=first_copy,
            first_held=first_held,
            lanes=self._schedule.lanes,
        )

    @cached_property
    def columns(self) -> Columns:
        schedule = self._schedule
        tail = schedule.columns - schedule.tail
        ranks = schedule.column_variables[:, 0].argsort().argsort()
        lasts = self._previous[self._write_of[self._previous] >= self._write_of]
        turns = np.zeros(schedule.columns, dtype=np.int64)
        turns[schedule.step_columns[lasts]] = schedule.step_rotations[lasts]
        origins = self._starts + -schedule.step_rotations % schedule.lanes
        return Columns(
            lanes=schedule.lanes,
            slot_words=self._slot_words,
            turns=turns,
            runs=np.array([*range(0, tail, schedule.fold), tail, schedule.columns]),
            ranks=ranks,
            layer_steps=schedule.layer_starts,
            moves=np.stack([ranks[schedule.step_columns], origins], axis=1)[self._writes],
        )

    @cached_property
    def gap(self) -> Gap:
        schedule, none = self._schedule, np.zeros(0, dtype=np.int64)
        if not schedule.lifting.staircase:
            return Gap(-1, none, none, none)
        ((step, lane),) = np.argwhere(schedule.edges == IDLE)

        def words_after(writer: int) -> Integers:
            turn = schedule.step_rotations[step] - schedule.step_rotations[writer]
            first = (lane + turn) % schedule.lanes
            return np.arange(first, self._slot_words, schedule.lanes) + int(self._starts[writer])

        return Gap(
            group=int(np.searchsorted(self._groups[:, -1], self._layer_of[step])),
            sources=words_after(self._previous[step]),
            targets=words_after(step),
            duals=np.flatnonzero(self.edges == IDLE),
        )

    @cached_property
    def edges(self) -> Integers:
        """Of each word of the duals."""
        piece, lanes = np.indices((PARTS, self._width))
        if self._has_tails:
            piece[:, -TAIL:], lanes[:, -TAIL:] = PARTS, np.arange(PARTS * TAIL).reshape(PARTS, -1)
        lanes = (self._lane_of[:, piece] + lanes) % self._schedule.lanes
        return np.ascontiguousarray(self._schedule.edges[self._step_of[:, piece], lanes])

    def _read_after(self, writers: Integers) -> Integers:
        """The word from which each [place, piece] reads what the writer of its step wrote."""
        rotations = self._schedule.step_rotations
        lanes = (rotations - rotations[writers])[self._step_of] + self._lane_of
        words: Integers = self._starts[writers][self._step_of] + lanes % self._schedule.lanes
        return words

    def _openers(self) -> Integers:
        """For each step, the first of its layer to write its column."""
        writes = np.where(self._repeats[self._writes], 0, np.arange(len(self._writes)))
        return self._writes[np.maximum.accumulate(writes)][self._write_of]

    def _grouped(self, most: int) -> Integers:
        """The layer of each [group, piece]. A group's last layer takes the pieces that are left."""
        schedule = self._schedule
        columns, kinds = (
            [part.tolist() for part in np.split(each, schedule.layer_starts[1:-1])]
            for each in (schedule.step_columns, 2 * self._draws + self._repeats)
        )
        firsts, taken = [0], set(columns[0])
        for layer in range(1, schedule.layers):
            suits = kinds[layer] == kinds[firsts[-1]] and taken.isdisjoint(columns[layer])
            if layer == firsts[-1] + most or not suits:
                firsts.append(layer)
                taken.clear()
            taken.update(columns[layer])
        lasts = np.array([*firsts[1:], schedule.layers]) - 1
        pieces = range(max(most, PARTS))
        groups: Integers = np.minimum(np.add.outer(firsts, pieces), lasts[:, None])
        return groups

    def _visits(self) -> tuple[Integers, Integers]:
        """For each step, the one that wrote its column before, and the slot that it writes.

        If a layer takes several vectors, the later ones still need what the first would overwrite.
        Two slots then take turns, and an odd number of steps needs a third.
        """
        schedule, at = self._schedule, np.arange(self._schedule.steps)
        visits = self._writes[schedule.step_columns[self._writes].argsort(kind="stable")]
        columns = schedule.step_columns[visits]
        first, end = np.searchsorted(columns, columns), np.searchsorted(columns, columns, "right")
        left = end - 1 - at
        which = np.where((at == first) & (left > 0) & (left % 2 == 0), 2, left % 2)
        slots = which * (self._vectors > 1) * schedule.columns + columns
        previous, by_step = visits[np.where(at == first, end, at) - 1], visits.argsort()
        return previous[by_step], slots[by_step]


_tables = lru_cache(maxsize=8)(LaneTables)
