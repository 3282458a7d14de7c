"""Puts arriving frames into free slots, in turn."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.frames import (
    DEFAULT_AUTO_LP_SWEEPS,
    DEFAULT_LP_SWEEPS,
    DEFAULT_MINSUM_SWEEPS,
    Rule,
)
from lpdual.hdl.layouts import PLAN, Layouts, beat_stream
from lpdual.hdl.pipeline import count_modulo, delay, register, select
from lpdual.hdl.sideband import ARRIVAL, ModeCode


class Loader(wiring.Component):
    """Takes one column a clock while the next slot is free.

    The slot gets its `start` and `plan` `latency` clocks after the frame's last column. The
    unassigned mode code runs as `auto`, and a core of the edge rule runs every frame as `lp`.
    """

    latency = 2

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        super().__init__(
            {
                "columns": In(beat_stream(layouts.llrs.size, ARRIVAL)),
                "load": Out(layouts.load),
                "start": Out(layouts.slots),
                "plan": Out(PLAN),
                "release": In(layouts.slots),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        slots = self._layouts.slots
        beat = self.columns.payload
        slot = Signal(self._layouts.slot)
        column = Signal(self._layouts.column)
        occupied = Signal(slots)
        filled = Signal(slots)
        m.d.comb += [
            self.columns.ready.eq(~select(slot, occupied)),
            self.load.valid.eq(self.columns.valid & self.columns.ready),
            self.load.place.slot.eq(slot),
            self.load.place.column.eq(column),
            self.load.llrs.eq(beat.data),
            self.start.eq(delay(m, filled, self.latency, name="filled", reset=True)),
        ]
        with m.If(self.load.valid):
            m.d.sync += column.eq(Mux(beat.last, 0, column + 1))
            with m.If(beat.last):
                m.d.comb += filled.eq(Cat(slot == number for number in range(slots)))
                count_modulo(m, slot, slots)
        m.d.sync += occupied.eq(occupied & ~self.release | filled)

        command = beat.user.command
        lp, minsum = command.mode == ModeCode.LP, command.mode == ModeCode.MINSUM
        if self._layouts.design.options.rule != Rule.CHECK:
            lp, minsum = Const(1), Const(0)
        auto = ~lp & ~minsum
        default = Mux(lp, DEFAULT_LP_SWEEPS, DEFAULT_MINSUM_SWEEPS)
        draft = Signal(PLAN, reset_less=True)
        m.d.sync += [
            draft.starts_in_minsum.eq(minsum),
            draft.falls_back.eq(auto),
            draft.fall_back_after.eq(
                Mux(auto, _or_default(command.lp_iterations, DEFAULT_AUTO_LP_SWEEPS), 0)
            ),
            draft.give_up_after.eq(_or_default(command.max_iterations, default)),
            draft.tag.eq(command.tag),
            draft.framing.eq(beat.user.framing),
        ]
        plan = register(m, draft, name="final_plan")
        m.d.sync += plan.give_up_after.eq(draft.give_up_after + draft.fall_back_after)
        m.d.comb += self.plan.eq(plan)
        return m


def _or_default(limit: Value, default: Value | int) -> Value:
    return limit | Mux(limit == 0, default, 0)
