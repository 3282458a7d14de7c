"""Packs pieces of any length into beats."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.lib.pipeline import register
from lpdual.hdl.words.layouts import beat_stream


class Packer(wiring.Component):
    """Takes the low `count` units of each beat in. A clock moves a beat in or one out.

    A frame's last beat out is padded with zeros. `user` is that of the latest beat in.
    """

    def __init__(self, *, in_bits: int, out_bits: int, unit: int, user: Any) -> None:
        self._unit, self._in, self._out = unit, in_bits // unit, out_bits // unit
        super().__init__(
            {
                "i": In(beat_stream(in_bits, user)),
                "count": In(range(self._in + 1)),
                "o": Out(beat_stream(out_bits, user)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        unit, capacity = self._unit, self._in + self._out - 1
        buffer = Signal(capacity * unit)
        fill = Signal(range(capacity + 1))
        closed = Signal()
        taken = self.i.valid & self.i.ready
        m.d.comb += [
            self.o.valid.eq(closed | (fill >= self._out)),
            self.i.ready.eq(~self.o.valid),
            self.o.payload.data.eq(buffer),
            self.o.payload.last.eq(closed & (fill <= self._out)),
            self.o.payload.user.eq(register(m, self.i.payload.user, name="user", when=taken)),
        ]
        piece = Cat(
            Mux(self.count > at, self.i.payload.data.word_select(at, unit), 0)[:unit]
            for at in range(self._in)
        )
        for level in range((self._out - 1).bit_length()):
            piece = Mux(fill[level], piece.shift_left(unit << level), piece)[: len(buffer)]
        with m.If(taken):
            m.d.sync += [
                buffer.eq(buffer | piece),
                fill.eq(fill + self.count),
                closed.eq(self.i.payload.last),
            ]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [buffer.eq(buffer[self._out * unit :]), fill.eq(fill - self._out)]
            with m.If(self.o.payload.last):
                m.d.sync += [fill.eq(0), closed.eq(0)]
        return m
