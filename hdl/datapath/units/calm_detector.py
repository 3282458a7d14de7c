"""Judges each layer as it is written: the evidence for a certificate or a codeword."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.lib.pipeline import any_of_neighbours, delay, register, spread
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import StepLayouts

_OWN_LATENCY = 2
"""A register for each lane, and one that gathers the steps of a layer."""


class CalmDetector(wiring.Component):
    """`steady` and `calm` hold a layer's verdict `latency` clocks after its last step.

    Steady: no decision moved, and the decisions satisfy every check of the layer.
    Calm: steady, and no check dissents, that is, prefers another word to X.
    """

    def __init__(self, core: CorePlan) -> None:
        self._stages, self._groups = core.stages, core.lane_groups
        self.latency = _OWN_LATENCY + self._stages.verdict_tree + self._stages.verdict
        super().__init__(
            {
                "step": In(core.layouts(StepLayouts).step),
                "before": In(core.lanes),
                "after": In(core.lanes),
                "dissent": In(core.lanes),
                "steady": Out(1),
                "calm": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        closes = ~self.step.valid | self.step.ends_layer
        last = register(m, closes, name="last", reset=True)
        parity = Signal.like(self.before, name="parity", reset_less=True)
        restarts = spread(m, closes, [group // 4 for group in self._groups], name="restarts")
        m.d.sync += parity.eq(parity & ~Cat(restarts) ^ self.before)
        if self._stages.verdict_tree > 1:  # `after` comes late in its clock, and then has far to go
            moved = register(m, self.before, name="late_before") ^ register(
                m, self.after, name="late_after"
            )
        else:
            moved = register(m, self.before ^ self.after, name="moved")
        moved = self._any(m, moved, "any_moved")
        dissent = self._any(m, register(m, self.dissent, name="late_dissent"), "any_dissent")
        is_odd = self._any(m, parity, "any_odd")
        last = delay(m, last, self._stages.verdict_tree, name="late_last", reset=True)
        first = register(m, last, name="first", reset=True)
        steady = ~moved & ~(last & is_odd)
        all_steady, all_calm = Signal(name="all_steady"), Signal(name="all_calm")
        m.d.sync += [
            all_steady.eq((first | all_steady) & steady),
            all_calm.eq((first | all_calm) & steady & ~dissent),
        ]
        verdict = delay(m, Cat(all_steady, all_calm), self._stages.verdict, name="verdict")
        m.d.comb += Cat(self.steady, self.calm).eq(verdict)
        return m

    def _any(self, m: Module, lanes: Value, name: str) -> Value:
        near = any_of_neighbours(lanes)
        near = delay(m, near, min(1, self._stages.verdict_tree), name=f"near_{name}")
        return delay(m, near.any(), self._stages.verdict_tree - 1, name=name)
