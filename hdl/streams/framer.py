"""Holds every input frame to its right length."""

from collections.abc import Callable
from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.lib.pipeline import index_bits, load_late, register, register_by_turns
from lpdual.hdl.words.frames import beat_stream
from lpdual.hdl.words.sideband import COMMAND, FRAMING


class Framer(wiring.Component):
    """Passes on frames of exactly their length, one beat a clock, `latency` clocks later.

    `symbols` gives that length for a command, as a number if it is always the same.

    A frame that ends early is filled up with its last beat; one that ends late loses its extra
    beats. Either is flagged on its last beat, and the next frame starts after the real `last`.

    With `bits_per_enable`, the enable of a wide beat gets copies, and so two clocks to reach all
    its registers. A beat's data then leaves a clock after its handshake. If it `gets_late_data`,
    it comes in that way too. Data that is held `by_turns` is on time, in twice the registers.
    """

    latency = 1

    def __init__(
        self,
        *,
        bits: int,
        per_beat: int,
        symbols: Callable[[Any], Any],
        command: Any = COMMAND,
        bits_per_enable: int | None = None,
        gets_late_data: bool = False,
        by_turns: bool = False,
    ) -> None:
        self._per_beat, self._symbols, self.bits_per_enable = per_beat, symbols, bits_per_enable
        self._gets_late_data, self._by_turns = gets_late_data, by_turns
        arrival = data.StructLayout({"command": command, "framing": FRAMING})
        super().__init__(
            {"i": In(beat_stream(bits, command)), "o": Out(beat_stream(bits, arrival))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        beat = Signal(self.o.payload.shape(), reset_less=True)
        first, symbols = Signal(init=1), self._symbols(self.i.payload.user)
        if isinstance(symbols, int):
            beats = -(-symbols // self._per_beat)
            count, final = Signal(index_bits(beats)), Signal(init=beats == 1)
            counts = [count.eq(Mux(final, 0, count + 1)), final.eq(~final & (count == beats - 2))]
            counts = counts if beats > 1 else []
        else:
            left = Signal(len(symbols), reset_less=True)
            final = Mux(first, symbols <= self._per_beat, left <= self._per_beat)
            counts = [left.eq(Mux(first, symbols, left) - self._per_beat)]
        filling, dropping = Signal(name="filling"), Signal(name="dropping")
        room = ~self.o.valid | self.o.ready
        m.d.comb += [
            self.i.ready.eq(~self.o.valid | self.o.ready & ~filling),
            self.o.payload.eq(beat),
        ]

        self._hold_data(m, beat.data)
        with m.If(self.i.ready & self.i.valid):
            m.d.sync += dropping.eq((dropping | final) & ~self.i.payload.last)
        with m.If(room):
            sends = filling | (self.i.valid & ~dropping)
            m.d.sync += self.o.valid.eq(sends)
            with m.If(first):
                m.d.sync += beat.user.command.eq(self.i.payload.user)
            with m.If(sends):
                m.d.sync += [
                    *counts,
                    first.eq(final),
                    filling.eq(~final & (filling | self.i.payload.last)),
                    beat.last.eq(final),
                    beat.user.framing.ended_early.eq(filling),
                    beat.user.framing.ended_late.eq(~filling & ~self.i.payload.last),
                ]
        return m

    def _hold_data(self, m: Module, held: Value) -> None:
        word = self.i.payload.data
        if self._by_turns:
            m.d.comb += self.o.payload.data.eq(
                register_by_turns(m, word, name="data", when=self.i.ready)
            )
            return
        if not self.bits_per_enable:
            with m.If(self.i.ready):
                m.d.sync += held.eq(word)
            return
        word = word if self._gets_late_data else register(m, word, name="offered")
        load_late(m, held, word, self.i.ready, bits_per_enable=self.bits_per_enable)
