"""Cuts a message into columns."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.encoder.plan import EncoderPlan
from lpdual.hdl.lib.pipeline import index_bits, register
from lpdual.hdl.streams.gearbox import Gearbox
from lpdual.hdl.words.frames import beat_stream


def write_of(plan: EncoderPlan) -> data.StructLayout:
    return data.StructLayout({"valid": 1, "address": plan.address, "word": plan.lanes})


class Loader(wiring.Component):
    """While it `may_load`, it takes a piece a clock, and writes each column a clock after its last.

    `done` comes with a frame's last piece, and `frame` is then what is known of it.
    """

    def __init__(self, plan: EncoderPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "i": In(beat_stream(plan.beat, plan.arrival)),
                "may_load": In(1),
                "write": Out(write_of(plan)),
                "done": Out(1),
                "frame": Out(plan.arrival),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan, whole = self._plan, self._plan.units[-1]
        m.submodules.gearbox = gearbox = Gearbox(
            in_units=plan.beat // plan.unit, out_units=whole, unit_bits=plan.unit, user=plan.arrival
        )
        wiring.connect(m, wiring.flipped(self.i), gearbox.i)
        command, pieces = gearbox.o.payload.user.command, -(-plan.lanes // plan.piece)
        piece, column = Signal(index_bits(pieces)), Signal(plan.address)
        ends_column = piece == plan.size(command, "last_piece") if pieces > 1 else 1
        takes = gearbox.o.valid & self.may_load
        word = Signal(data.ArrayLayout(plan.piece, pieces), reset_less=True)
        for at in range(pieces):
            with m.If(piece == at):
                m.d.sync += word[at].eq(gearbox.o.payload.data)
        with m.If(takes):
            m.d.sync += piece.eq(Mux(ends_column, 0, piece + 1))
            m.d.sync += column.eq(Mux(gearbox.final, 0, column + ends_column))
        m.d.comb += [
            gearbox.take.eq(Mux(ends_column, plan.size(command, "last_units"), whole)),
            gearbox.final.eq(ends_column & (column == plan.size(command, "last_loaded"))),
            gearbox.o.ready.eq(self.may_load),
            self.write.valid.eq(register(m, takes & ends_column, name="writes", reset=True)),
            self.write.address.eq(register(m, column, name="address")),
            self.write.word.eq(word),
            self.done.eq(takes & gearbox.final),
            self.frame.eq(gearbox.o.payload.user),
        ]
        return m
