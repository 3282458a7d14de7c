"""Holds every input frame to its right length."""

from collections.abc import Callable
from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.layouts import beat_stream
from lpdual.hdl.pipeline import count_modulo, index_bits
from lpdual.hdl.sideband import COMMAND, FRAMING


class Framer(wiring.Component):
    """Passes on frames of exactly their length, one beat a clock, `latency` clocks later.

    `symbols` gives that length for a command, as a number if it is always the same.

    A frame that ends early is filled up with its last beat; one that ends late loses its extra
    beats. Either is flagged on its last beat, and the next frame starts after the real `last`.
    """

    latency = 1

    def __init__(
        self, *, bits: int, per_beat: int, symbols: Callable[[Any], Any], command: Any = COMMAND
    ) -> None:
        self._per_beat, self._symbols = per_beat, symbols
        arrival = data.StructLayout({"command": command, "framing": FRAMING})
        super().__init__(
            {"i": In(beat_stream(bits, command)), "o": Out(beat_stream(bits, arrival))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat = Signal(self.o.payload.shape(), reset_less=True)
        symbols = self._symbols(self.i.payload.user)
        if isinstance(symbols, int):
            beats = -(-symbols // self._per_beat)
            count = Signal(index_bits(beats))
            final = count == beats - 1
        else:
            count = Signal(len(symbols))  # of the symbols still to come, or 0 between frames
            left = Mux(count == 0, symbols, count)
            final = left <= self._per_beat
        filling, dropping = Signal(name="filling"), Signal(name="dropping")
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
                if isinstance(symbols, int):
                    count_modulo(m, count, beats)
                else:
                    m.d.sync += count.eq(Mux(final, 0, left - self._per_beat))
                m.d.sync += [
                    filling.eq(~final & (filling | self.i.payload.last)),
                    beat.last.eq(final),
                    beat.user.framing.ended_early.eq(filling),
                    beat.user.framing.ended_late.eq(~filling & ~self.i.payload.last),
                ]
        return m
