"""The changes to the pins that the next iteration must make."""

from amaranth import Cat, Module, Mux
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.datapath.memories.banks import banks_of
from lpdual.hdl.lib.pipeline import delay, register, register_or_zero
from lpdual.hdl.lib.ram import Ram
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.search import PinChange, SearchLayouts
from lpdual.hdl.words.steps import StepLayouts, Task, is_doing

_NEAR_BITS = 2


class Pins(wiring.Component):
    """Gives the `changes` to the column of `step` after `latency` clocks.

    A pin itself travels beside R, so a change is made once: the SURVEY after each iteration clears
    them all. A new `change` may come every `interval` clocks, between a SURVEY and the next
    iteration, and to each bit only one.
    """

    latency = Ram.latency
    interval = Ram.latency + 1 + Ram.write_latency

    def __init__(self, core: CorePlan) -> None:
        self._core = core
        super().__init__(
            {
                "change": In(core.layouts(SearchLayouts).change),
                "step": In(core.layouts(StepLayouts).step),
                "changes": Out(data.ArrayLayout(PinChange, core.lanes)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        change, surveys = self.change, is_doing(self.step, Task.SURVEY)
        clears = delay(m, surveys, Ram.latency, name="clears")
        writes = delay(m, surveys | change.valid, Ram.latency + 1, name="writes")
        # Decoded in two halves, a place takes no LUT of its own.
        late = delay(m, change, Ram.latency - 1, name="late")
        near, far = late.bit.place[:_NEAR_BITS], late.bit.place[_NEAR_BITS:]
        kind = late.kind.as_value()
        kinds = [
            register(m, Mux(near == at, kind, 0), name=f"kind_{at}") for at in range(1 << len(near))
        ]
        is_far = register(m, 1 << far, name="is_far")
        words = []
        for bank in banks_of(self._core):
            ram = bank.ram(m, "ram", shape=len(kind) * len(bank.lanes), depth=self._core.columns)
            column = Mux(change.valid, change.bit.column, bank.share(self.step.column))
            word = ram.read_data | Cat(
                Mux(is_far[lane >> _NEAR_BITS], kinds[lane % len(kinds)], 0) for lane in bank.lanes
            )
            m.d.comb += [
                ram.read_address.eq(column),
                ram.write_enable.eq(writes),
                ram.write_address.eq(delay(m, column, Ram.latency + 1, name=f"at_{bank.number}")),
                ram.write_data.eq(
                    register_or_zero(m, word, name=f"word_{bank.number}", clear=clears)
                ),
            ]
            words.append(ram.read_data)
        m.d.comb += self.changes.eq(Cat(words))
        return m
