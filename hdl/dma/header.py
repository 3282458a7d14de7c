"""Takes each packet's command from its first bytes."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.packets import HEADER_BYTES, WORD_BYTES
from lpdual.hdl.dma.register_map import IN_HEADER, REGISTERS
from lpdual.hdl.lib.pipeline import register
from lpdual.hdl.words.frames import beat_stream


def header_bytes_left(bits: int) -> int:
    """In the packets that leave a `Header` of that width."""
    return WORD_BYTES if bits == 8 * WORD_BYTES else HEADER_BYTES


class Header(wiring.Component):
    """Passes beats on at once, and puts the header's fields into the `user` of a packet's first.

    Where a beat is only half a header, the first one is held back and goes no further, unless it is
    the whole packet. A hole in it becomes one in the second. A byte that is missing counts as 0.
    """

    def __init__(self, bits: int, command: data.StructLayout) -> None:
        self._bits, beats = bits, beat_stream(bits, command)
        super().__init__(
            {"i": In(beats), "keep": In(bits // 8), "o": Out(beats), "kept": Out(bits // 8)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        wiring.connect(m, wiring.flipped(self.i), wiring.flipped(self.o))
        m.d.comb += self.kept.eq(self.keep)
        beat, header_bytes = self.i.payload, header_bytes_left(self._bits)
        words = Cat(
            Mux(self.keep[at], beat.data.word_select(at, 8), 0) for at in range(header_bytes)
        )
        if header_bytes < HEADER_BYTES:
            words = self._with_the_beat_before(m, words)
        for place, name in enumerate(IN_HEADER):
            word = words.word_select(place, 8 * WORD_BYTES)
            for field, shift, width in REGISTERS[name].fields:
                m.d.comb += self.o.payload.user[field].eq(word[shift:][:width])
        return m

    def _with_the_beat_before(self, m: Module, word: Value) -> Value:
        beat, is_first, had_hole = self.i.payload, Signal(init=1, name="is_first"), Signal()
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [
                is_first.eq(beat.last),
                had_hole.eq(is_first & ~beat.last & ~self.keep.all()),
            ]
        earlier, user = (
            register(m, value, name=name, when=is_first)
            for name, value in {"earlier": word, "user": beat.user}.items()
        )
        m.d.comb += [
            self.o.valid.eq(self.i.valid & (~is_first | beat.last)),
            self.o.payload.user.eq(Mux(is_first, beat.user, user)),
            self.kept[0].eq(self.keep[0] & ~had_hole),
        ]
        return Mux(is_first, Cat(word, Const(0, len(word))), Cat(earlier, word))
