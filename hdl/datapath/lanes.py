"""The words that the lanes hold, and the masks that keep an idle lane from counting."""

from typing import Any

from amaranth import Cat, Const, Mux, Value, signed
from amaranth.lib import data

from lpdual.hdl.words.plan import CorePlan


class LaneLayouts:
    """A dual is in ones' complement: negating it costs no carry chain, and its sign bit is the
    carry into the adder that uses it.
    """

    def __init__(self, core: CorePlan) -> None:
        design = core.design
        self.variable = data.StructLayout({"residual": signed(design.residual_bits), "decision": 1})
        self.variables = data.ArrayLayout(self.variable, core.lanes)
        self.duals = data.ArrayLayout(signed(design.dual_bits), core.lanes)


class LaneMasks:
    """A lane is *idle* if it has no edge in a step, and *unused* if the frame's code has fewer
    lanes. Either may hold anything: the remains of another frame, or in simulation X.
    """

    def __init__(self, core: CorePlan) -> None:
        self._idle_lanes, self._geometry = core.idle_lanes, core.geometry

    def unless_idle(self, step: Any, lane: int, value: Any, when_idle: Any) -> Any:
        if lane >= self._idle_lanes:
            return value
        return Mux(step.idle[lane], when_idle, value)[: len(Value.cast(value))]

    def with_edge(self, step: Any, lanes: Value) -> Value:
        """Clears the bits of the idle lanes."""
        if not self._idle_lanes:
            return lanes
        return lanes & ~Cat(step.idle, Const(0, len(lanes) - self._idle_lanes))

    def in_use(self, step: Any, lanes: Value) -> Value:
        """Clears the bits of the unused lanes."""
        if len(self._geometry.lane_choices) == 1:
            return lanes
        choice = step.rotation.lane_choice
        return lanes & self._geometry.by_lanes(choice, lambda count: (1 << count) - 1)

    def counted(self, step: Any, lanes: Value) -> Value:
        """Clears the bits of both kinds. What they hold must never touch a verdict."""
        return self.in_use(step, self.with_edge(step, lanes))
