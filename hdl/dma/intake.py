"""Takes packets of bytes, and holds each to the length of its code."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.targets import Technology
from lpdual.hdl.dma.formats import Formats
from lpdual.hdl.lib.pipeline import in_series, index_bits
from lpdual.hdl.streams.framer import Framer
from lpdual.hdl.streams.selector import with_selector
from lpdual.hdl.words.frames import beat_stream


class Intake(wiring.Component):
    """A beat a clock. `user` is the command, which counts as it is at a packet's first handshake.

    Bytes come out saturated, and as zeros where they are not kept. The last beat says whether the
    packet was too short or too long; a hole in `keep` sets both flags.
    """

    def __init__(self, formats: Formats) -> None:
        self._formats, self._bytes = formats, formats.bits // 8
        super().__init__(
            {
                "i": In(beat_stream(formats.bits, formats.settings)),
                "keep": In(self._bytes),
                "o": Out(beat_stream(self._bytes * formats.llr.size, formats.arrival)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        formats = self._formats
        word = data.StructLayout(
            {"llrs": self._bytes * formats.llr.size, "keep": self._bytes, "hole": 1}
        )
        framer = self._framer(m, word)
        beat, framing = framer.o.payload, self.o.payload.user.framing
        llrs, keep, hole = (word(beat.data)[name] for name in word.members)

        had_hole = Signal()
        with m.If(framer.o.valid & framer.o.ready):
            m.d.sync += had_hole.eq(~beat.last & (had_hole | hole))
        last_byte = Value.cast(formats.sizes(beat.user.command).last_byte)
        has_last, has_more = Cat(keep, 0).bit_select(last_byte[: index_bits(self._bytes)], 2)
        early, late = beat.user.framing.ended_early, beat.user.framing.ended_late
        m.d.comb += [
            self.o.valid.eq(framer.o.valid),
            framer.o.ready.eq(self.o.ready),
            self.o.payload.data.eq(llrs),
            self.o.payload.last.eq(beat.last),
            self.o.payload.user.command.eq(beat.user.command),
            framing.ended_early.eq(had_hole | hole | early | ~late & ~has_last),
            framing.ended_late.eq(had_hole | hole | late | ~early & has_more),
        ]
        return m

    def _framer(self, m: Module, word: Any) -> Framer:
        formats, beat, keep = self._formats, self.i.payload, self.keep
        framer = Framer(
            bits=word.size,
            per_beat=self._bytes,
            symbols=lambda command: formats.sizes(command).bytes_in,
            command=formats.command,
            by_turns=formats.lies_by_plane,
        )
        entrance = with_selector(
            framer, formats.design, formats.of_codes, formats.per_block_row, Technology()
        )
        port, _ = in_series(m, entrance)
        if formats.design.code_set:
            m.d.comb += port.payload.user.eq(beat.user)
        else:
            is_unknown = Cat(beat.user.code, beat.user.block_rows).any()
            m.d.comb += port.payload.user.eq(Cat(beat.user, is_unknown))
        offered = word(port.payload.data)
        llrs = (
            _saturated(beat.data.word_select(at, 8), formats.llr["value"].width)
            for at in range(self._bytes)
        )
        symbols = (
            Mux(kept, Cat(llr, 1), 0)[: formats.llr.size]
            for llr, kept in zip(llrs, keep, strict=True)
        )
        m.d.comb += [
            port.valid.eq(self.i.valid),
            self.i.ready.eq(port.ready),
            port.payload.last.eq(beat.last),
            offered.llrs.eq(Cat(symbols)),
            offered.keep.eq(keep),
            offered.hole.eq((~keep & Cat(keep[1:], ~beat.last)).any()),
        ]
        return framer


def _saturated(byte: Value, bits: int) -> Value:
    sign = byte[-1]
    if bits >= len(byte):
        return Cat(byte, sign.replicate(bits - len(byte)))
    fits = byte[bits - 1 :].all() | ~byte[bits - 1 :].any()
    return Cat(Mux(fits, byte[: bits - 1], Mux(sign, 0, Const(-1, bits - 1)))[: bits - 1], sign)
