"""A stage of a stream that lets neither `ready` nor `valid` pass without a register."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.lib.pipeline import register


class SkidBuffer(wiring.Component):
    """Passes a word a clock, one clock later. `will_be_ready` is the next value of `i.ready`."""

    def __init__(self, shape: Any) -> None:
        words = stream.Signature(shape)
        super().__init__({"i": In(words), "o": Out(words), "will_be_ready": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        has_room = Signal(init=1)
        spare = register(m, self.i.payload, name="spare", when=has_room)
        moves = ~self.o.valid | self.o.ready
        word = register(m, Mux(has_room, self.i.payload, spare), name="word", when=moves)
        m.d.comb += self.will_be_ready.eq(moves | has_room & ~self.i.valid)
        m.d.sync += has_room.eq(self.will_be_ready)
        with m.If(moves):
            m.d.sync += self.o.valid.eq(self.i.valid | ~has_room)
        m.d.comb += [self.i.ready.eq(has_room), self.o.payload.eq(word)]
        return m
