"""Decides which frame's layer is read next, and when."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.layouts import Layouts
from lpdual.hdl.pipeline import index_bits, register, select
from lpdual.hdl.ram import read_rom


class Dispatcher(wiring.Component):
    """Gives the running frames a layer each in turn, so that one fills another's stalls.

    The next layer is looked up while this one is read, which takes `lookup_clocks`. It then waits
    until its own frame's hazards have cleared, and until it cannot overtake the write pass of
    the layer before it.
    """

    lookup_clocks = 3

    def __init__(self, layouts: Layouts, *, turnaround: int, backwards: bool = False) -> None:
        self._layouts = layouts
        schedule = layouts.design.schedule
        stalls = schedule.stalls(turnaround, backwards=backwards)
        self._layers = [
            {"start": start, "last_position": degree - 1, "rest": degree - 1 + stall}
            for start, degree, stall in zip(
                schedule.layer_starts.tolist(),
                schedule.degrees,
                stalls[1:] + stalls[:1],
                strict=False,
            )
        ]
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

        unread = Signal.like(layer.last_position, name="unread", reset_less=False)
        unwritten = Signal(len(unread) + 1)
        rests = [Signal(len(layer.rest), name=f"rest_{number}") for number in range(layouts.slots)]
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

        for number, rest in enumerate(rests):
            with m.If(begins & (slot == number)):
                m.d.sync += [rest.eq(layer.rest), rested[number].eq(layer.rest == 0)]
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
        return m

    def _next_running(self, slot: Value) -> Value:
        slots = self._layouts.slots
        choice = slot
        for distance in reversed(range(1, slots)):
            candidate = (slot + distance)[: len(slot)]
            choice = Mux(
                select(candidate, (each.running for each in self.cursors)), candidate, choice
            )
        return choice
