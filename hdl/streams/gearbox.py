"""Changes the number of symbols in a beat."""

from math import gcd
from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.lib.pipeline import count_modulo, index_bits, register, select
from lpdual.hdl.words.layouts import beat_stream


class Gearbox(wiring.Component):
    """Regroups frames of `frame_bits` bits from beats of `in_bits` into beats of `out_bits`.

    The narrower side moves a beat every clock, but for one idle clock a frame. The last beat out
    is padded with what padded the last beat in, then zeros. `user` is that of the latest beat in.

    With a `unit` in place of `frame_bits`, the sink sets the pace: each beat out uses up `take`
    units, and `final` ends the frame.
    """

    def __init__(
        self, *, in_bits: int, out_bits: int, user: Any, frame_bits: int = 0, unit: int = 0
    ) -> None:
        self._unit = unit or gcd(in_bits, out_bits)
        self._in, self._out = in_bits // self._unit, out_bits // self._unit
        self._beats_out = -(-frame_bits // out_bits)
        pace = {"take": In(range(self._out + 1)), "final": In(1)} if unit else {}
        super().__init__(
            {"i": In(beat_stream(in_bits, user)), "o": Out(beat_stream(out_bits, user)), **pace}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        unit, capacity = self._unit, self._in + self._out - 1
        # Beats shift in from the top, so only the way out needs a multiplexer.
        buffer = Signal(capacity * unit, reset_less=True)
        empty = Signal(range(capacity + 1), init=capacity)
        sent = Signal(index_bits(self._beats_out))
        closed = Signal()
        if self._beats_out:
            take, final = self._out, sent == self._beats_out - 1
            fits = empty >= max(0, self._in - self._out)
        else:
            take, final, fits = self.take, self.final, empty + self.take >= self._in

        taken = self.i.valid & self.i.ready
        leaves = self.o.valid & self.o.ready
        windows = (buffer[start * unit :][: self._out * unit] for start in range(self._in))
        m.d.comb += [
            self.o.valid.eq(empty < self._in),
            self.o.payload.data.eq(select(empty[: index_bits(self._in)], windows)),
            self.o.payload.last.eq(final),
            self.o.payload.user.eq(register(m, self.i.payload.user, name="user", when=taken)),
        ]
        room = ~self.o.valid | (self.o.ready & fits)
        m.d.comb += self.i.ready.eq(room & ~closed)
        enters = room & (closed | self.i.valid)
        with m.If(enters):
            m.d.sync += buffer.eq(
                Cat(buffer[self._in * unit :], Mux(closed, 0, self.i.payload.data))
            )
        m.d.sync += empty.eq(empty + Mux(leaves, take, 0) - Mux(enters, self._in, 0))
        with m.If(taken):
            m.d.sync += closed.eq(self.i.payload.last)
        with m.If(leaves):
            if self._beats_out:
                count_modulo(m, sent, self._beats_out)
            with m.If(self.o.payload.last):
                m.d.sync += [empty.eq(capacity), closed.eq(0)]
        return m
