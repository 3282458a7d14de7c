"""Changes the size of a frame's beats, and drops and inserts symbols on the way."""

from collections.abc import Callable, Sequence
from typing import Any

from amaranth import Cat, Const, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.lib.pipeline import copy_of, is_at_most, register, select
from lpdual.hdl.repacking.aligner import Aligner
from lpdual.hdl.repacking.buffers import skid, wide_skid
from lpdual.hdl.repacking.planner import Planner
from lpdual.hdl.repacking.runs import Action, RunTable
from lpdual.hdl.words.frames import beat_stream


class Repacker(wiring.Component):
    """Follows the runs of `table`. Takes a clock for each beat in and each run, and two for each
    beat out. Where the codes differ, a frame first waits five clocks for its moves. Both
    handshakes come straight from registers.

    From a beat's `user`, `sizes` gives the frame's first run and its symbols out, as numbers if
    they never change, and `words` what the runs can insert. If the last run copies, the last
    beat out is filled up with what filled the last beat in. All other filling is zeros.

    In a large core, each bit of a symbol lies in another part of the die. With `by_plane`, each
    then has its own `Aligner`, with its own copy of the enable.
    """

    def __init__(
        self,
        table: RunTable,
        *,
        symbol_bits: int,
        user: Any,
        sizes: Callable[[Any], tuple[Any, Any]],
        words: Callable[[Any], Sequence[Value]] = lambda _: (),
        by_plane: bool = False,
    ) -> None:
        self._part_bits = 1 if by_plane else symbol_bits
        self._table, self._symbol_bits, self._sizes, self._words = table, symbol_bits, sizes, words
        super().__init__(
            {
                "i": In(beat_stream(table.per_in * symbol_bits, user)),
                "o": Out(beat_stream(table.per_out * symbol_bits, user)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        source = wide_skid(m, wiring.flipped(self.i), "inlet")
        beat, enable, will_move = source.payload, Signal(init=1, name="moves_on"), Signal()
        # Such a copy may be wrong for a clock after a reset, when the pipeline is empty.
        plans = copy_of(m, will_move, name="plans")
        moves = self._moves(m, source)
        move = moves.payload
        # The last beat stays to the frame's end, for its `user`. Once spent, it reads as zeros.
        spent = Signal()
        runs = source.valid & enable & (~move.ends_frame | beat.last)
        m.d.comb += [
            moves.ready.eq(runs),
            source.ready.eq(moves.valid & enable & (move.ends_frame | move.ends_in & ~beat.last)),
        ]
        with m.If(moves.valid & runs):
            m.d.sync += spent.eq(~move.ends_frame & (spent | move.ends_in & beat.last))
        zeros = Const(0, len(beat.data))
        words = [zeros, *(Cat(word, zeros)[: len(zeros)] for word in self._words(beat.user))]
        word = beat.data & ~spent.replicate(len(zeros))
        if any(row["action"] == Action.INSERT for row in self._table.rows):
            word = Mux(move.inserts, select(move.word, words), word)

        writes = Signal(self._table.per_out, reset_less=True)
        latency = self._align(m, word, move.turn, writes, will_move)
        valid, user, coming = moves.valid & runs, beat.user, None
        for stage in range(latency):
            if stage == max(0, latency - 2):
                coming = self._writes(m, valid, move.offset, plans, min(1, latency - 1))
            if stage == latency - 1:  # from here on, only the end of a beat out counts
                valid &= move.ends_out
            valid = register(m, valid, name=f"valid_{stage}", when=enable, reset=True)
            move = register(m, move, name=f"move_{stage}", when=plans)
            user = register(m, user, name=f"user_{stage}", when=plans)
        with m.If(plans):
            m.d.sync += writes.eq(coming)
        m.d.sync += [enable.eq(will_move), self.o.valid.eq(~will_move)]
        m.d.comb += [
            will_move.eq(Mux(enable, ~valid, self.o.ready)),
            self.o.payload.last.eq(register(m, move.ends_frame, name="last", when=plans)),
            self.o.payload.user.eq(register(m, user, name="user", when=plans)),
        ]
        return m

    def _align(self, m: Module, word: Value, turn: Value, writes: Value, will_move: Value) -> int:
        """Drives the data out, and returns the latency."""
        bits, part, table = self._symbol_bits, self._part_bits, self._table
        symbols = Signal(table.per_in * bits)
        m.d.comb += symbols.eq(word)
        for first in range(0, bits, part):
            aligner = Aligner(symbol_bits=part, per_in=table.per_in, per_out=table.per_out)
            shifts = copy_of(m, will_move, name=f"shifts_{first}")
            m.submodules[f"aligner_{first}"] = EnableInserter(shifts)(aligner)
            taken, given = (
                Cat(each[at : at + part] for at in range(first, len(each), bits))
                for each in (symbols, self.o.payload.data)
            )
            m.d.comb += [
                aligner.word.eq(taken),
                aligner.turn.eq(turn),
                aligner.writes.eq(writes),
                given.eq(aligner.out),
            ]
        return aligner.latency

    def _writes(self, m: Module, valid: Value, offset: Value, enable: Value, clocks: int) -> Value:
        """A bit for each symbol out from `offset` on, so many `clocks` later: 0 or 1."""
        count, low = self._table.per_out, len(offset) // 2
        upper = Cat(valid & is_at_most(offset[low:], at) for at in range((count - 1 >> low) + 1))
        lower = Cat(is_at_most(offset[:low], at) for at in range(1 << low))
        if clocks:
            upper = register(m, upper, name="upper_writes", when=enable, reset=True)
            lower = register(m, lower, name="lower_writes", when=enable)
        places = (divmod(at, 1 << low) for at in range(count))
        return Cat(upper[high] & lower[at] | Cat(Const(0), upper)[high] for high, at in places)

    def _moves(self, m: Module, source: Any) -> Any:
        first_run, symbols = self._sizes(source.payload.user)
        is_static = isinstance(symbols, int)
        most = symbols if is_static else (1 << len(symbols)) - 1
        m.submodules.planner = planner = Planner(self._table, most_symbols=most)
        planned = Signal()
        with m.If(planner.first_run.valid & planner.first_run.ready):
            m.d.sync += planned.eq(1)
        with m.If(source.valid & source.ready & source.payload.last):
            m.d.sync += planned.eq(0)
        m.d.comb += [
            planner.first_run.valid.eq(1 if is_static else source.valid & ~planned),
            planner.first_run.payload.eq(first_run),
            planner.symbols.eq(symbols),
        ]
        return skid(m, planner.moves, "moves")
