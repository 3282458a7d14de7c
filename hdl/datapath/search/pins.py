# amaranth: UnusedElaboratable=no
# (a core may be made only to read its latencies)
"""Sets and lifts pins as the columns leave the memory. A pin then travels and is stored with R."""

from functools import reduce
from operator import or_
from typing import Any

from amaranth import Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.datapath.lanes import LaneLayouts
from lpdual.hdl.datapath.memories.banks import banks_of
from lpdual.hdl.lib.pipeline import register, spread
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.search import PinChange
from lpdual.hdl.words.steps import StepLayouts, Task, has_task

_NEAR_BITS = 2


class Pins(wiring.Component):
    """Turns the column that was `stored` into the one that is `seen`, in the same clock. Its `read`
    comes `lead` clocks before it.

    At a bit's first visit, an ASCEND makes the changes of its errand, and a PRICE pins the bit to
    its value in `word`.
    """

    lead = 2

    def __init__(self, core: CorePlan) -> None:
        self._core = core
        variables = core.layouts(LaneLayouts).variables
        super().__init__(
            {
                "read": In(core.layouts(StepLayouts).read),
                "stored": In(variables),
                "word": In(core.lanes),
                "seen": Out(variables),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, read = self._core, self.read
        prices = read.first_visit & has_task(read.step, Task.PRICE).replicate(core.banks)
        prices = register(m, prices, name="will_price")
        if core.banks > 1:
            prices = list(register(m, prices, name="prices"))
        else:
            prices = spread(m, prices, core.lane_groups, name="prices")
        m.d.comb += self.seen.eq(self.stored)
        decoded = [self._decoded(m, change) for change in read.errand.changes]
        for lane, kinds in enumerate(zip(*decoded, strict=True)):
            change = register(m, reduce(or_, kinds), name=f"change_{lane}")
            x, pinned = repinned(self.stored[lane], change)
            m.d.comb += [
                self.seen[lane].decision.eq(Mux(prices[lane], self.word[lane], x)),
                self.seen[lane].pinned.eq(prices[lane] | pinned),
            ]
        return m

    def _decoded(self, m: Module, change: Any) -> list[Value]:
        """A `PinChange` for each lane, a clock later. Its place is decoded in two halves."""
        read = self.read
        near, far = change.bit.place[:_NEAR_BITS], change.bit.place[_NEAR_BITS:]
        kinds = [
            register(m, Mux(near == at, change.kind.as_value(), 0), name=f"kind_{at}")
            for at in range(1 << len(near))
        ]
        is_far, changes = register(m, 1 << far, name="is_far"), []
        for bank in banks_of(self._core):
            is_column = bank.share(read.step.column) == change.bit.column
            is_met = register(m, read.first_visit[bank.number] & is_column, name="is_met")
            changes += [
                Mux(is_met & is_far[lane >> _NEAR_BITS], kinds[lane % len(kinds)], 0)
                for lane in bank.lanes
            ]
        return changes


def repinned(stored: Any, change: Value) -> tuple[Value, Value]:
    """Its X, and whether it is pinned."""
    is_freed, is_set = change == PinChange.FREE, change.matches(PinChange.ZERO, PinChange.ONE)
    x = Mux(is_freed, stored.residual[-1], stored.decision)
    return Mux(is_set, change == PinChange.ONE, x), is_set | stored.pinned & ~is_freed
