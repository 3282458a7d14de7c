"""Changes the size of a frame's beats, and drops and inserts symbols on the way."""

from collections.abc import Callable, Sequence
from typing import Any

from amaranth import Cat, Const, EnableInserter, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.dma.buffers import skid
from lpdual.hdl.dma.planner import Planner
from lpdual.hdl.dma.runs import RunTable
from lpdual.hdl.lib.pipeline import is_at_most, register, select
from lpdual.hdl.lib.shifter import CyclicShifter
from lpdual.hdl.words.frames import beat_stream


class Repacker(wiring.Component):
    """Follows the runs of `table`. Takes a clock for each beat in and each run, and two for each
    beat out. Where the codes differ, a frame first waits five clocks for its moves. Both
    handshakes come straight from registers.

    From a beat's `user`, `sizes` gives the frame's first run and its symbols out, as numbers if
    they never change, and `words` what the runs can insert. Beats in that no run needs are
    dropped. The last beat out is filled up with what filled the last beat in, and then zeros.
    """

    def __init__(
        self,
        table: RunTable,
        *,
        symbol_bits: int,
        user: Any,
        sizes: Callable[[Any], tuple[Any, Any]],
        words: Callable[[Any], Sequence[Value]] = lambda _: (),
    ) -> None:
        self._table, self._symbol_bits, self._sizes, self._words = table, symbol_bits, sizes, words
        super().__init__(
            {
                "i": In(beat_stream(table.per_in * symbol_bits, user)),
                "o": Out(beat_stream(table.per_out * symbol_bits, user)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        source = skid(m, wiring.flipped(self.i), "inlet")
        beat, enable = source.payload, ~self.o.valid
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
        word = Mux(move.inserts, select(move.word, words), Mux(spent, 0, beat.data))

        window = 1 << (self._table.per_in - 1).bit_length()
        shifter = CyclicShifter(data.ArrayLayout(self._symbol_bits, window))
        m.submodules.shifter = EnableInserter(enable)(shifter)
        m.d.comb += [
            shifter.word.eq(register(m, word, name="word", when=enable)),
            shifter.amount.eq(register(m, move.turn, name="turn", when=enable)),
        ]
        valid, user, writes = moves.valid & runs, beat.user, None
        for stage in range(1 + shifter.latency):
            if stage == max(0, shifter.latency - 1):
                writes = self._writes(m, valid, move.offset, enable, min(1, shifter.latency))
            valid = register(m, valid, name=f"valid_{stage}", when=enable, reset=True)
            move = register(m, move, name=f"move_{stage}", when=enable)
            user = register(m, user, name=f"user_{stage}", when=enable)

        out = Signal(self.o.payload.shape(), reset_less=True)
        for at, is_written in enumerate(register(m, writes, name="writes", when=enable)):
            with m.If(enable & is_written):
                symbol = out.data.word_select(at, self._symbol_bits)
                m.d.sync += symbol.eq(shifter.shifted[at % window])
        with m.If(enable):
            m.d.sync += [out.last.eq(move.ends_frame), out.user.eq(user)]
        m.d.sync += self.o.valid.eq(Mux(enable, valid & move.ends_out, ~self.o.ready))
        m.d.comb += self.o.payload.eq(out)
        return m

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
