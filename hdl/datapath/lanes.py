"""The words that the lanes hold, and the masks that keep an idle lane from counting."""

from typing import Any

from amaranth import Cat, Const, Mux, Value, signed
from amaranth.lib import data

from lpdual.hdl.words.plan import CorePlan


class LaneLayouts:
    """A dual is in ones' complement: negating it costs no carry chain, and its sign bit is the
    carry into the adder that uses it. A `pinned` variable keeps its decision, whatever R does.

    The `sums` are each s, with the X that it was made from. A lean core stores no X, but takes the
    sign bit of R, and its s needs one bit more than R.
    """

    def __init__(self, core: CorePlan) -> None:
        design = core.design
        self._pin = {"pinned": 1} if core.searches else {}
        bits, saturates = design.residual_bits, design.kind.saturates
        self.sum = data.StructLayout(
            {"residual": signed(bits + saturates), "decision": 1, **self._pin}
        )
        overlaid = {"residual": data.Field(signed(bits), 0), "decision": data.Field(1, bits - 1)}
        self.variable = data.FlexibleLayout(bits, overlaid) if saturates else self.sum
        self.variables, self.sums = (
            data.ArrayLayout(each, core.lanes) for each in (self.variable, self.sum)
        )
        self.sizes = data.ArrayLayout(design.dual_bits - 1, core.lanes)
        """A magnitude of u for each lane."""
        self.duals = data.ArrayLayout(signed(design.stored_dual_bits), core.lanes)
        flags = dict.fromkeys(("sign", "is_wide", "is_capped", "is_full"), 1)
        self.ranges = data.ArrayLayout(data.StructLayout(flags), core.lanes)
        """Of each s, with a search. Its step `is_wide` if it is the search's. It `is_capped` if it
        passes the cap of any other step, and `is_full` if it passes the wide one.
        """

    def pins(self, variables: Any) -> list[Any]:
        """Of each lane. Without a search they have no bits, and so cost nothing."""
        return [each.pinned if self._pin else Cat() for each in variables]


def unless_pinned(pin: Value, value: Any, when_pinned: Any) -> Any:
    return Mux(pin, when_pinned, value) if len(pin) else value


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
