"""Holds every input frame to its right length."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.layouts import beat_stream
from lpdual.hdl.pipeline import count_modulo, index_bits
from lpdual.hdl.sideband import ARRIVAL, COMMAND


class Framer(wiring.Component):
    """Passes on frames of exactly `beats` beats, one a clock, `latency` clocks later.

    A frame that ends early is filled up with its last beat; one that ends late loses its extra
    beats. Either is flagged on its last beat, and the next frame starts after the real `last`.
    """

    latency = 1

    def __init__(self, *, bits: int, beats: int) -> None:
        self._beats = beats
        super().__init__(
            {"i": In(beat_stream(bits, COMMAND)), "o": Out(beat_stream(bits, ARRIVAL))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat = Signal(self.o.payload.shape(), reset_less=True)
        count = Signal(index_bits(self._beats))
        filling, dropping = Signal(name="filling"), Signal(name="dropping")
        final = count == self._beats - 1
        room = ~self.o.valid | self.o.ready
        m.d.comb += [self.i.ready.eq(room & ~filling), self.o.payload.eq(beat)]

        taken = self.i.valid & self.i.ready
        with m.If(taken):
            m.d.sync += [
                beat.data.eq(self.i.payload.data),
                dropping.eq((dropping | final) & ~self.i.payload.last),
            ]
            with m.If(count == 0):
                m.d.sync += beat.user.command.eq(self.i.payload.user)
        with m.If(room):
            sends = filling | (self.i.valid & ~dropping)
            m.d.sync += self.o.valid.eq(sends)
            with m.If(sends):
                count_modulo(m, count, self._beats)
                m.d.sync += [
                    filling.eq(~final & (filling | self.i.payload.last)),
                    beat.last.eq(final),
                    beat.user.framing.ended_early.eq(filling),
                    beat.user.framing.ended_late.eq(~filling & ~self.i.payload.last),
                ]
        return m
