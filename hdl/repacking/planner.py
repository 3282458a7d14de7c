"""Turns a table of runs into the moves of a `Repacker`."""

from typing import Any

from amaranth import Const, Module, Mux, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.lib.pipeline import index_bits, register
from lpdual.hdl.lib.rom import Rom
from lpdual.hdl.repacking.runs import Action, RunTable


class Planner(wiring.Component):
    """Gives a move a clock, from three clocks after it has taken a frame's `first_run`.

    A move fills the beat out from `offset` to its end, with the beat in turned by `turn`. What
    lies past the run or past the beat in is wrong, and the next move writes over it. So no move
    needs a length, and which of the two beats ends first is the sign of one register.

    `symbols` is the length of the frame out. It must hold until the frame's first move.
    """

    def __init__(self, table: RunTable, *, most_symbols: int) -> None:
        self._table = table
        self.move = data.StructLayout(
            {
                "inserts": 1,
                "word": table.entry["word"].shape,
                "turn": index_bits(table.per_in),
                "offset": table.entry["offset"].shape,
                "ends_in": 1,
                "ends_out": 1,
                "ends_frame": 1,
            }
        )
        super().__init__(
            {
                "first_run": In(stream.Signature(index_bits(len(table.rows)))),
                "symbols": In(range(most_symbols + 1)),
                "moves": Out(stream.Signature(self.move)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        per_in, per_out = self._table.per_in, self._table.per_out
        run, move = Signal(self._table.entry, reset_less=True), self.moves.payload
        action, last = (self._field(run, name) for name in ("action", "last"))
        beyond = Signal(signed(max(len(self.symbols), per_out.bit_length()) + 1), reset_less=True)
        in_ends_first = run.lead[-1]
        crosses = ~run.crossings[-1] | last
        ends_in = Mux(action == Action.COPY, in_ends_first, action == Action.SKIP)
        m.d.comb += [
            move.inserts.eq(action == Action.INSERT),
            move.word.eq(run.word),
            move.turn.eq(per_in - per_out - run.lead),
            move.offset.eq(run.offset),
            move.ends_in.eq(crosses & ends_in),
            move.ends_out.eq(crosses & ~ends_in),
            move.ends_frame.eq(last & ~ends_in & beyond[-1]),
        ]
        loads = self.moves.ready & (~self.moves.valid | ~crosses | move.ends_frame)
        following, is_there = self._read_ahead(m, loads)
        with m.If(self.moves.ready):
            m.d.sync += [
                run.crossings.eq(run.crossings - 1),
                run.lead.eq(run.lead + Mux(ends_in, per_in, -per_out)),
            ]
            with m.If(action != Action.SKIP):
                m.d.sync += run.offset.eq(Mux(ends_in, per_out + run.lead, 0))
            with m.If(~self.moves.valid | move.ends_out):
                restarts = ~self.moves.valid | last & beyond[-1]
                m.d.sync += beyond.eq(Mux(restarts, self.symbols - per_out - 1, beyond - per_out))
        with m.If(loads):
            m.d.sync += [run.eq(following), self.moves.valid.eq(is_there)]
        return m

    def _field(self, run: Any, name: str) -> Any:
        """A constant if all runs agree, as in a code without punctured bits."""
        values = {row[name] for row in self._table.rows}
        return Const(values.pop(), len(run[name])) if len(values) == 1 else run[name]

    def _read_ahead(self, m: Module, enable: Any) -> tuple[Any, Any]:
        """The next run, and whether there is one. The two reads past a frame's last are void."""
        address = Signal.like(self.first_run.payload, name="address", reset_less=True)
        asked, read, is_there = (Signal(name=name) for name in ("asked", "read", "is_there"))
        row = Rom(self._table.entry, self._table.rows).read(m, address, "runs", when=enable)
        following = register(m, row, name="following", when=enable)
        goes_on = ~(is_there & following.last)
        m.d.comb += self.first_run.ready.eq(enable & ~asked)
        with m.If(enable):
            is_final = address == len(self._table.rows) - 1
            m.d.sync += [
                address.eq(Mux(asked, Mux(is_final, 0, address + 1), self.first_run.payload)),
                asked.eq(Mux(asked, goes_on, self.first_run.valid)),
                read.eq(asked & goes_on),
                is_there.eq(read & goes_on),
            ]
        return following, is_there
