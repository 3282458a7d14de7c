"""Sends finished frames out in the order they came in."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.lib.pipeline import count_modulo, one_of, register, select
from lpdual.hdl.words.frames import ColumnLayouts, FrameLayouts, beat_stream
from lpdual.hdl.words.plan import CorePlan

_DONE_LATENCY = 2


class Unloader(wiring.Component):
    """Reads the oldest slot once it is done, one column a clock, and releases it. Two clocks pass
    between frames, and the first column comes `latency` clocks after `done`.

    `bits` must answer `place` after `read_latency` clocks with `enable` high; back-pressure freezes
    that whole pipeline.
    """

    def __init__(self, core: CorePlan, *, read_latency: int) -> None:
        self._core = core
        self._read_latency, self.latency = read_latency, _DONE_LATENCY + read_latency
        frames, columns = core.layouts(FrameLayouts), core.layouts(ColumnLayouts)
        super().__init__(
            {
                "done": In(core.slots),
                "results": In(data.ArrayLayout(frames.result, core.slots)),
                "release": Out(core.slots),
                "enable": Out(1),
                "place": Out(columns.place),
                "bits": In(core.lanes),
                "columns": Out(beat_stream(core.lanes, frames.result)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core = self._core
        slot = Signal(len(self.place.slot))
        column = Signal(len(self.place.column))
        # Two clocks behind `done`, by when the frame's last decisions are in the memory.
        is_done, valid = Signal(name="is_done"), Signal(name="valid")
        turn = register(m, 1 << slot, name="turn")[: core.slots]
        result = register(
            m, core.layouts(FrameLayouts).result(one_of(turn, self.results)), name="result"
        )
        sizes = core.geometry.of(result)
        last = column == sizes.last_column
        ends = self.enable & valid & last
        m.d.comb += [
            self.enable.eq(~self.columns.valid | self.columns.ready),
            self.place.slot.eq(slot),
            self.place.column.eq(column),
        ]
        # The slots can be far from the port, so its `ready` reaches them through this register.
        has_ended = register(m, ends, name="has_ended", reset=True)
        m.d.comb += self.release.eq(Mux(has_ended, turn, 0))
        m.d.sync += [
            is_done.eq(select(slot, self.done & ~self.release)),
            valid.eq(is_done & ~ends & ~has_ended),
        ]
        with m.If(self.enable & valid):
            core.geometry.count_columns(m, column, sizes, is_last=last)
        with m.If(ends):
            count_modulo(m, slot, core.slots)

        for stage in range(self._read_latency):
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
