"""The read pass of a layer in a lean core, which needs nothing but the soft minimum."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.datapath.lanes import LaneLayouts
from lpdual.hdl.datapath.units.box_plus import BoxPlus
from lpdual.hdl.datapath.units.minimum_search import MinimumSearch
from lpdual.hdl.lib.pipeline import delay, is_below, register, spread
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import StepLayouts


class LeanSearch(wiring.Component):
    """From `latency` clocks after a layer's last step, `verdicts` says what each of its edges gets,
    one a clock. Layers must end at least two clocks apart.

    As in `SoftSearch`, the magnitudes that lose to the least go by, and then the least. So do their
    box-plus and their minimum, and `sizes` has the weakest edge's result and then the others', from
    a clock before the verdicts.
    """

    latency = MinimumSearch.latency + 4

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
        groups, box_plus = self._core.lane_groups, BoxPlus(self._core.design)
        m.submodules.search = search = MinimumSearch(self._core)
        m.d.comb += [
            search.step.eq(self.step),
            search.variables.eq(self.variables),
            self.signs.eq(search.signs),
        ]
        sparse = [group // 2 for group in groups]
        restarts = spread(m, register(m, search.first, name="first"), sparse, name="restarts")
        has_no_rest = spread(m, delay(m, search.first, 3, name="lone"), sparse, name="has_no_rest")
        soon = delay(m, search.finishing, 2, name="soon", reset=True)
        finishes = spread(m, register(m, soon, name="next", reset=True), groups, name="finishes")
        following = Signal(search.position_bits, reset_less=True)
        m.d.sync += following.eq(Mux(soon, 0, following + 1))
        places = spread(m, following, [group // 3 for group in groups], name="place")
        sooner = delay(m, search.summaries, 2, name="summaries", reset=True)
        summaries = register(m, sooner, name="late_summaries")

        for lane, loser in enumerate(search.losers):
            loser = register(m, loser, name=f"loser_{lane}")
            box = box_plus.so_far(m, loser, restarts[lane], lane)
            plain = _least_so_far(m, loser, restarts[lane], search.summaries[lane].odd, lane)
            size = box.size | Mux(box.is_plain, plain, 0)
            # An ECP5 register can only be set to the value that it powers up with.
            late_size = Signal(len(size), name=f"size_{lane}", init=-1, reset_less=True)
            m.d.sync += late_size.eq(size)
            with m.If(has_no_rest[lane]):
                m.d.sync += late_size.eq(Cat(Const(-1, len(size) - 1), sooner[lane].odd))
            of_others = register(m, size, name=f"of_others_{lane}", when=finishes[lane])
            of_weakest = register(m, late_size, name=f"of_weakest_{lane}", when=finishes[lane])
            summary = summaries[lane]
            is_weakest = register(m, summary.weakest == places[lane], name=f"is_weakest_{lane}")
            odd = register(m, summary.odd, name=f"odd_{lane}")
            m.d.comb += [
                self.sizes[lane].eq(register(m, size, name=f"stored_size_{lane}")),
                self.verdicts[lane].eq(
                    Cat(Mux(is_weakest, of_weakest, of_others), is_weakest, odd)
                ),
            ]
        return m


def _least_so_far(m: Module, magnitude: Value, restarts: Value, odd: Value, lane: int) -> Value:
    """In step with `BoxPlus.so_far`, and at most half the cap unless the check is `odd`."""
    least = Signal.like(magnitude, name=f"least_{lane}", reset_less=True)
    with m.If(restarts | is_below(magnitude, least)):
        m.d.sync += least.eq(magnitude)
    limited = Signal(len(least), name=f"limited_{lane}", init=-1, reset_less=True)
    m.d.sync += limited.eq(Cat(least[:-1], least[-1] & odd))
    with m.If(least[-1] & ~odd):
        m.d.sync += limited[:-1].eq(-1)
    return register(m, limited, name=f"late_least_{lane}")
