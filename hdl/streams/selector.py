# amaranth: UnusedElaboratable=no
# (a core may be made only to read its clocks)
"""Looks up the code that each frame's command names."""

from collections.abc import Mapping, Sequence
from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.codes.code import Code
from lpdual.codes.variants import selectable_rows
from lpdual.design.parameters import Design
from lpdual.design.targets import Technology
from lpdual.hdl.lib.pipeline import delay, index_bits, load_late, product, product_latency, register
from lpdual.hdl.lib.rom import Rom
from lpdual.hdl.lib.skid_buffer import SkidBuffer
from lpdual.hdl.streams.framer import Framer
from lpdual.hdl.words.frames import beat_stream
from lpdual.hdl.words.sideband import command_layout

_FEW_CODES = 4
"""A table of more needs a clock for its address."""


def with_selector(
    framer: Framer,
    design: Design,
    sizes: Sequence[Any],
    per_block_row: Mapping[str, str | int],
    technology: Technology,
    *,
    has_skid_buffer: bool = False,
) -> dict[str, Any]:
    """The blocks that frames enter by, for `in_series`. One code needs only the framer."""
    if not design.code_set:
        return {"framer": framer}
    selector = Selector(framer, design.codes, sizes, per_block_row, technology)
    between = {"selected": SkidBuffer(selector.o.payload.shape())} if has_skid_buffer else {}
    return {"selector": selector, **between, "framer": framer}


class Selector(wiring.Component):
    """Gives beats to `framer` with the sizes of their code. A first beat waits `lookup_clocks` for
    them, and is taken only once the frame before it has left.

    `sizes` has a named tuple for each code, and `per_block_row` says what a size loses with each
    row that is left out. What is found goes into the command's `unknown_code` and `geometry`.

    A frame with an unknown code gets the sizes of code 0, and one with a wrong count of rows those
    of all rows. Either is flagged. The data leaves late if the framer has `bits_per_enable`.
    """

    def __init__(
        self,
        framer: Framer,
        codes: Sequence[Code],
        sizes: Sequence[Any],
        per_block_row: Mapping[str, str | int],
        technology: Technology,
    ) -> None:
        self._codes, self._sizes, self._per_block_row = codes, sizes, per_block_row
        self._bits_per_enable = framer.bits_per_enable
        bits, command = len(framer.i.payload.data), framer.i.payload.user.shape()
        table = self.code_table()
        widths = {name: max(row[name] for row in table).bit_length() or 1 for name in table[0]}
        self._table = Rom(data.StructLayout(widths), table, technology, least=2)
        self._address_clocks = int(len(table) > _FEW_CODES)
        losing = product_latency(widths["rows"]) if per_block_row else 0
        self.lookup_clocks = self._address_clocks + self._table.latency + losing + 2
        self.latency = 1 + self.lookup_clocks
        self._searches = "search" in command.members
        given = command_layout(several_codes=True, searches=self._searches)
        super().__init__({"i": In(beat_stream(bits, given)), "o": Out(beat_stream(bits, command))})

    def code_table(self) -> list[dict[str, int]]:
        table = []
        for code, sizes in zip(self._codes, self._sizes, strict=True):
            rows = selectable_rows(code) or range(1)
            limits = {"fewest_rows": rows[0], "rows": rows[-1], "lifting_size": code.lifting_size}
            table.append(sizes._asdict() | limits)
        return table

    def elaborate(self, platform: object) -> Module:
        m = Module()
        taken = self.i.valid & self.i.ready
        full, in_frame = Signal(name="full"), Signal(name="in_frame")
        looking_up = Signal(self.lookup_clocks - 1)
        is_idle = ~full & ~in_frame
        begins = is_idle & self.i.valid
        command = register(m, self.i.payload.user, name="command", when=is_idle)
        stays = full & ~(self.o.valid & self.o.ready)
        m.d.sync += [
            full.eq(taken | stays),
            self.o.valid.eq(taken & in_frame | stays & ~looking_up[0]),
            looking_up.eq(Mux(begins, -1, looking_up >> 1)),
        ]
        with m.If(taken):
            m.d.sync += in_frame.eq(~self.i.payload.last)
        user = self.o.payload.user
        m.d.comb += [
            self.i.ready.eq(~full | (in_frame & self.o.valid & self.o.ready)),
            self.o.payload.data.eq(self._held_data(m, self.i.ready)),
            self.o.payload.last.eq(
                register(m, self.i.payload.last, name="last", when=self.i.ready)
            ),
            user.eq(command),
        ]
        if self._searches:
            m.d.comb += user.search.eq(command.search)
        m.d.comb += self._look_up(m, command, user)
        return m

    def _held_data(self, m: Module, takes: Value) -> Any:
        if not self._bits_per_enable:
            return register(m, self.i.payload.data, name="data", when=takes)
        offered = register(m, self.i.payload.data, name="offered")
        held = Signal.like(offered, name="data")
        load_late(m, held, offered, takes, bits_per_enable=self._bits_per_enable)
        return held

    def _look_up(self, m: Module, command: Any, user: Any) -> list[Any]:
        known = command.code < len(self._codes)
        place = Mux(known, command.code, 0)[: index_bits(len(self._codes))]
        row = self._table.read(m, delay(m, place, self._address_clocks, name="place"), "codes")
        rows = command.block_rows
        has_rows = (rows == 0) | ((row.fewest_rows <= rows) & (rows <= row.rows))
        sizes = {name: row[name] for name in user.geometry.shape().members}
        if self._per_block_row:
            left_out = Mux(has_rows & (rows != 0), row.rows - rows, 0)[: len(row.rows)]
            left_out = register(m, left_out, name="left_out")
            for name, each in self._per_block_row.items():
                loss = left_out
                if isinstance(each, str):
                    loss = product(m, left_out, row[each], name=f"lost_{name}")
                sizes[name] = register(m, sizes[name] - loss, name=name)
        return [
            user.unknown_code.eq(register(m, ~(known & has_rows), name="unknown_code")),
            *(user.geometry[name].eq(value) for name, value in sizes.items()),
        ]
