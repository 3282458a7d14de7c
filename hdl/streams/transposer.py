"""Reorders a block column for a core with fewer lanes than the lifting size."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.lib.pipeline import count_modulo, index_bits, load_late, register, select, spread
from lpdual.hdl.words.frames import beat_stream


class Transposer(wiring.Component):
    """Takes `beats` beats, then sends as many: half a beat a clock.

    Counting symbols through the group, output symbol i is input symbol `order[i]`. With
    `bits_per_enable`, the data of both streams come a clock late, as they do from a `Framer`.
    """

    latency = 0

    def __init__(
        self,
        *,
        order: list[int],
        beats: int,
        symbol_bits: int,
        user: Any,
        bits_per_enable: int | None = None,
    ) -> None:
        self._bits_per_enable = bits_per_enable
        self._order, self._beats, self._symbol_bits = order, beats, symbol_bits
        beat = beat_stream(len(order) // beats * symbol_bits, user)
        super().__init__({"i": In(beat), "o": Out(beat)})

    @staticmethod
    def stalls(beats: int) -> int:
        """It takes none while it sends."""
        return beats

    def elaborate(self, platform: object) -> Module:
        m = Module()
        width = len(self.i.payload.data)
        group = Signal(width * self._beats, reset_less=True)
        count = Signal(index_bits(self._beats))
        final = count == self._beats - 1
        taken = self.i.valid & self.i.ready
        moved, size = Cat(group[width:], self.i.payload.data), self._bits_per_enable or width
        firsts = range(0, width, size)
        counts = [count]
        if self._bits_per_enable:
            load_late(m, group, moved, taken, bits_per_enable=size)
            counts = spread(m, count, firsts, name="late_count")
        else:
            with m.If(taken):
                m.d.sync += group.eq(moved)
        with m.If(taken | (self.o.valid & self.o.ready)):
            count_modulo(m, count, self._beats)
            m.d.sync += self.o.valid.eq(self.o.valid ^ final)

        reordered = Signal.like(group, name="reordered")
        beats = [reordered.word_select(beat, width) for beat in range(self._beats)]
        m.d.comb += [
            reordered.eq(
                Cat(group.word_select(source, self._symbol_bits) for source in self._order)
            ),
            self.i.ready.eq(~self.o.valid),
            self.o.payload.data.eq(
                Cat(
                    select(each, (beat[first : first + size] for beat in beats))
                    for each, first in zip(counts, firsts, strict=True)
                )
            ),
            self.o.payload.last.eq(
                final & register(m, self.i.payload.last, name="last", when=taken)
            ),
            self.o.payload.user.eq(register(m, self.i.payload.user, name="user", when=taken)),
        ]
        return m
