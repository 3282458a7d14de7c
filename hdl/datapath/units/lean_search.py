"""The read pass of a layer in a lean core, which needs nothing but the soft minimum."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.datapath.lanes import LaneLayouts
from lpdual.hdl.datapath.units.box_plus import FOLD_LATENCY, fold_losers
from lpdual.hdl.datapath.units.minimum_search import MinimumSearch
from lpdual.hdl.lib.pipeline import delay, register, spread
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import StepLayouts


class LeanSearch(wiring.Component):
    """From `latency` clocks after a layer's last step, `verdicts` says what each of its edges gets,
    one a clock.

    For a layer of two steps or more, `sizes` has the weakest edge's result `sizes_latency` clocks
    after that step, and then the others'.
    """

    latency = MinimumSearch.latency + FOLD_LATENCY + 1
    sizes_latency = latency - 2

    def __init__(self, core: CorePlan) -> None:
        self._core, lanes = core, core.layouts(LaneLayouts)
        verdict = data.StructLayout({"size": core.design.dual_bits - 1, "is_weakest": 1, "odd": 1})
        super().__init__(
            {
                "step": In(core.layouts(StepLayouts).step),
                "variables": In(lanes.sums),
                "signs": Out(core.lanes),
                "sizes": Out(lanes.sizes),
                "verdicts": Out(data.ArrayLayout(verdict, core.lanes)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        groups = self._core.lane_groups
        m.submodules.search = search = MinimumSearch(self._core)
        m.d.comb += [
            search.step.eq(self.step),
            search.variables.eq(self.variables),
            self.signs.eq(search.signs),
        ]
        soon = delay(m, search.finishing, FOLD_LATENCY - 1, name="soon", reset=True)
        finishes = spread(m, register(m, soon, name="next", reset=True), groups, name="finishes")
        following = Signal(search.position_bits, reset_less=True)
        m.d.sync += following.eq(Mux(soon, 0, following + 1))
        places = spread(m, following, [group // 3 for group in groups], name="place")
        summaries = delay(m, search.summaries, FOLD_LATENCY, name="summaries")

        for lane, fold in enumerate(fold_losers(m, self._core, search)):
            of_others = register(m, fold.of_all, name=f"of_others_{lane}", when=finishes[lane])
            of_weakest = register(m, fold.of_losers, name=f"of_weakest_{lane}", when=finishes[lane])
            summary = summaries[lane]
            is_weakest = register(m, summary.weakest == places[lane], name=f"is_weakest_{lane}")
            odd = register(m, summary.odd, name=f"odd_{lane}")
            m.d.comb += [
                self.sizes[lane].eq(fold.of_all),
                self.verdicts[lane].eq(
                    Cat(Mux(is_weakest, of_weakest, of_others), is_weakest, odd)
                ),
            ]
        return m
