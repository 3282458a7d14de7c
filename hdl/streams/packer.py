# amaranth: UnusedElaboratable=no
# (a core may be made only to read its clocks)
"""Packs pieces of any length into whole beats."""

from typing import Any

from amaranth import Cat, Const, EnableInserter, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.lib.levels import moved_level
from lpdual.hdl.lib.pipeline import delay, is_at_most, register
from lpdual.hdl.lib.shifter import CyclicShifter
from lpdual.hdl.lib.skid_buffer import SkidBuffer
from lpdual.hdl.words.frames import beat_stream


class Packer(wiring.Component):
    """A beat in brings its lowest `count` units of `unit_bits`, and at least one. Zeros fill a
    frame's last beat out. `user` is that of the latest beat in.

    The narrower side moves a beat in every clock of a frame. The last beat out comes at most
    `latency` clocks after the last beat in, if no others wait before it. The whole pipeline stands
    still while the skid buffer at its end is full, so no handshake passes through.
    """

    def __init__(self, *, in_units: int, out_units: int, unit_bits: int, user: Any) -> None:
        self._in, self._out, self._unit_bits = in_units, out_units, unit_bits
        span = data.ArrayLayout(unit_bits, in_units + out_units - 1)
        self._shifter = CyclicShifter(span, backwards=True, amounts=out_units)
        self.latency = self._shifter.latency + 4
        super().__init__(
            {
                "i": In(beat_stream(in_units * unit_bits, user)),
                "count": In(range(in_units + 1)),
                "o": Out(beat_stream(out_units * unit_bits, user)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, pipeline = Module(), Module()
        m.submodules.outlet = outlet = SkidBuffer(self.o.payload.shape())
        m.submodules.pipeline = EnableInserter(outlet.i.ready)(pipeline)
        wiring.connect(m, outlet.o, wiring.flipped(self.o))
        has_room, offset, leaves, final = self._count(pipeline)
        taken, clocks = self.i.valid & has_room, 1 + self._shifter.latency
        user = register(pipeline, self.i.payload.user, name="user", when=taken)
        leaves = delay(pipeline, leaves, clocks, name="leaves", reset=True)
        m.d.comb += [
            self.i.ready.eq(has_room & outlet.i.ready),
            outlet.i.valid.eq(leaves),
            outlet.i.payload.data.eq(self._gather(pipeline, taken, offset, leaves)),
            outlet.i.payload.last.eq(delay(pipeline, final, clocks, name="final")),
            outlet.i.payload.user.eq(delay(pipeline, user, clocks, name="user")),
        ]
        return m

    def _count(self, m: Module) -> tuple[Value, Value, Value, Value]:
        """Whether a piece can enter, and where. Whether a beat leaves, and is the last."""
        out, level = self._out, signed((max(self._in, self._out) + self._out).bit_length() + 1)
        # The units stored, less one beat out and less two. Their signs decide.
        surplus = Signal(level, name="surplus", init=-out)
        excess = Signal(level, name="excess", init=-2 * out)
        closed, is_whole = Signal(name="closed"), ~surplus[-1]
        has_room = ~closed & (excess[-1] if self._in > out else 1)
        taken, final = self.i.valid & has_room, closed & (~is_whole | (surplus == 0))
        for view in surplus, excess:
            moved = moved_level(view, up=(taken, self.count), down=(is_whole, Const(out)))
            m.d.sync += view.eq(Mux(final, view.init, moved))
        m.d.sync += closed.eq(closed & ~final | taken & self.i.payload.last)
        return has_room, Mux(is_whole, surplus, surplus + out), is_whole | closed, final

    def _gather(self, m: Module, taken: Value, offset: Value, leaves: Value) -> Value:
        """Each piece goes through the shifter between zeros, so an OR adds it to the others."""
        m.submodules.shifter = shifter = self._shifter
        units = data.ArrayLayout(self._unit_bits, self._in)(self.i.payload.data)
        piece = Cat(
            Mux(taken & ~is_at_most(self.count, at), unit, 0) for at, unit in enumerate(units)
        )
        m.d.comb += [
            shifter.word.eq(register(m, piece, name="piece")),
            shifter.amount.eq(register(m, offset[: len(shifter.amount)], name="offset")),
        ]
        shifted, bits = shifter.shifted.as_value(), len(self.o.payload.data)
        stored = Signal(len(shifted), name="stored", reset_less=True)
        # A reset leaves old pieces in the shifter.
        is_flushed = delay(m, Const(1), 1 + shifter.latency, name="is_flushed", reset=True)
        m.d.sync += stored.eq(Mux(is_flushed, Mux(leaves, stored[bits:], stored) | shifted, 0))
        return stored[:bits]
