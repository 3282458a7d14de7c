"""Decides which frame's layer is read next, and when."""

from typing import Any

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.base.arrays import Integers
from lpdual.design.parameters import Design
from lpdual.design.schedule.schedule import Schedule
from lpdual.hdl.control.layouts import ControlLayouts
from lpdual.hdl.lib.pipeline import delay, index_bits, one_of, register, select
from lpdual.hdl.lib.rom import Rom
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.search import errand_field
from lpdual.hdl.words.steps import Task, has_task, layer_field, retry_field

_SHORT_RING = 8
_SIZES_CLOCKS = 2
"""By so many, a check's magnitudes are written later and read sooner than any R."""


def _rests_of(core: CorePlan, schedule: Schedule, turnaround: int) -> Integers:
    """The clocks from the second step of each [row of the table, part] to the frame's next layer.

    The parts of a row but its last share one figure, the largest.
    """
    stalls = np.roll(schedule.stalls(turnaround, backwards=core.design.writes_backwards), -1)
    clocks = (stalls + schedule.degrees - 1).astype(np.int64).reshape(-1, schedule.parts)
    clocks[:, :-1] = clocks[:, :-1].max(axis=1, keepdims=True, initial=0)
    clocks[-1, -1] += _until_sizes_are_written(core, schedule, turnaround, (clocks + 1).sum())
    return clocks


def _last_rests_of(core: CorePlan, schedule: Schedule, turnaround: int) -> Integers:
    """The same for each row's last part, if a frame that chooses its rows has it as its last."""
    stalls = schedule.stalls_if_last(turnaround, backwards=core.design.writes_backwards)
    clocks = (np.add(stalls, schedule.degrees) - 1)[schedule.parts - 1 :: schedule.parts]
    usual = _rests_of(core, schedule, turnaround)
    iterations = (usual + 1).sum(axis=1).cumsum() - usual[:, -1] + clocks
    rests: Integers = clocks + _until_sizes_are_written(core, schedule, turnaround, iterations)
    return rests


def _until_sizes_are_written(
    core: CorePlan, schedule: Schedule, turnaround: int, iteration_clocks: Any
) -> Any:
    """Where u is stored by the check, a layer must be written whole before its next turn."""
    least_iteration = 2 * max(schedule.degrees) + turnaround + _SIZES_CLOCKS
    return np.maximum(0, least_iteration - iteration_clocks) * core.duals_by_check


def _counted(rest: int) -> int:
    """What a slot's counter starts from: it is loaded late, read early, and done below 0."""
    return max(-1, rest - 3)


def _layer_table(core: CorePlan, turnaround: int) -> list[dict[str, int]]:
    table, start = [], 0
    for schedule in core.geometry.with_layers:
        start *= not core.geometry.shares_tables
        clocks = _rests_of(core, schedule, turnaround).tolist()
        for degree, of_parts in zip(schedule.degrees[:: schedule.parts], clocks, strict=True):
            table.append(
                {"start": start, "last_position": degree - 1, "rest": _counted(of_parts[-1])}
            )
            if core.parts > 1:
                table[-1]["inner_rest"] = _counted(of_parts[0])
            start += degree
        if core.geometry.chooses_rows:
            last_rests = _last_rests_of(core, schedule, turnaround).tolist()
            for row, rest in zip(table[-len(clocks) :], last_rests, strict=True):
                row["last_rest"] = _counted(rest)
    return table


class Dispatcher(wiring.Component):
    """Gives the running frames a layer each in turn, so that one fills another's stalls.

    The next layer is looked up while this one is read, which takes `latency` clocks. It then waits
    until its own frame's hazards have cleared, and until it cannot overtake the write pass of
    the layer before it.

    The workers of a search have the last cursors, and belong to the `searched_slot`.
    """

    def __init__(self, core: CorePlan, *, turnaround: int) -> None:
        self._core, self._turnaround = core, turnaround
        layers = _layer_table(core, turnaround)
        counts = [count for layer in layers for n, count in layer.items() if n.endswith("rest")]
        self._rest_shape = signed(max(1, *counts).bit_length() + 1)
        widths = {
            field: self._rest_shape
            if field.endswith("rest")
            else index_bits(max(layer[field] for layer in layers) + 1)
            for field in layers[0]
        }
        self._table = Rom(data.StructLayout(widths), layers, core.technology)
        self.latency = self._table.latency + 2
        words = core.layouts(ControlLayouts)
        super().__init__(
            {
                "cursors": In(data.ArrayLayout(words.cursor, core.cursors)),
                **({"searched_slot": In(words.issue["slot"].shape)} if core.searches else {}),
                "advance": Out(core.cursors),
                "issue": Out(words.issue),
            }
        )

    def iteration_clocks(self, frame: Design) -> int:
        """Exactly, for a frame of `frame.code` that is alone in the core."""
        return self._paced_clocks(frame, self._frame_rests(frame))

    def layer_clocks(self, frame: Design) -> list[int]:
        """At least, from the start of each layer to that of the frame's next."""
        clocks: list[int] = (self._frame_rests(frame) + 1).tolist()
        return clocks

    def _frame_rests(self, frame: Design) -> Integers:
        selection, turnaround = frame.code.selection, self._turnaround
        whole = frame.schedules[selection.number if selection else 0]
        rests = _rests_of(self._core, whole, turnaround).ravel()[: frame.schedule.layers]
        if self._core.geometry.chooses_rows:
            rests[-1] = _last_rests_of(self._core, whole, turnaround)[len(rests) // whole.parts - 1]
        return rests

    def busy_clocks(self, frame: Design) -> int:
        """Those of an iteration that no other frame can use."""
        return self._paced_clocks(frame, 0)

    def _paced_clocks(self, frame: Design, rests: Integers | int) -> int:
        """By the three things that a layer waits for."""
        degrees = np.array(frame.schedule.degrees)
        clocks = np.maximum(rests + 1, 2 * degrees - np.roll(degrees, -1))
        return int(np.maximum(clocks, self.latency).sum())

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core = self._core
        slot = Signal(index_bits(core.cursors))
        turn = Signal(core.cursors, init=1)  # the same, as one bit for each cursor
        fetching, waiting = Signal(name="fetching", init=1), Signal(name="waiting")
        current = core.layouts(ControlLayouts).cursor(one_of(turn, self.cursors))
        cursor = register(m, current, name="cursor", when=fetching)
        row = self._table.read(m, current.layer, "layer_table", when=fetching)
        asks = fetching & current.running
        looking_up = delay(m, asks, self._table.latency, name="looking_up", reset=True)
        layer = register(m, row, name="layer")

        # All that `begins` depends on is worked out a clock ahead.
        unread = Signal.like(layer.last_position, name="unread", reset_less=False)
        unwritten = Signal(len(unread) + 1)
        is_free = register(m, (unread[1:] == 0) & (unwritten <= row.last_position), name="is_free")
        stale = register(m, cursor.stage.epoch != current.stage.epoch, name="stale")
        begins, rested = Signal(name="begins"), Signal(name="rested")
        m.d.comb += begins.eq(waiting & ~stale & rested & is_free)
        leaves = waiting & (stale | rested & is_free)
        late_turn = delay(m, turn, core.stages.dispatch, name="late_turn")
        rests = self._rests(m, begins, late_turn, self._rest(layer, cursor))
        m.d.sync += rested.eq(one_of(late_turn, rests))

        misses = fetching & ~current.running
        moves_on = leaves | delay(m, misses, core.stages.dispatch, name="missed", reset=True)
        m.d.sync += [fetching.eq(moves_on), waiting.eq(looking_up | waiting & ~leaves)]
        if core.cursors > 1:
            following = register(m, self._next_running(turn), name="following")
            with m.If(moves_on):
                m.d.sync += [turn.eq(following), slot.eq(one_of(following, _numbers(core)))]
        m.d.comb += self.advance.eq(
            Mux(fetching, Cat(each.running for each in self.cursors) & turn, 0)
        )

        issue, goes_on = self.issue, Signal(name="goes_on")  # while any step is unread
        frame = (
            Mux(has_task(cursor, Task.STAGE), slot, self.searched_slot) if core.searches else slot
        )
        carried = layer_field(core) | retry_field(core) | errand_field(core)
        with m.If(begins):
            m.d.sync += [
                unread.eq(layer.last_position),
                goes_on.eq(layer.last_position != 0),
                unwritten.eq(Mux(layer.last_position == 0, 0, 2 * layer.last_position - 1)),
                issue.valid.eq(1),
                issue.slot.eq(frame),
                issue.stage.eq(cursor.stage),
                issue.first_iteration.eq(cursor.first_iteration),
                issue.index.eq(layer.start),
                *(issue[name].eq(cursor[name]) for name in carried),
            ]
        with m.Else():
            m.d.sync += [
                unread.eq(Mux(goes_on, unread - 1, 0)),
                goes_on.eq(unread[1:] != 0),
                unwritten.eq(Mux(unwritten == 0, 0, unwritten - 1)),
                issue.valid.eq(goes_on),
            ]
            with m.If(goes_on):
                m.d.sync += issue.index.eq(issue.index + 1)
        if core.walks:
            self._walk(m, slot, cursor, layer, begins, goes_on)
        return m

    def _rests(self, m: Module, begins: Value, turn: Value, clocks: Value) -> list[Value]:
        """For each slot, whether its hazards will have cleared in the next clock."""
        if self._core.stages.dispatch:  # `turn` is then a clock late already
            began = turn & register(m, begins, name="began", reset=True).replicate(len(turn))
        else:
            began = register(m, Mux(begins, turn, 0), name="began", reset=True)
        clocks, rested = register(m, clocks, name="rest"), []
        for number, loads in enumerate(began):
            left = Signal(self._rest_shape, name=f"rest_{number}", init=-1)
            m.d.sync += left.eq(
                Mux(loads, clocks, Cat((left[:-1] - 1)[: len(left) - 1], left[-1] | (left == 0)))
            )
            rested.append(left[-1])
        return rested

    def _rest(self, layer: Any, cursor: Any) -> Any:
        rest = layer.rest
        if self._core.parts > 1:
            rest = Mux(cursor.walk.ends_row, rest, layer.inner_rest)
        if self._core.geometry.chooses_rows:
            rest = Mux(cursor.walk.ends_iteration, layer.last_rest, rest)
        return rest

    def _walk(
        self, m: Module, slot: Value, cursor: Any, layer: Any, begins: Value, goes_on: Value
    ) -> None:
        """The table's entry and the step's place in the edge memory are then two counts."""
        issue = self.issue
        indices = [
            Signal.like(issue.index, name=f"index_{number}", reset_less=True)
            for number in range(self._core.cursors)
        ]
        first = register(
            m, Mux(cursor.walk.starts_iteration, 0, select(slot, indices)), name="first"
        )
        with m.If(begins):
            m.d.sync += [
                issue.entry.eq(layer.start),
                issue.index.eq(first),
                issue.walk.eq(cursor.walk),
            ]
            for number, index in enumerate(indices):
                with m.If(slot == number):
                    m.d.sync += index.eq(first + layer.last_position + 1)
        with m.Elif(goes_on):
            m.d.sync += issue.entry.eq(issue.entry + 1)

    def _next_running(self, turn: Value) -> Value:
        """The one bit of the first running slot after that of `turn`, or else of that slot."""
        slots, running = len(turn), [each.running for each in self.cursors]
        if slots > _SHORT_RING:  # a borrow runs along the idle ones, on a carry chain
            twice = Cat(running, running)
            found = twice & ~(twice - (turn << 1))
            return found[:slots] | found[slots : 2 * slots] | Mux(Cat(running).any(), 0, turn)
        reached = []
        for number in range(slots):
            passes = turn[number]
            for distance in reversed(range(1, slots)):
                before = (number - distance) % slots
                passes = turn[before] | passes & ~running[before]
            reached.append(passes & running[number])
        return Cat(reached) | Mux(Cat(running).any(), 0, turn)


def _numbers(core: CorePlan) -> list[Const]:
    return [Const(number, index_bits(core.cursors)) for number in range(core.cursors)]
