"""The order in which a `RamTransposer` goes through a run of bits, and where each chunk lies."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from lpdual.hdl.lib.pipeline import index_bits, is_at_most, register
from lpdual.hdl.words.geometry import Geometry


class RunWalk:
    """Goes through a run line by line, and each line chunk by chunk. All that it says of its chunk
    comes from registers.

    A line is a column, or with `across` a lane. A run of one column is always one line. The RAMs
    hold *tiles* of `size` columns and as many lanes, with a word for each column.
    """

    def __init__(self, name: str, geometry: Geometry, size: int, *, across: bool) -> None:
        columns, lanes = geometry.most("tail"), geometry.lane_choices[-1]
        flags = dict.fromkeys(("is_single", "last", "flipped"), 1)
        layout = data.StructLayout(
            {"columns": columns.bit_length(), "lanes": lanes.bit_length(), **flags}
        )
        self._name, self._size, self._size_bits = name, size, index_bits(size)
        self._may_cross, most = across, max(columns, lanes, size)
        self.chunks_in_column = -(-lanes // size)
        runs = (-(-geometry.most(run) // size) for run in ("fold", "tail"))
        self._tiles = sum(runs) * self.chunks_in_column
        self.depth = self._tiles * size

        def signal(shape: Any, what: str) -> Any:
            return Signal(shape, name=f"{name}_{what}")

        self.run, self.busy = signal(layout, "run"), signal(1, "busy")
        self._across, self._is_last_line = signal(1, "across"), signal(1, "is_last_line")
        self._lines_left, self._length, self._left = (
            signal(range(most + 1), what) for what in ("lines_left", "length", "left")
        )
        self._tile, self._first_tile = (
            signal(range(self._tiles), n) for n in ("tile", "first_tile")
        )
        self.chunk = signal(index_bits(self.chunks_in_column), "chunk")
        """Its place in a column."""
        self.turn = signal(self._size_bits, "turn")
        self.ends_line, self.count = signal(1, "ends_line"), signal(range(size + 1), "count")
        self.ends_run = self.ends_line & self._is_last_line

    def begin(self, run: Any) -> list[Any]:
        across = ~run.is_single & self._may_cross
        length, lines = Mux(across, run.columns, run.lanes), Mux(across, run.lanes, run.columns)
        return [
            self.run.eq(run),
            self.busy.eq(1),
            self._across.eq(across),
            self._lines_left.eq(lines),
            self._is_last_line.eq(lines == 1),
            self._length.eq(length),
            *(each.eq(0) for each in (self.turn, self._tile, self._first_tile)),
            *self._begin_line(length),
        ]

    def _begin_line(self, length: Value) -> list[Any]:
        fits = is_at_most(length, self._size)
        return [
            self._left.eq(length),
            self.ends_line.eq(fits),
            self.count.eq(Mux(fits, length, self._size)),
            self.chunk.eq(0),
        ]

    def advance(self, m: Module, when: Any) -> None:
        size, wide = self._size, self.chunks_in_column
        first_tile = self._first_tile + Mux(self.turn.all(), Mux(self._across, 1, wide), 0)
        with m.If(when & self.ends_line):
            m.d.sync += [
                self.busy.eq(~self._is_last_line),
                self.turn.eq(self.turn + 1),
                self._lines_left.eq(self._lines_left - 1),
                self._is_last_line.eq(self._lines_left == 2),
                self._first_tile.eq(first_tile),
                self._tile.eq(first_tile),
                *self._begin_line(self._length),
            ]
        with m.Elif(when):
            fits, rest = is_at_most(self._left, 2 * size), self._left[: self._size_bits]
            m.d.sync += [
                self._left.eq(self._left - size),
                self.ends_line.eq(fits),
                self.count.eq(Mux(fits & rest.any(), rest, size)),
                self.chunk.eq(self.chunk + 1),
                self._tile.eq(self._tile + Mux(self._across, wide, 1)),
            ]

    def addresses(self, m: Module, *, when: Any = 1) -> list[Value]:
        """In each RAM, a clock later. Runs lie at the two ends in turn."""
        tile = Mux(self.run.flipped, self._tiles - 1 - self._tile, self._tile)[: len(self._tile)]
        tile = register(m, tile, name=f"{self._name}_late_tile", when=when)
        words = (Mux(self._across, ram - self.turn, self.turn) for ram in range(self._size))
        return [
            Cat(register(m, word[: self._size_bits], name=f"{self._name}_word", when=when), tile)
            for word in words
        ]
