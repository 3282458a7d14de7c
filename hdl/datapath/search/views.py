"""What each task sees of R and of u.

The variable unit adds the two, as in an iteration. A mask is a register's reset, and no LUT.

| Task   | R, where the pass first meets the bit | u                                        |
|--------|---------------------------------------|------------------------------------------|
| ASCEND | with the changes to its pin           | as it is                                 |
| SURVEY | R·X, and 0 on the bit's other edges   | its part in the check's cheapest word    |
| PRICE  | λ·X, and 0 on the bit's other edges   | 0, as in any first iteration                 |
| ADOPT  | as it is                              | 0, so that no X moves                    |
| PULL   | −|R|, and then the sum so far         | |u| >> PULL_SHIFT                        |
"""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.search import PULL_SHIFT
from lpdual.hdl.datapath.lanes import LaneLayouts
from lpdual.hdl.lib.pipeline import register, register_or_zero, spread
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.search import PinChange
from lpdual.hdl.words.steps import StepLayouts, Task, has_task


class ResidualView(wiring.Component):
    """Lies before the shifter. `coming` is the read of the next clock's `stored`, `changes` and
    `word`, which is the X that a PRICE is for. Outside a search, no bit is pinned.
    """

    latency = 1

    def __init__(self, core: CorePlan) -> None:
        self._core = core
        variables = core.layouts(LaneLayouts).variables
        super().__init__(
            {
                "coming": In(core.layouts(StepLayouts).read),
                "stored": In(variables),
                "changes": In(data.ArrayLayout(PinChange, core.lanes)),
                "word": In(core.lanes),
                "seen": Out(variables),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, step, first = self._core, self.coming.step, self.coming.first_visit

        def during(*tasks: Any) -> Value:
            return has_task(step, *tasks).replicate(core.banks)

        once = first & step.written if core.banks > 1 else first
        once = once & ~step.repeats if core.merges else once
        whole = ~during(Task.SURVEY, Task.PRICE)
        # With both of these, R is kept whatever X is.
        by_own = self._for_lanes(m, whole | once & during(Task.SURVEY), "by_own")
        by_word = self._for_lanes(m, whole | once & during(Task.PRICE), "by_word")
        negates = self._for_lanes(m, first & during(Task.PULL), "negates")
        repins = first & during(Task.ASCEND) & ~self.coming.from_channel
        repins = self._for_lanes(m, repins, "repins")
        is_stage = self._for_lanes(m, during(Task.STAGE), "is_stage")

        for lane, (stored, seen) in enumerate(zip(self.stored, self.seen, strict=True)):
            r, x = stored.residual, stored.decision
            is_kept = by_own[lane] & (by_word[lane] | x) | by_word[lane] & self.word[lane]
            r ^= (negates[lane] & ~x).replicate(len(r))
            new_x, pinned = _repinned(stored, self.changes[lane], repins[lane])
            m.d.comb += [
                seen.residual.eq(register_or_zero(m, r, name=f"r_{lane}", clear=~is_kept)),
                seen.decision.eq(register(m, new_x, name=f"x_{lane}")),
                seen.pinned.eq(
                    register_or_zero(m, pinned, name=f"pin_{lane}", clear=is_stage[lane])
                ),
            ]
        return m

    def _for_lanes(self, m: Module, of_banks: Value, name: str) -> list[Any]:
        if self._core.banks > 1:
            return list(register(m, of_banks, name=name))
        return spread(m, of_banks, self._core.lane_groups, name=name)


def _repinned(stored: Any, change: Any, applies: Value) -> tuple[Value, Value]:
    """Its X, and whether it is pinned."""
    is_changed, is_freed = applies & (change != PinChange.NONE), change == PinChange.FREE
    x = Mux(is_freed, stored.residual[-1], stored.decision ^ (change == PinChange.FLIP))
    return Mux(is_changed, x, stored.decision), Mux(is_changed, ~is_freed, stored.pinned)


class DualView(wiring.Component):
    """`coming` is the step of the next clock's `stored`.

    The check rule gives all edges of a check one magnitude, and an odd number of them a minus
    sign. So the check's cheapest even word takes every negative u but one: here, the first.
    """

    latency = ResidualView.latency

    def __init__(self, core: CorePlan) -> None:
        self._groups = core.lane_groups
        step, duals = core.layouts(StepLayouts).step, core.layouts(LaneLayouts).duals
        super().__init__({"coming": In(step), "stored": In(duals), "seen": Out(duals)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        step = self.coming
        whole, surveys, pulls, goes_on = (
            spread(m, flag, self._groups, name=name)
            for name, flag in {
                "whole": ~has_task(step, Task.SURVEY, Task.ADOPT),
                "surveys": has_task(step, Task.SURVEY),
                "pulls": has_task(step, Task.PULL),
                "goes_on": step.valid & ~step.ends_layer,
            }.items()
        )
        for lane, u in enumerate(self.stored):
            negative = u[-1]
            had_negative = Signal(name=f"had_negative_{lane}", reset_less=True)
            m.d.sync += had_negative.eq(goes_on[lane] & (had_negative | negative))
            is_kept = whole[lane] | surveys[lane] & negative & had_negative
            pull = Cat(bit ^ negative for bit in u[PULL_SHIFT:-1])
            low = Mux(pulls[lane], pull, u[: len(pull)])
            m.d.comb += self.seen[lane].eq(
                Cat(
                    register_or_zero(m, low, name=f"low_{lane}", clear=~is_kept),
                    register_or_zero(
                        m, u[len(pull) :], name=f"high_{lane}", clear=~is_kept | pulls[lane]
                    ),
                )
            )
        return m
