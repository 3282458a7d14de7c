"""Sends finished frames out in the order they came in."""

from amaranth import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.layouts import Layouts, beat_stream
from lpdual.hdl.pipeline import count_modulo, register, select


class Unloader(wiring.Component):
    """Reads the oldest slot once it is done, one column a clock, and releases it.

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
        # A clock behind `done`, by when the frame's last decisions are in the memory.
        valid = select(slot, self.done & register(m, self.done, name="was_done", reset=True))
        result = layouts.result(select(slot, self.results))
        sizes = layouts.geometry.of(result)
        last = column == sizes.last_column
        m.d.comb += [
            self.enable.eq(~self.columns.valid | self.columns.ready),
            self.place.slot.eq(slot),
            self.place.column.eq(column),
        ]
        with m.If(self.enable & valid):
            with m.If(last):
                m.d.sync += column.eq(0)
            with m.Else():
                m.d.sync += column.eq(layouts.geometry.next_column(column, sizes))
            with m.If(last):
                m.d.comb += self.release.eq(Cat(slot == number for number in range(layouts.slots)))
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
