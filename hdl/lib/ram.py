"""Memories, of the kind that costs least on the target."""

from typing import Any

from amaranth import Cat, Module, Shape, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from lpdual.design.targets import RamBackend, RamKind, Technology
from lpdual.hdl.lib import ecp5
from lpdual.hdl.lib.pipeline import copy_of, index_bits, register

RAM_WORDS = "words"
"""The name of every RAM's array in the Verilog, and of no table's."""
ROM_LATENCY = 1
_STYLES = {RamKind.LUT: "distributed", RamKind.BLOCK: "block"}


class Ram(wiring.Component):
    """One write port and one read port. Reading a word as it is written gives anything.

    If it `pauses`, `read_enable` low freezes the read side. The second register is a plain one, so
    that a vendor's tool can move it into the block. With `planes`, a word is lanes of so many bits,
    and a block holds the same bit of many lanes.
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
    ) -> None:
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
        bits = ecp5.block_width(self._width, self._depth)
        backend = self._technology.target.ram_backend
        if kind is RamKind.BLOCK and backend is RamBackend.DP16KD and bits:
            written, read = (
                Cat(Value.cast(word)[plane :: self._planes] for plane in range(self._planes))
                for word in (self.write_data, self.read_data)
            )
            for number, first in enumerate(range(0, self._width, bits)):
                part = slice(first, first + bits)
                m.submodules[f"block_{number}"] = ecp5.block_ram(
                    self, bits, written[part], read[part]
                )
            return m

        attributes = {"no_rw_check": 1} | ({"ram_style": _STYLES[kind]} if kind in _STYLES else {})
        m.submodules[RAM_WORDS] = words = Memory(
            shape=self._width, depth=self._depth, init=[], attrs=attributes
        )
        write = words.write_port()
        # LUT RAM can have its first register on the address, which is far narrower.
        if kind is RamKind.LUT and not self._pauses:
            port = words.read_port(domain="comb")
            m.d.comb += port.addr.eq(copy_of(m, self.read_address, name="address"))
        else:
            port = words.read_port()
            m.d.comb += [port.en.eq(self.read_enable), port.addr.eq(self.read_address)]
        m.d.comb += [
            write.en.eq(self.write_enable),
            write.addr.eq(self.write_address),
            write.data.eq(self.write_data),
            self.read_data.eq(register(m, port.data, name="word", when=self.read_enable)),
        ]
        return m


def read_rom(
    m: Module, layout: Any, rows: list[dict[str, int]], address: Any, name: str, *, when: Any = 1
) -> Any:
    """The row at `address`, `ROM_LATENCY` clocks later."""
    m.submodules[name] = rom = Memory(shape=layout, depth=max(len(rows), 2), init=rows)
    port = rom.read_port()
    m.d.comb += [port.addr.eq(address), port.en.eq(when)]
    return port.data
