# amaranth: UnusedElaboratable=no
# (a core may be made only to read its latencies)
"""The choice of the bit to pin."""

from functools import partial
from typing import Any

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.search import PULL_BITS
from lpdual.hdl.datapath.lanes import LaneLayouts
from lpdual.hdl.datapath.memories.banks import banks_of
from lpdual.hdl.lib.pipeline import delay, is_below, register, tree, tree_latency
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.search import SearchLayouts
from lpdual.hdl.words.steps import StepLayouts


def pull_of(core: CorePlan, dual: Value) -> Value:
    """|u|, shifted and limited to `PULL_BITS`."""
    size = Cat(bit ^ dual[-1] for bit in dual[core.design.search_sizes.pull_shift : -1])
    return Cat(size, Const(0, PULL_BITS))[:PULL_BITS] | size[PULL_BITS:].any().replicate(PULL_BITS)


class Contest(wiring.Component):
    """Watches what a layer writes. `latency` clocks after its last step, `choice` is the free bit
    with the greatest contest, of those that it `is_last` to visit.

    Of equal ones the latest step wins, and within a step the lowest place. `pulls` and `is_heavy`
    come a clock after their step.
    """

    def __init__(self, core: CorePlan) -> None:
        self._core, self._choice = core, core.layouts(SearchLayouts).choice
        self.latency = 2 + tree_latency(core.lanes) + 1
        super().__init__(
            {
                "step": In(core.layouts(StepLayouts).step),
                "variables": In(core.layouts(LaneLayouts).variables),
                "is_last": In(core.lanes),
                "is_heavy": In(core.lanes),
                "pulls": In(data.ArrayLayout(PULL_BITS, core.lanes)),
                "choice": Out(self._choice),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        goes_on = self.step.valid & ~self.step.ends_layer
        goes_on = delay(m, goes_on, self.latency, name="goes_on")
        of_step, best = self._best_of_step(m), Signal(self._choice, name="best", reset_less=True)
        with m.If(~(goes_on & is_below(of_step.contest, best.contest))):
            m.d.sync += best.eq(of_step)
        m.d.comb += self.choice.eq(best)
        return m

    def _best_of_step(self, m: Module) -> Any:
        core, step, choice = self._core, self.step, self._choice
        values = delay(m, Cat(each.decision for each in self.variables), 2, name="values")
        # One bank has one column, which need not go through the tree.
        columns = delay(m, step.column, 2 if core.banks > 1 else self.latency - 1, name="columns")
        entries = [
            Cat(
                self._contest(m, lane),
                values[lane],
                bank.share(columns) if core.banks > 1 else Const(0, len(columns)),
                Const(lane, choice["bit"].shape["place"].width),
            )
            for bank in banks_of(core)
            for lane in bank.lanes
        ]
        keys = choice["contest"].width
        won = Signal(choice, name="won")
        m.d.comb += won.eq(tree(m, entries, partial(_stronger, keys), name="winner"))
        if core.banks == 1:
            m.d.comb += won.bit.column.eq(columns)
        return won

    def _contest(self, m: Module, lane: int) -> Any:
        """Two clocks later. Above the pull stands 1, or if the bit is undecided 2, or 3 if it is
        also heavy.
        """
        variable = self.variables[lane]
        near = variable.residual[self._core.design.search_sizes.tie_shift :]
        is_undecided = register(m, near.all() | ~near.any(), name=f"is_undecided_{lane}")
        is_free = register(m, self.is_last[lane] & ~variable.pinned, name=f"is_free_{lane}")
        contest = Cat(self.pulls[lane], ~is_undecided | self.is_heavy[lane], is_undecided)
        return register(m, contest & is_free.replicate(len(contest)), name=f"contest_{lane}")


def _stronger(contest_bits: int, first: Value, second: Value) -> Value:
    """As gates. Of a multiplexer, the constant bits would become resets, which hinder placement."""
    takes_second = is_below(first[:contest_bits], second[:contest_bits]).replicate(len(first))
    return second & takes_second | first & ~takes_second
