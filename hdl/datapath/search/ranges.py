"""What the check unit must know of each s, where there are two caps and pins."""

from amaranth import Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.datapath.lanes import LaneLayouts
from lpdual.hdl.datapath.units.variable_unit import decision_of
from lpdual.hdl.lib.pipeline import register, spread
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import StepLayouts, Task, has_task


class Ranges(wiring.Component):
    """Works them out a clock before the check unit needs them, which has no time for that.
    `coming` is the step of the next clock's `variables`.

    A pinned bit has the sign of its X, and the largest magnitude.
    """

    def __init__(self, core: CorePlan) -> None:
        self._core, lanes = core, core.layouts(LaneLayouts)
        super().__init__(
            {
                "coming": In(core.layouts(StepLayouts).step),
                "variables": In(lanes.variables),
                "ranges": Out(lanes.ranges),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        design, groups = self._core.design, self._core.lane_groups
        is_wide = spread(m, has_task(self.coming, Task.ASCEND), groups, name="is_wide")
        was_wide = spread(m, is_wide[0], groups, name="was_wide")
        for lane, (variable, found) in enumerate(zip(self.variables, self.ranges, strict=True)):
            s = variable.residual
            flags = {
                "sign": decision_of(s, variable.decision, variable.pinned),
                "is_full": variable.pinned | _exceeds(s, design.stored_dual_bits - 1),
                "is_capped": ~is_wide[lane] & _exceeds(s, design.dual_bits - 1),
            }
            m.d.comb += found.is_wide.eq(was_wide[lane])
            m.d.comb += [found[n].eq(register(m, v, name=f"{n}_{lane}")) for n, v in flags.items()]
        return m


def _exceeds(value: Value, bits: int) -> Value:
    """Whether |value| needs more bits."""
    return Mux(value[-1], ~value[bits:].all() | ~value[:bits].any(), value[bits:].any())
