"""Decides which frame's layer is read next, and when."""

from typing import Any

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.base.arrays import Integers
from lpdual.design.sweep import Sweep
from lpdual.hdl.layouts import Layouts
from lpdual.hdl.pipeline import index_bits, register, select
from lpdual.hdl.ram import read_rom


def rests(sweep: Sweep, turnaround: int, *, backwards: bool) -> Integers:
    """The clocks from the second step of each [row of the table, part] to the frame's next layer.

    The parts of a row but its last share one figure, the largest.
    """
    stalls = np.roll(sweep.stalls(turnaround, backwards=backwards), -1)
    clocks = (stalls + sweep.degrees - 1).astype(np.int64).reshape(-1, sweep.parts)
    clocks[:, :-1] = clocks[:, :-1].max(axis=1, keepdims=True, initial=0)
    return clocks


def drain_rest(layouts: Layouts, turnaround: int) -> int:
    """Where a frame chooses its rows, any may be its last. A sweep then ends with every write."""
    return 2 * (layouts.longest_layer - 1) + turnaround


def _layer_table(layouts: Layouts, turnaround: int) -> list[dict[str, int]]:
    table, start = [], 0
    for sweep in layouts.design.schedules:
        clocks = rests(sweep, turnaround, backwards=layouts.design.writes_backwards).tolist()
        for degree, of_parts in zip(sweep.degrees[:: sweep.parts], clocks, strict=True):
            table.append({"start": start, "last_position": degree - 1, "rest": of_parts[-1]})
            if layouts.parts > 1:
                table[-1]["inner_rest"] = of_parts[0]
            start += degree
    return table


class Dispatcher(wiring.Component):
    """Gives the running frames a layer each in turn, so that one fills another's stalls.

    The next layer is looked up while this one is read, which takes `lookup_clocks`. It then waits
    until its own frame's hazards have cleared, and until it cannot overtake the write pass of
    the layer before it.
    """

    lookup_clocks = 3

    def __init__(self, layouts: Layouts, *, turnaround: int) -> None:
        self._layouts = layouts
        self._layers = _layer_table(layouts, turnaround)
        self._drain = drain_rest(layouts, turnaround)
        super().__init__(
            {
                "cursors": In(data.ArrayLayout(layouts.cursor, layouts.slots)),
                "advance": Out(layouts.slots),
                "issue": Out(layouts.issue),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layouts = self._layouts
        entry = data.StructLayout(
            {
                field: index_bits(max(layer[field] for layer in self._layers) + 1)
                for field in self._layers[0]
            }
        )
        slot = Signal(layouts.slot)
        fetching, looking_up, waiting = (
            Signal(name="fetching", init=1),
            Signal(name="looking_up"),
            Signal(name="waiting"),
        )
        current = layouts.cursor(select(slot, self.cursors))
        cursor = register(m, current, name="cursor", when=fetching)
        row = read_rom(m, entry, self._layers, current.layer, "layer_table")
        layer = register(m, row, name="layer", when=looking_up)
        its_rest = self._rest(layer, cursor)

        unread = Signal.like(layer.last_position, name="unread", reset_less=False)
        unwritten = Signal(len(unread) + 1)
        counters = [Signal(len(its_rest), name=f"rest_{number}") for number in range(layouts.slots)]
        rested = Signal(layouts.slots, init=-1)
        stale = cursor.stage.epoch != current.stage.epoch
        clear = select(slot, rested) & (unread == 0) & (unwritten <= layer.last_position)
        begins = Signal()
        m.d.comb += begins.eq(waiting & ~stale & clear)
        leaves = waiting & (stale | clear)

        moves_on = leaves | (fetching & ~current.running)
        m.d.sync += [
            fetching.eq(moves_on),
            looking_up.eq(fetching & current.running),
            waiting.eq(looking_up | (waiting & ~leaves)),
        ]
        with m.If(moves_on):
            m.d.sync += slot.eq(self._next_running(slot))
        m.d.comb += self.advance.eq(
            Cat(fetching & (slot == number) for number in range(layouts.slots))
        )

        for number, rest in enumerate(counters):
            with m.If(begins & (slot == number)):
                m.d.sync += [rest.eq(its_rest), rested[number].eq(its_rest == 0)]
            with m.Else():
                m.d.sync += [rest.eq(rest - 1), rested[number].eq(rested[number] | (rest == 1))]

        issue = self.issue
        with m.If(begins):
            m.d.sync += [
                unread.eq(layer.last_position),
                unwritten.eq(layer.last_position << 1),
                issue.valid.eq(1),
                issue.slot.eq(slot),
                issue.stage.eq(cursor.stage),
                issue.first_sweep.eq(cursor.first_sweep),
                issue.index.eq(layer.start),
            ]
        with m.Else():
            m.d.sync += [
                unread.eq(Mux(unread == 0, 0, unread - 1)),
                unwritten.eq(Mux(unwritten == 0, 0, unwritten - 1)),
                issue.valid.eq(unread != 0),
            ]
            with m.If(unread != 0):
                m.d.sync += issue.index.eq(issue.index + 1)
        if layouts.design.retry_iterations:
            with m.If(begins):
                m.d.sync += issue.retry.eq(cursor.retry)
        if layouts.walks:
            self._walk(m, slot, cursor, layer, begins, unread != 0)
        return m

    def _rest(self, layer: Any, cursor: Any) -> Any:
        rest = layer.rest
        if self._layouts.parts > 1:
            rest = Mux(cursor.walk.ends_row, rest, layer.inner_rest)
        if self._layouts.geometry.chooses_rows:
            rest = Mux(cursor.walk.ends_sweep, self._drain, rest)
        return rest

    def _walk(
        self, m: Module, slot: Value, cursor: Any, layer: Any, begins: Value, goes_on: Value
    ) -> None:
        """The table's entry and the step's place in the edge memory are then two counts."""
        issue = self.issue
        indices = [
            Signal.like(issue.index, name=f"index_{number}", reset_less=True)
            for number in range(self._layouts.slots)
        ]
        first = register(m, Mux(cursor.walk.starts_sweep, 0, select(slot, indices)), name="first")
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

    def _next_running(self, slot: Value) -> Value:
        slots = self._layouts.slots
        choice = slot
        for distance in reversed(range(1, slots)):
            candidate = (slot + distance)[: len(slot)]
            choice = Mux(
                select(candidate, (each.running for each in self.cursors)), candidate, choice
            )
        return choice
