"""Memories, of the kind that costs least on the target."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Const, Module, Shape, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from lpdual.design.targets import RamKind, Technology
from lpdual.hdl.lib import ecp5
from lpdual.hdl.lib.pipeline import copy_of, delay, index_bits, register, select, spread

RAM_WORDS = "words"
"""The name of every RAM's array in the Verilog, and of no table's."""
_BITS_PER_ROW_CHOICE, _BLOCKS_PER_COPY = 36, 4
_STYLES = {RamKind.LUT: "distributed", RamKind.BLOCK: "block"}


class Ram(wiring.Component):
    """One write port and one read port. Reading a word as it is written gives anything.

    If it `pauses`, `read_enable` low freezes the read side. The second register is a plain one, so
    that a vendor's tool can move it into the block. With `planes`, a word is lanes of so many bits,
    and a block holds the same bit of many lanes.

    If it is `spread_out`, both ports take a clock more, in which the addresses go to copies near
    each few blocks. The word to write comes that clock after its address.
    """

    latency = 2
    write_latency = 1
    """A word can be read so many clocks after it is written."""

    def __init__(
        self,
        *,
        shape: Any,
        depth: int,
        technology: Technology,
        pauses: bool = False,
        planes: int = 1,
        spread_out: bool = False,
    ) -> None:
        self._spread_out = spread_out
        self.latency, self.write_latency = Ram.latency + spread_out, Ram.write_latency + spread_out
        self._depth, self._technology, self._pauses = max(depth, 2), technology, pauses
        self._width, self._planes = Shape.cast(shape).width, planes
        super().__init__(
            {
                "write_enable": In(1),
                "write_address": In(index_bits(depth)),
                "write_data": In(shape),
                "read_enable": In(1, init=1),
                "read_address": In(index_bits(depth)),
                "read_data": Out(shape),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        kind = self._technology.ram_kind(self._width, self._depth)
        tiling = ecp5.tiling(self._width, self._depth)
        enable = self.read_enable if self._pauses else Const(1)
        ports = ecp5.Ports(self.read_address, enable, enable, self.write_address, self.write_enable)
        data = Value.cast(self.write_data)
        if kind is RamKind.BLOCK and self._technology.has_primitives and tiling:
            written, read = (
                Cat(Value.cast(word)[plane :: self._planes] for plane in range(self._planes))
                for word in (data, self.read_data)
            )
            m.d.comb += read.eq(tiled_blocks(m, tiling, ports, written, copies=self._spread_out))
            return m

        ports = _copies(m, ports) if self._spread_out else ports
        attributes = {"no_rw_check": 1} | ({"ram_style": _STYLES[kind]} if kind in _STYLES else {})
        m.submodules[RAM_WORDS] = words = Memory(
            shape=self._width, depth=self._depth, init=[], attrs=attributes
        )
        write = words.write_port()
        # LUT RAM can have its first register on the address, which is far narrower.
        if kind is RamKind.LUT and not self._pauses:
            port = words.read_port(domain="comb")
            m.d.comb += port.addr.eq(copy_of(m, ports.read_address, name="address"))
        else:
            port = words.read_port()
            m.d.comb += [port.en.eq(self.read_enable), port.addr.eq(ports.read_address)]
        m.d.comb += [
            write.en.eq(ports.write_enable),
            write.addr.eq(ports.write_address),
            write.data.eq(data),
            self.read_data.eq(register(m, port.data, name="word", when=self.read_enable)),
        ]
        return m


def _copies(m: Module, ports: ecp5.Ports) -> ecp5.Ports:
    names = "read_address", "write_address", "write_enable"
    return ports._replace(**{name: copy_of(m, getattr(ports, name), name=name) for name in names})


def tiled_blocks(
    m: Module,
    tiling: ecp5.Tiling,
    ports: ecp5.Ports,
    written: Value,
    *,
    contents: Sequence[int] = (),
    copies: bool = False,
) -> Value:
    """The word that ECP5 blocks give, as wide as the `written` one. With `copies`, the ports come
    a clock early.
    """
    inside, bits, firsts = tiling.address_bits, tiling.bits, range(0, len(written), tiling.bits)
    words = [Signal(len(written), name=f"word_{row}") for row in range(tiling.rows)]
    near = ports
    for number, first in enumerate(firsts):
        if copies and number % max(1, _BLOCKS_PER_COPY // tiling.rows) == 0:
            near = _copies(m, ports)
        for row, word in enumerate(words):
            is_meant = near.write_address[inside:] == row if tiling.rows > 1 else 1
            own = near._replace(
                read_address=near.read_address[:inside],
                write_address=near.write_address[:inside],
                write_enable=near.write_enable & is_meant,
            )
            part, held = slice(first, first + bits), contents[row << inside : row + 1 << inside]
            m.submodules[f"row_{row}_" * (tiling.rows > 1) + f"block_{number}"] = ecp5.block_ram(
                own, bits, written[part], word[part], [(w >> first) % 2**bits for w in held]
            )
    if tiling.rows == 1:
        return words[0]
    asked = delay(m, ports.read_address[inside:], copies, name="asked_row")
    read_row = register(m, asked, name="read_row", when=ports.read_enable)
    if isinstance(ports.output_enable, Const):
        rows = spread(
            m, read_row, [first // _BITS_PER_ROW_CHOICE for first in firsts], name="late_row"
        )
    else:
        rows = [register(m, read_row, name="late_row", when=ports.output_enable)] * len(firsts)
    return Cat(
        select(choice, (word[first : first + bits] for word in words))
        for choice, first in zip(rows, firsts, strict=True)
    )
