"""Buffers for a stream. Neither lets `ready` or `valid` pass without a register."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.targets import Technology
from lpdual.hdl.pipeline import index_bits, register
from lpdual.hdl.ram import Ram


def _ports(shape: Any) -> dict[str, wiring.Member]:
    return {"i": In(stream.Signature(shape)), "o": Out(stream.Signature(shape))}


class SkidBuffer(wiring.Component):
    """Passes a word a clock, one clock later."""

    def __init__(self, shape: Any) -> None:
        super().__init__(_ports(shape))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        has_room = Signal(init=1)
        spare = register(m, self.i.payload, name="spare", when=has_room)
        moves = ~self.o.valid | self.o.ready
        word = register(m, Mux(has_room, self.i.payload, spare), name="word", when=moves)
        m.d.sync += has_room.eq(moves | has_room & ~self.i.valid)
        with m.If(moves):
            m.d.sync += self.o.valid.eq(self.i.valid | ~has_room)
        m.d.comb += [self.i.ready.eq(has_room), self.o.payload.eq(word)]
        return m


def skid(m: Module, source: Any, name: str) -> Any:
    m.submodules[name] = buffer = SkidBuffer(source.payload.shape())
    wiring.connect(m, source, buffer.i)
    return buffer.o


class Fifo(wiring.Component):
    """Holds at least `depth` words, and passes one a clock, three clocks later."""

    def __init__(self, shape: Any, *, depth: int, technology: Technology) -> None:
        self._depth, self._technology = 1 << index_bits(depth), technology
        super().__init__(_ports(shape))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ram = ram = Ram(
            shape=self.i.payload.shape(),
            depth=self._depth,
            technology=self._technology,
            pauses=True,
        )
        bits = index_bits(self._depth)
        head, tail = Signal(bits), Signal(bits)
        # The top bit of the one says full, and that of the other empty.
        level, level_less_one = Signal(bits + 1), Signal(bits + 1, init=(2 << bits) - 1)
        enable = ~self.o.valid | self.o.ready
        writes, reads = self.i.valid & ~level[-1], enable & ~level_less_one[-1]
        with m.If(writes):
            m.d.sync += head.eq(head + 1)
        with m.If(reads):
            m.d.sync += tail.eq(tail + 1)
        with m.If(writes != reads):
            m.d.sync += [
                level.eq(Mux(writes, level + 1, level_less_one)),
                level_less_one.eq(Mux(writes, level, level_less_one - 1)),
            ]
        valid = reads
        for stage in range(ram.latency):
            valid = register(m, valid, name=f"valid_{stage}", when=enable, reset=True)
        m.d.comb += [
            self.i.ready.eq(~level[-1]),
            ram.write_enable.eq(~level[-1]),
            ram.write_address.eq(head),
            ram.write_data.eq(self.i.payload),
            ram.read_enable.eq(enable),
            ram.read_address.eq(tail),
            self.o.valid.eq(valid),
            self.o.payload.eq(ram.read_data),
        ]
        return m
