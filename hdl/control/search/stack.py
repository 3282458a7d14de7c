"""The path from the root of the search's tree to the present node."""

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.search import MAX_PINS
from lpdual.hdl.lib.pipeline import delay, index_bits
from lpdual.hdl.lib.ram import Ram
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.search import PinChange, SearchLayouts


class Stack(wiring.Component):
    """`push` pins `bit` to its X. `back_up` frees each pin on top that has had both values, and
    flips the next. It ends with `has_flipped`, or with `is_used_up` if no pin was left.

    Each pin that moves leaves as a `change`, at most one in every `interval` clocks.
    """

    def __init__(self, core: CorePlan, *, interval: int) -> None:
        assert interval > Ram.latency
        self._core, self._interval = core, interval
        words = core.layouts(SearchLayouts)
        super().__init__(
            {
                "clear": In(1),
                "push": In(1),
                "bit": In(words.bit),
                "back_up": In(1),
                "is_full": Out(1),
                "has_flipped": Out(1),
                "is_used_up": Out(1),
                "change": Out(words.change),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        entry = data.StructLayout({"bit": self.bit.shape(), "is_flipped": 1})
        m.submodules.ram = ram = Ram(shape=entry, depth=MAX_PINS, technology=self._core.technology)
        top = Signal(signed(index_bits(MAX_PINS) + 1), init=-1)
        change, pin, is_empty = self.change, ram.read_data, top[-1]
        frees = Signal()
        looks = self.back_up | delay(m, frees, self._interval, name="has_freed", reset=True)
        m.d.comb += [
            frees.eq(looks & ~is_empty & pin.is_flipped),
            ram.read_address.eq(top),
            ram.write_address.eq(top),
            ram.write_enable.eq(change.valid & (change.kind != PinChange.FREE)),
            ram.write_data.bit.eq(change.bit),
            ram.write_data.is_flipped.eq(change.kind == PinChange.FLIP),
        ]
        backwards = Mux(pin.is_flipped, PinChange.FREE, PinChange.FLIP)
        m.d.sync += [
            change.valid.eq(self.push | looks & ~is_empty),
            change.bit.eq(Mux(self.push, self.bit, pin.bit)),
            change.kind.eq(Mux(self.push, PinChange.HOLD, backwards)),
            self.is_full.eq(top == MAX_PINS - 1),
            self.has_flipped.eq(looks & ~is_empty & ~pin.is_flipped),
            self.is_used_up.eq(looks & is_empty),
        ]
        with m.If(self.clear):
            m.d.sync += top.eq(-1)
        with m.Elif(self.push | frees):
            m.d.sync += top.eq(top + Mux(self.push, 1, -1))
        return m
