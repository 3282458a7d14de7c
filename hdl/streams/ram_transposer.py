"""Reorders runs of bits whose fold differs from code to code, or is too long for registers."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.schedule.schedule import Schedule
from lpdual.hdl.lib.pipeline import delay, register
from lpdual.hdl.lib.ram import Ram
from lpdual.hdl.streams.run_walk import RunWalk
from lpdual.hdl.words.frames import beat_stream
from lpdual.hdl.words.plan import CorePlan

_PLANNING_CLOCKS = 2
_CLOCKS_BETWEEN_RUNS = 4 + _PLANNING_CLOCKS


def transposes_in_ram(core: CorePlan) -> bool:
    shapes = {(each.lanes, each.fold, each.tail) for each in core.design.schedules}
    return core.geometry.has_tails or (len(shapes) > 1 and core.lanes > 1 and core.parts > 1)


class RamTransposer(wiring.Component):
    """Between the order of the ports, in chunks, and the columns of the memory: `inward` or out.

    A *run* is the consecutive bits that fill `fold` columns: lane 0 of each, then lane 1, and so
    on. One run is written while the one before is read, from opposite ends of the RAMs, of which
    there is one for each symbol of a chunk. Column c has its lane t in RAM c + t, modulo their
    number, so a chunk may lie along a column or across the columns.

    `count` says how much of the port's chunk is meant. Inward, `final` marks a frame's last one.
    If the core copies its input's enables, the data of both inward streams come a clock late.
    A chunk's data come in another `chunk_lag` clocks late, so that its shifter can have a register.
    """

    latency = Ram.latency + 2
    chunk_lag = 1

    def __init__(self, core: CorePlan, *, symbol_bits: int, user: Any, inward: bool) -> None:
        self._geometry, self._inward, self._symbol_bits = core.geometry, inward, symbol_bits
        self._technology = core.technology
        self.chunk = 1 << min(3, max(1, core.lanes.bit_length() - 2))
        """The symbols that it moves in a clock: enough to keep up with the lanes."""
        self._bits_per_enable = core.stages.bits_per_input_enable if inward else None
        chunks, columns = (beat_stream(n * symbol_bits, user) for n in (self.chunk, core.lanes))
        super().__init__(
            {
                "i": In(chunks if inward else columns),
                "o": Out(columns if inward else chunks),
                "count": Out(range(self.chunk + 1)),
                "final": Out(1),
            }
        )

    def stalls(self, frame: Schedule) -> int:
        """A clock for each chunk written and each read, as if the two never overlapped."""
        runs = [frame.fold] * ((frame.columns - frame.tail) // frame.fold) + [frame.tail]
        across = sum(frame.lanes * -(-run // self.chunk) for run in runs)
        along = frame.columns * -(-frame.lanes // self.chunk)
        return across + along + _CLOCKS_BETWEEN_RUNS * len(runs)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        writer, reader = (
            RunWalk(name, self._geometry, self.chunk, across=across)
            for name, across in (("writer", self._inward), ("reader", not self._inward))
        )
        rams = [
            Ram(
                shape=self._symbol_bits,
                depth=reader.depth,
                technology=self._technology,
                pauses=True,
            )
            for _ in range(self.chunk)
        ]
        for number, ram in enumerate(rams):
            m.submodules[f"ram_{number}"] = ram
        taken = self._write(m, writer, rams)
        written = Signal()
        with m.If(taken & writer.ends_run):
            m.d.sync += written.eq(1)
        has_landed = written & register(m, written, name="was_written", reset=True)
        is_addressing = register(m, reader.busy, name="addressing", when=self._moves, reset=True)
        hands_over = has_landed & ~reader.busy & ~is_addressing
        with m.If(hands_over):
            m.d.sync += [written.eq(0), *reader.begin(writer.run)]
        self._begin_run(m, writer, ~written)
        user = register(m, self.i.payload.user, name="writer_user", when=taken)
        self._read(m, reader, rams, register(m, user, name="reader_user", when=hands_over))
        return m

    @property
    def _moves(self) -> Value:
        """Whether the read side does."""
        return ~self.o.valid | self.o.ready

    def _begin_run(self, m: Module, writer: RunWalk, is_free: Any) -> None:
        """The run is worked out while its first beat waits."""
        sizes = self._geometry.of(self.i.payload.user)
        passed = Signal(range(self._geometry.most("last_column") + 2))
        run = Signal(writer.run.shape(), name="next_run", reset_less=True)
        others_left = register(m, sizes.last_column - passed, name="others_left")
        m.d.sync += [
            run.columns.eq(Mux(passed > sizes.before_tail, sizes.tail, sizes.fold)),
            run.lanes.eq(self._geometry.by_lanes(sizes.lane_choice, int)),
            run.is_single.eq(run.columns == 1),
            run.last.eq(run.columns > others_left),
            run.flipped.eq(~writer.run.flipped),
        ]
        waited = Signal(_PLANNING_CLOCKS)
        m.d.sync += waited.eq(Mux(self.i.valid & ~writer.busy, Cat(1, waited), 0))
        with m.If(is_free & waited[-1]):
            m.d.sync += [
                *writer.begin(run),
                passed.eq(Mux(run.last, 0, passed + run.columns)),
                waited.eq(0),
            ]

    def _write(self, m: Module, writer: RunWalk, rams: list[Ram]) -> Any:
        moves, chunk, bits = writer.busy & self.i.valid, self.i.payload.data, self._symbol_bits
        writer.advance(m, moves)
        if self._inward:
            m.d.comb += [
                self.i.ready.eq(writer.busy),
                self.count.eq(writer.count),
                self.final.eq(writer.ends_run & writer.run.last),
            ]
        else:
            m.d.comb += self.i.ready.eq(writer.busy & writer.ends_line)
            chunk = register(m, chunk.word_select(writer.chunk, self.chunk * bits), name="chunk")
        lag = int(bool(self._bits_per_enable))
        turn = delay(m, writer.turn, 1 + lag, name="write_turn")
        writes = delay(m, moves, 2 + lag, name="writes", reset=True)
        symbols = _turned([chunk.word_select(at, bits) for at in range(self.chunk)], turn, -1)
        for ram, address, symbol in zip(rams, writer.addresses(m), symbols, strict=True):
            m.d.comb += [
                ram.write_enable.eq(writes),
                ram.write_address.eq(delay(m, address, 1 + lag, name="write_address")),
                ram.write_data.eq(register(m, symbol, name="written")),
            ]
        return moves

    def _read(self, m: Module, reader: RunWalk, rams: list[Ram], user: Any) -> None:
        enable = self._moves
        reader.advance(m, reader.busy & enable)
        for ram, address in zip(rams, reader.addresses(m, when=enable), strict=True):
            m.d.comb += [ram.read_enable.eq(enable), ram.read_address.eq(address)]

        def late(value: Any, name: str, *, reset: bool = False) -> Any:
            return delay(m, value, 1 + Ram.latency, name=name, when=enable, reset=reset)

        turn, valid = late(reader.turn, "turn"), late(reader.busy, "valid", reset=True)
        chunk = Cat(_turned([ram.read_data for ram in rams], turn, 1))
        beat = Signal(self.o.payload.shape(), reset_less=True)
        last, user = late(reader.ends_run & reader.run.last, "last"), late(user, "user")
        if self._inward:
            place, valid = late(reader.chunk, "place"), valid & late(reader.ends_line, "complete")
            self._gather(m, beat.data, chunk, Mux(enable, 1 << place, 0))
        else:
            count = register(m, late(reader.count, "count"), name="late_count", when=enable)
            m.d.comb += self.count.eq(count)
            with m.If(enable):
                m.d.sync += beat.data.eq(chunk)
        with m.If(enable):
            m.d.sync += [self.o.valid.eq(valid), beat.last.eq(last), beat.user.eq(user)]
        m.d.comb += self.o.payload.eq(beat)

    def _gather(self, m: Module, column: Value, chunk: Value, places: Value) -> None:
        """Puts the chunk into the place whose bit is set."""
        if self._bits_per_enable:
            chunk, places = register(m, chunk, name="read"), register(m, places, name="places")
        for first, is_its_place in zip(range(0, len(column), len(chunk)), places, strict=False):
            with m.If(is_its_place):
                m.d.sync += column[first : first + len(chunk)].eq(chunk)


def _turned(symbols: list[Value], turn: Value, direction: int) -> list[Value]:
    """Symbol i is then the one that was at i ± turn."""
    for level, moves in enumerate(turn):
        step = (direction << level) % len(symbols)
        moved = symbols[step:] + symbols[:step]
        symbols = [Mux(moves, *pair) for pair in zip(moved, symbols, strict=True)]
    return symbols
