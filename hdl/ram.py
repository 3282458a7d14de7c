"""Inferred memories, with a register after the read port."""

from typing import Any

from amaranth import Module, Shape
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from lpdual.hdl.pipeline import index_bits, register

RAM_WORDS = "words"
"""The name of every RAM's array in the Verilog, and of no table's."""
# LUT RAM costs one and a half LUT4s for each bit of width, so only narrow words are cheap there.
_BLOCK_RAM_FROM_WIDTH = 32


class Ram(wiring.Component):
    """One write port and one read port. Reading a word as it is written gives either value.

    `read_enable` low freezes the read side.
    """

    latency = 2

    def __init__(self, *, shape: Any, depth: int) -> None:
        self._shape = shape
        self._depth = max(depth, 2)
        super().__init__(
            {
                "write_enable": In(1),
                "write_address": In(index_bits(depth)),
                "write_data": In(shape),
                "read_enable": In(1, init=1),
                "read_address": In(index_bits(depth)),
                "read_as_zero": In(1),
                "read_data": Out(shape),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        width = Shape.cast(self._shape).width
        attributes: dict[str, object] = {"no_rw_check": 1}
        if width >= _BLOCK_RAM_FROM_WIDTH:
            attributes["ram_style"] = "block"
        m.submodules[RAM_WORDS] = words = Memory(
            shape=width, depth=self._depth, init=[], attrs=attributes
        )
        write = words.write_port()
        read = words.read_port()
        m.d.comb += [
            write.en.eq(self.write_enable),
            write.addr.eq(self.write_address),
            write.data.eq(self.write_data),
            read.en.eq(self.read_enable),
            read.addr.eq(self.read_address),
        ]
        zero = register(m, self.read_as_zero, name="zero", when=self.read_enable)
        output = register(m, read.data, name="word", when=self.read_enable)
        with m.If(zero & self.read_enable):
            m.d.sync += output.eq(0)
        m.d.comb += self.read_data.eq(output)
        return m


def read_rom(
    m: Module, layout: Any, rows: list[dict[str, int]], address: Any, name: str, *, when: Any = 1
) -> Any:
    """The row at `address`, one clock later."""
    m.submodules[name] = rom = Memory(shape=layout, depth=max(len(rows), 2), init=rows)
    port = rom.read_port()
    m.d.comb += [port.addr.eq(address), port.en.eq(when)]
    return port.data
