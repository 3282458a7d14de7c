"""Reorders runs of bits whose fold differs from code to code, or is too long for registers."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.schedule.sweep import Sweep
from lpdual.hdl.lib.pipeline import index_bits, register, select
from lpdual.hdl.lib.ram import Ram
from lpdual.hdl.words.frames import beat_stream
from lpdual.hdl.words.geometry import Geometry
from lpdual.hdl.words.plan import CorePlan

_CLOCKS_BETWEEN_RUNS = 3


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
    """

    latency = Ram.latency + 1

    def __init__(self, core: CorePlan, *, symbol_bits: int, user: Any, inward: bool) -> None:
        self._geometry, self._inward, self._symbol_bits = core.geometry, inward, symbol_bits
        self._technology = core.technology
        self.chunk = 1 << min(3, max(1, core.lanes.bit_length() - 2))
        """The symbols that it moves in a clock: enough to keep up with the lanes."""
        self._chunks_in_column = -(-core.lanes // self.chunk)
        longest = (
            -(-self._geometry.most(run) // self.chunk) * self.chunk for run in ("fold", "tail")
        )
        self._column_bits = index_bits(sum(longest))
        chunks, columns = (beat_stream(n * symbol_bits, user) for n in (self.chunk, core.lanes))
        super().__init__(
            {
                "i": In(chunks if inward else columns),
                "o": Out(columns if inward else chunks),
                "count": Out(range(self.chunk + 1)),
                "final": Out(1),
            }
        )

    def stalls(self, frame: Sweep) -> int:
        """A clock for each chunk written and each read, as if the two never overlapped."""
        runs = [frame.fold] * ((frame.columns - frame.tail) // frame.fold) + [frame.tail]
        across = sum(frame.lanes * -(-run // self.chunk) for run in runs)
        along = frame.columns * -(-frame.lanes // self.chunk)
        return across + along + _CLOCKS_BETWEEN_RUNS * len(runs)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        writer, reader = (
            _Walk(name, self._geometry, self.chunk, across=across)
            for name, across in (("writer", self._inward), ("reader", not self._inward))
        )
        depth = self._chunks_in_column << self._column_bits
        rams = [
            Ram(shape=self._symbol_bits, depth=depth, technology=self._technology, pauses=True)
            for _ in range(self.chunk)
        ]
        for number, ram in enumerate(rams):
            m.submodules[f"ram_{number}"] = ram
            m.d.comb += ram.read_address.eq(reader.address(number, self._column_bits))
        taken = self._write(m, writer, rams)
        written = Signal()
        with m.If(taken & writer.ends_run):
            m.d.sync += written.eq(1)
        hands_over = written & ~reader.busy
        with m.If(hands_over):
            m.d.sync += [written.eq(0), *reader.begin(writer.run)]
        self._begin_run(m, writer, ~writer.busy & ~written)
        user = register(m, self.i.payload.user, name="writer_user", when=taken)
        self._read(m, reader, rams, register(m, user, name="reader_user", when=hands_over))
        return m

    def _begin_run(self, m: Module, writer: "_Walk", is_free: Any) -> None:
        sizes = self._geometry.of(self.i.payload.user)
        passed = Signal(range(self._geometry.most("last_column") + 2))
        run = Signal.like(writer.run, name="next_run")
        m.d.comb += [
            run.columns.eq(Mux(passed == sizes.tail_start, sizes.tail, sizes.fold)),
            run.lanes.eq(self._geometry.by_lanes(sizes.lane_choice, int)),
            run.last.eq(passed + run.columns > sizes.last_column),
            run.flipped.eq(~writer.run.flipped),
        ]
        with m.If(is_free & self.i.valid):
            m.d.sync += [*writer.begin(run), passed.eq(Mux(run.last, 0, passed + run.columns))]

    def _write(self, m: Module, writer: "_Walk", rams: list[Ram]) -> Any:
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
            chunk = chunk.word_select(writer.chunk, self.chunk * bits)
        # The write is a clock late, which is still before the run is handed to the reader.
        chunk, turn = register(m, chunk, name="chunk"), register(m, writer.turn, name="write_turn")
        writes = register(m, moves, name="writes", reset=True)
        symbols = [chunk.word_select(at, bits) for at in range(self.chunk)]
        for number, ram in enumerate(rams):
            turned = (symbols[(number - line) % self.chunk] for line in range(self.chunk))
            address = writer.address(number, self._column_bits)
            m.d.comb += [
                ram.write_enable.eq(writes),
                ram.write_address.eq(register(m, address, name=f"write_address_{number}")),
                ram.write_data.eq(select(turn, turned)),
            ]
        return moves

    def _read(self, m: Module, reader: "_Walk", rams: list[Ram], user: Any) -> None:
        enable = ~self.o.valid | self.o.ready
        reader.advance(m, reader.busy & enable)
        m.d.comb += [ram.read_enable.eq(enable) for ram in rams]

        def late(value: Any, name: str, *, reset: bool = False) -> Any:
            for stage in range(Ram.latency):
                value = register(m, value, name=f"{name}_{stage + 1}", when=enable, reset=reset)
            return value

        turn, valid = late(reader.turn, "turn"), late(reader.busy, "valid", reset=True)
        chunk = Cat(
            select(turn, (rams[(at + line) % self.chunk].read_data for line in range(self.chunk)))
            for at in range(self.chunk)
        )
        beat = Signal(self.o.payload.shape(), reset_less=True)
        last, user = late(reader.ends_run & reader.run.last, "last"), late(user, "user")
        if self._inward:
            place, valid = late(reader.chunk, "place"), valid & late(reader.ends_line, "complete")
            for at in range(self._chunks_in_column):
                with m.If(enable & (place == at)):
                    m.d.sync += beat.data[at * len(chunk) :][: len(chunk)].eq(chunk)
        else:
            count = register(m, late(reader.count, "count"), name="late_count", when=enable)
            m.d.comb += self.count.eq(count)
            with m.If(enable):
                m.d.sync += beat.data.eq(chunk)
        with m.If(enable):
            m.d.sync += [self.o.valid.eq(valid), beat.last.eq(last), beat.user.eq(user)]
        m.d.comb += self.o.payload.eq(beat)


class _Walk:
    """Goes through a run line by line, and each line chunk by chunk.

    A line is a column, or with `across` a lane. A run of one column is always one line.
    """

    def __init__(self, name: str, geometry: Geometry, size: int, *, across: bool) -> None:
        columns, lanes = geometry.most("tail"), geometry.lane_choices[-1]
        layout = data.StructLayout(
            {"columns": columns.bit_length(), "lanes": lanes.bit_length(), "last": 1, "flipped": 1}
        )
        self._size, self._size_bits = size, index_bits(size)
        self._may_cross, most = across, max(columns, lanes, self._size)

        def signal(shape: Any, what: str) -> Any:
            return Signal(shape, name=f"{name}_{what}")

        self.run, self.busy = signal(layout, "run"), signal(1, "busy")
        self._across = signal(1, "across")
        self._line, self._lines_left, self._length, self._left = (
            signal(range(most + 1), what) for what in ("line", "lines_left", "length", "left")
        )
        self.chunk = signal(index_bits(-(-most // self._size)), "chunk")
        self.turn = self._line[: self._size_bits]
        self.ends_line = self._left <= self._size
        self.ends_run = self.ends_line & (self._lines_left == 1)
        self.count = Mux(self.ends_line, self._left[: self._size_bits + 1], self._size)

    def begin(self, run: Any) -> list[Any]:
        across = (run.columns != 1) & self._may_cross
        length = Mux(across, run.columns, run.lanes)
        return [
            self.run.eq(run),
            self.busy.eq(1),
            self._across.eq(across),
            self._line.eq(0),
            self._lines_left.eq(Mux(across, run.lanes, run.columns)),
            self._length.eq(length),
            self._left.eq(length),
        ]

    def advance(self, m: Module, when: Any) -> None:
        with m.If(when & self.ends_line):
            m.d.sync += [
                self.busy.eq(~self.ends_run),
                self._line.eq(self._line + 1),
                self._lines_left.eq(self._lines_left - 1),
                self._left.eq(self._length),
                self.chunk.eq(0),
            ]
        with m.Elif(when):
            m.d.sync += [self._left.eq(self._left - self._size), self.chunk.eq(self.chunk + 1)]

    def address(self, ram: int, column_bits: int) -> Any:
        crossing = Cat((ram - self.turn)[: self._size_bits], self.chunk)
        column = Mux(self._across, crossing, self._line) ^ self.run.flipped.replicate(column_bits)
        return Cat(
            column[:column_bits], Mux(self._across, self._line[self._size_bits :], self.chunk)
        )
