# amaranth: UnusedElaboratable=no
# (a core may be made only to read its latencies)
"""Adds up a layer's part of the bound D, from what the layer writes."""

from operator import add
from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.datapath.lanes import LaneLayouts
from lpdual.hdl.lib.pipeline import delay, register, tree, tree_latency
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.search import SearchLayouts
from lpdual.hdl.words.steps import StepLayouts


class Bound(wiring.Component):
    """`total` is that of a layer `latency` clocks after its last step.

    D is the sum of R·X at each bit's last visit, and of u·w on each edge, as the local word w is
    the check's cheapest. While the search `scouts`, each X that has `moved` adds to it.

    `held` is the X of a pinned bit, and `taken` is u·w. That and `moved` come a clock after
    their step.
    """

    def __init__(self, core: CorePlan) -> None:
        self._core, lanes = core, core.layouts(LaneLayouts)
        self.latency = 2 + tree_latency(core.lanes) + 2
        super().__init__(
            {
                "step": In(core.layouts(StepLayouts).step),
                "variables": In(lanes.variables),
                "is_last": In(core.lanes),
                "held": In(core.lanes),
                "taken": In(lanes.duals),
                "moved": In(core.lanes),
                "scouts": In(1),
                "total": Out(core.layouts(SearchLayouts).total),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        fraction = self._core.layouts(SearchLayouts).fraction_bits
        move_shift = self._core.design.search_sizes.move_shift + fraction
        moves = tree(m, list(register(m, self.moved, name="moved")), add, name="moves")
        with m.If(~self.scouts):
            m.d.sync += moves.eq(0)
        terms = tree(m, self._terms(m), add, name="sum")
        of_step = register(m, (terms << fraction) + (moves << move_shift), name="of_step")
        goes_on = self.step.valid & ~self.step.ends_layer
        goes_on = delay(m, goes_on, self.latency, name="goes_on")
        total = Signal.like(self.total, name="of_layer", reset_less=True)
        m.d.sync += total.eq(Mux(goes_on, total, 0) + of_step)
        m.d.comb += self.total.eq(total)
        return m

    def _terms(self, m: Module) -> list[Any]:
        """Two clocks later. A free bit's X follows its sign."""
        terms = []
        for lane, (variable, u) in enumerate(zip(self.variables, self.taken, strict=True)):
            r = variable.residual
            counts = self.is_last[lane] & Mux(variable.pinned, self.held[lane], r[-1])
            r = register(m, r.as_unsigned() & counts.replicate(len(r)), name=f"r_{lane}")
            term = (r.as_signed() + u + u[-1])[: len(r) + 1].as_signed()
            terms.append(register(m, term, name=f"term_{lane}"))
        return terms
