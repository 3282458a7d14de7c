"""Sends finished frames out in the order they came in."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.lib.pipeline import count_modulo, one_of, register, select
from lpdual.hdl.words.layouts import Layouts, beat_stream


class Unloader(wiring.Component):
    """Reads the oldest slot once it is done, one column a clock, and releases it. Two clocks pass
    between frames.

    `bits` must answer `place` after `latency` clocks with `enable` high; back-pressure freezes
    that whole pipeline.
    """

    def __init__(self, layouts: Layouts, *, latency: int) -> None:
        self._layouts = layouts
        self.latency = latency
        super().__init__(
            {
                "done": In(layouts.slots),
                "results": In(data.ArrayLayout(layouts.result, layouts.slots)),
                "release": Out(layouts.slots),
                "enable": Out(1),
                "place": Out(layouts.place),
                "bits": In(layouts.lanes),
                "columns": Out(beat_stream(layouts.lanes, layouts.result)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layouts = self._layouts
        slot = Signal(layouts.slot)
        column = Signal(layouts.column)
        # Two clocks behind `done`, by when the frame's last decisions are in the memory.
        is_done, valid = Signal(name="is_done"), Signal(name="valid")
        turn = register(m, 1 << slot, name="turn")[: layouts.slots]
        result = register(m, layouts.result(one_of(turn, self.results)), name="result")
        sizes = layouts.geometry.of(result)
        last = column == sizes.last_column
        ends = self.enable & valid & last
        m.d.comb += [
            self.enable.eq(~self.columns.valid | self.columns.ready),
            self.place.slot.eq(slot),
            self.place.column.eq(column),
        ]
        m.d.sync += [
            is_done.eq(select(slot, self.done & ~self.release) & ~ends),
            valid.eq(is_done & ~ends),
            self.release.eq(Cat(ends & (slot == number) for number in range(layouts.slots))),
        ]
        with m.If(self.enable & valid):
            m.d.sync += column.eq(Mux(last, 0, layouts.geometry.next_column(column, sizes)))
        with m.If(ends):
            count_modulo(m, slot, layouts.slots)

        for stage in range(self.latency):
            valid = register(m, valid, name=f"valid_{stage}", when=self.enable, reset=True)
            last = register(m, last, name=f"last_{stage}", when=self.enable)
            result = register(m, result, name=f"result_{stage}", when=self.enable)
        m.d.comb += [
            self.columns.valid.eq(valid),
            self.columns.payload.data.eq(self.bits),
            self.columns.payload.last.eq(last),
            self.columns.payload.user.eq(result),
        ]
        return m
