"""The register between a gearbox and the core's output port."""

from typing import Any

from amaranth import Module
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.lib.pipeline import register


class PortRegister(wiring.Component):
    """Passes a beat a clock, `latency` clocks later."""

    latency = 1

    def __init__(self, shape: Any) -> None:
        super().__init__({"i": In(stream.Signature(shape)), "o": Out(stream.Signature(shape))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        moves = self.i.ready
        m.d.comb += [
            moves.eq(~self.o.valid | self.o.ready),
            self.o.valid.eq(register(m, self.i.valid, name="valid", when=moves, reset=True)),
            self.o.payload.eq(register(m, self.i.payload, name="beat", when=moves)),
        ]
        return m
