"""Adds up what the checks of a layer do to a variable that they share."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.datapath.lanes import LaneLayouts, LaneMasks
from lpdual.hdl.datapath.units.variable_unit import decision_of, late_pins, saturated
from lpdual.hdl.lib.pipeline import any_of_neighbours, delay, register
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import StepLayouts


def carried(step: Any, variables: Any, old_duals: Any) -> Any:
    """What a check unit hands on as s. A step that repeats a column has only its old u there, so
    that the variable unit makes the change of R from it, and not a new R.
    """
    return Cat(
        Cat(
            Mux(step.repeats, dual + dual[-1], each.residual)[: len(each.residual)],
            each.as_value()[len(each.residual) :],
        )
        for each, dual in zip(variables, old_duals, strict=True)
    )


class Merger(wiring.Component):
    """Passes a column on after `latency` clocks. One that `repeats` is added to the one before.

    X follows the sign of the sum, and stays where that is 0. `moved_latency` clocks after the
    last column of a layer went in, `moved` says whether any sum of that layer moved an X. In a
    lean core, each sum saturates.
    """

    latency = 1

    def __init__(self, core: CorePlan) -> None:
        self._masks, self._lanes = LaneMasks(core), core.layouts(LaneLayouts)
        self._tree = min(1, core.stages.verdict_tree)
        self.moved_latency = 2 + self._tree
        self._saturates, variables = core.design.kind.saturates, self._lanes.variables
        super().__init__(
            {
                "step": In(core.layouts(StepLayouts).step),
                "word": In(variables),
                "sum": Out(variables),
                "moved": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        step, sums, moves = self.step, [], []
        pins = late_pins(m, self._lanes.pins(self.word), "pinned")
        for lane, (new, last) in enumerate(zip(self.word, self.sum, strict=True)):
            shape = self._lanes.sum["residual"].shape
            total = Signal(shape, name=f"total_{lane}", reset_less=True)
            m.d.sync += total.eq(Mux(step.repeats, last.residual, 0) + new.residual)
            before = register(m, Mux(step.repeats, last.decision, new.decision), name=f"x_{lane}")
            if self._saturates:
                sums.append(saturated(total))
            else:
                sums.append(Cat(total, decision_of(total, before, pins[lane]), pins[lane]))
            moves.append(last.decision != before)
        m.d.comb += self.sum.eq(Cat(sums))

        out_step = register(m, step, name="out_step", reset=True)
        counted = self._masks.in_use(out_step, Cat(moves))
        late_moves = register(m, Mux(out_step.repeats, counted, 0), name="moves")
        late_moves = delay(m, any_of_neighbours(late_moves), self._tree, name="near_moves")
        goes_on = out_step.valid & ~out_step.ends_layer
        goes_on = delay(m, goes_on, 1 + self._tree, name="goes_on", reset=True)
        earlier = register(m, self.moved & goes_on, name="earlier")
        m.d.comb += self.moved.eq(earlier | late_moves.any())
        return m
