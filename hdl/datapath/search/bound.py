# amaranth: UnusedElaboratable=no
# (a core may be made only to read its latencies)
"""Adds up the terms of a pass: the bound D in a SURVEY, and the cost λ·X in a PRICE."""

from operator import add, or_
from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.datapath.lanes import LaneLayouts, LaneMasks
from lpdual.hdl.lib.pipeline import delay, register, register_or_zero, spread, tree, tree_latency
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.search import SearchLayouts
from lpdual.hdl.words.steps import StepLayouts, Task, is_doing

_NEAR_LANES = 4


class Bound(wiring.Component):
    """`sum` is valid for one clock, `latency` clocks after the pass's last step. After a SURVEY it
    also says whether the decisions in `terms` satisfied every check. Other frames' steps may lie
    between those of the pass.
    """

    def __init__(self, core: CorePlan) -> None:
        self._core = core
        self._masking = int(len(core.geometry.lane_choices) > 1)
        self._until_added = max(1, self._masking + tree_latency(core.lanes))
        self.latency = self._until_added + 1
        super().__init__(
            {
                "step": In(core.layouts(StepLayouts).step),
                "terms": In(core.layouts(LaneLayouts).variables),
                "sum": Out(core.layouts(SearchLayouts).sum),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        step, answer = self.step, self.sum
        counts = is_doing(step, Task.SURVEY, Task.PRICE)
        flags = Cat(counts, counts & step.ends_layer, counts & step.ends_iteration)
        counts, ends_layer, ends = delay(m, flags, self._until_added, name="flags", reset=True)
        of_step, is_odd = self._of_step(m), self._is_odd(m)
        total, has_failed = Signal(answer.total.shape()), Signal()
        valid = register(m, ends, name="valid", reset=True)
        with m.If(valid):
            m.d.sync += [total.eq(0), has_failed.eq(0)]
        with m.Elif(counts):
            m.d.sync += [
                total.eq(total + of_step),
                has_failed.eq(has_failed | ends_layer & is_odd),
            ]
        m.d.comb += [
            answer.valid.eq(valid),
            answer.total.eq(total),
            answer.is_codeword.eq(~has_failed),
        ]
        return m

    def _of_step(self, m: Module) -> Any:
        terms = [each.residual for each in self.terms]
        if self._masking:
            in_use = LaneMasks(self._core).in_use(self.step, Cat([1] * len(terms)))
            terms = [
                register_or_zero(m, term, name=f"term_{lane}", clear=~in_use[lane])
                for lane, term in enumerate(terms)
            ]
        waits = self._until_added - self._masking - tree_latency(len(terms))
        return delay(m, tree(m, terms, add, name="sum"), waits, name="of_step")

    def _is_odd(self, m: Module) -> Any:
        """Whether some check has an odd number of ones so far in the layer."""
        core, step = self._core, self.step
        ones = LaneMasks(core).counted(step, Cat(each.decision for each in self.terms))
        closes = ~step.valid | step.ends_layer
        restarts = spread(m, closes, [group // 4 for group in core.lane_groups], name="restarts")
        parity = Signal(core.lanes, reset_less=True)
        m.d.sync += parity.eq(parity & ~Cat(restarts) ^ ones)
        near = [parity[at : at + _NEAR_LANES].any() for at in range(0, core.lanes, _NEAR_LANES)]
        waits = self._until_added - 1 - tree_latency(len(near))
        return delay(m, tree(m, near, or_, name="odd"), waits, name="is_odd")
