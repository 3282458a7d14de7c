"""Reorders a block column for a core with fewer lanes than the lifting size."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.lib.pipeline import index_bits, load_late, register, select, spread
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

    def stalls(self, beats: int) -> int:
        """It takes none while it sends. Late data cost each group a clock."""
        return beats + beats // self._beats * bool(self._bits_per_enable)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        width = len(self.i.payload.data)
        count, is_full = Signal(index_bits(self._beats)), Signal(name="is_full")
        final = count == self._beats - 1
        taken = self.i.valid & self.i.ready
        moves = taken | (self.o.valid & self.o.ready)
        next_count = Mux(moves, Mux(final, 0, count + 1), count)[: len(count)]
        m.d.sync += [count.eq(next_count), is_full.eq(is_full ^ (moves & final))]

        group = Signal(width * self._beats, reset_less=True)
        moved, reordered = Cat(group[width:], self.i.payload.data), Signal(len(group))
        sources = (group.word_select(source, self._symbol_bits) for source in self._order)
        m.d.comb += reordered.eq(Cat(sources))
        beats = [reordered.word_select(beat, width) for beat in range(self._beats)]
        if size := self._bits_per_enable:
            load_late(m, group, moved, taken, bits_per_enable=size)
            firsts = range(0, width, size)
            counts = zip(spread(m, next_count, firsts, name="count"), firsts, strict=True)
            data = Cat(
                select(each, (beat[at : at + size] for beat in beats)) for each, at in counts
            )
            m.d.sync += self.o.valid.eq(is_full & ~(moves & final))
            m.d.comb += self.o.payload.data.eq(register(m, data, name="chosen"))
        else:
            with m.If(taken):
                m.d.sync += group.eq(moved)
            m.d.comb += [self.o.valid.eq(is_full), self.o.payload.data.eq(select(count, beats))]
        last = register(m, self.i.payload.last, name="last", when=taken)
        m.d.comb += [
            self.i.ready.eq(~is_full),
            self.o.payload.last.eq(final & last),
            self.o.payload.user.eq(register(m, self.i.payload.user, name="user", when=taken)),
        ]
        return m
