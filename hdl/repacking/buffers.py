"""Buffers for a stream. Neither lets `ready` or `valid` pass without a register."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.targets import Technology
from lpdual.hdl.lib.pipeline import delay, index_bits, register
from lpdual.hdl.lib.ram import Ram
from lpdual.hdl.lib.skid_buffer import SkidBuffer


def skid(m: Module, source: Any, name: str) -> Any:
    m.submodules[name] = buffer = SkidBuffer(source.payload.shape())
    wiring.connect(m, source, buffer.i)
    return buffer.o


def wide_skid(m: Module, source: Any, name: str) -> Any:
    """`skid` for beats whose data lies far apart. Two registers take it in turn, so that neither
    handshake comes before an enable.
    """
    beat = source.payload
    m.submodules[name] = marks = SkidBuffer(1 + len(Value.cast(beat.user)))
    sink = stream.Signature(beat.shape()).create()
    head, tail = Signal(name=f"{name}_head"), Signal(name=f"{name}_tail")
    takes, gives = source.valid & source.ready, sink.valid & sink.ready
    words = []
    for place in range(2):
        is_free = Signal(init=1, name=f"{name}_is_free_{place}")
        m.d.sync += is_free.eq(Mux(is_free, ~takes | (head != place), gives & (tail == place)))
        words.append(register(m, beat.data, name=f"{name}_word_{place}", when=is_free))
    m.d.sync += [head.eq(head ^ takes), tail.eq(tail ^ gives)]
    m.d.comb += [
        marks.i.valid.eq(source.valid),
        marks.i.payload.eq(Cat(beat.last, beat.user)),
        source.ready.eq(marks.i.ready),
        sink.valid.eq(marks.o.valid),
        Cat(sink.payload.last, sink.payload.user).eq(marks.o.payload),
        sink.payload.data.eq(Mux(tail, words[1], words[0])),
        marks.o.ready.eq(sink.ready),
    ]
    return sink


class Fifo(wiring.Component):
    """Holds at least `depth` words, and passes one a clock, five clocks later."""

    def __init__(self, shape: Any, *, depth: int, technology: Technology) -> None:
        self._depth, self._technology = 1 << index_bits(depth), technology
        super().__init__({"i": In(stream.Signature(shape)), "o": Out(stream.Signature(shape))})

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
        enable, source = ~self.o.valid | self.o.ready, skid(m, wiring.flipped(self.i), "inlet")
        # Each is one less than its name says, so a sign bit tells full or empty. Each side hears of
        # the other a clock late.
        free = Signal(signed(bits + 1), init=self._depth - 1)
        stored = Signal(signed(bits + 1), init=-1)
        writes, reads = source.valid & ~free[-1], enable & ~stored[-1]
        for place, wants, count, name, others in (
            (head, source.valid, free, "has_read", reads),
            (tail, enable, stored, "has_written", writes),
        ):
            gains, can = register(m, others, name=name, reset=True), ~count[-1]
            change = Cat(gains ^ can, can & ~gains).as_signed()  # gains − can
            m.d.sync += count.eq(Mux(wants, count + change, count + gains))
            with m.If(wants & can):
                m.d.sync += place.eq(place + 1)
        valid = delay(m, reads, ram.latency, name="valid", when=enable, reset=True)
        m.d.comb += [
            source.ready.eq(~free[-1]),
            ram.write_enable.eq(~free[-1]),
            ram.write_address.eq(head),
            ram.write_data.eq(source.payload),
            ram.read_enable.eq(enable),
            ram.read_address.eq(tail),
            self.o.valid.eq(valid),
            self.o.payload.eq(ram.read_data),
        ]
        return m
