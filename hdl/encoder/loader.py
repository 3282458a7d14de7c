"""Cuts a message into columns."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.encoder.plan import EncoderPlan
from lpdual.hdl.lib.pipeline import delay, index_bits, register
from lpdual.hdl.streams.gearbox import Gearbox
from lpdual.hdl.words.frames import beat_stream

_MOST_LAG = 2
"""The program's first read comes late enough to hide so many clocks."""


def write_of(plan: EncoderPlan) -> data.StructLayout:
    return data.StructLayout({"valid": 1, "address": plan.address, "word": plan.lanes})


class Loader(wiring.Component):
    """While it `may_load`, it takes a piece a clock. It writes a column one to three clocks after
    its last piece, and needs a clock to read the sizes of a new frame.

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
        lag = min(_MOST_LAG, (whole - 1).bit_length() // 2)
        m.submodules.gearbox = gearbox = Gearbox(
            in_units=plan.beat // plan.unit,
            out_units=whole,
            unit_bits=plan.unit,
            user=plan.arrival,
            lag=lag,
        )
        wiring.connect(m, wiring.flipped(self.i), gearbox.i)
        command, pieces = gearbox.o.payload.user.command, -(-plan.lanes // plan.piece)
        piece, column = Signal(index_bits(pieces)), Signal(plan.address)
        in_frame, is_last_column = Signal(name="in_frame"), Signal(name="is_last_column")
        takes = gearbox.o.valid & gearbox.o.ready
        moves = takes | ~in_frame
        # All that the gearbox hears of a piece comes from registers.
        next_piece = Signal.like(piece)
        will_end = next_piece == plan.size(command, "last_piece")
        ends_column = register(m, will_end, name="ends_column", when=moves)
        next_column = Mux(in_frame, column + ends_column, 0)[: len(column)]
        m.d.comb += next_piece.eq(Mux(in_frame & ~ends_column, piece + 1, 0))
        m.d.sync += in_frame.eq((in_frame | gearbox.o.valid) & ~self.done)
        with m.If(moves):
            m.d.sync += [
                piece.eq(next_piece),
                column.eq(next_column),
                is_last_column.eq(next_column == plan.size(command, "last_loaded")),
                gearbox.take.eq(Mux(will_end, plan.size(command, "last_units"), whole)),
            ]
        word = Signal(data.ArrayLayout(plan.piece, pieces), reset_less=True)
        place = delay(m, piece, lag, name="place")
        for at in range(pieces):
            with m.If(place == at):
                m.d.sync += word[at].eq(gearbox.o.payload.data)
        m.d.comb += [
            gearbox.final.eq(ends_column & is_last_column),
            gearbox.o.ready.eq(self.may_load & in_frame),
            self.write.valid.eq(delay(m, takes & ends_column, 1 + lag, name="writes", reset=True)),
            self.write.address.eq(delay(m, column, 1 + lag, name="address")),
            self.write.word.eq(word),
            self.done.eq(takes & gearbox.final),
            self.frame.eq(gearbox.o.payload.user),
        ]
        return m
