"""The read pass of a layer with the soft minimum."""

from amaranth import Module
from amaranth.lib import wiring

from lpdual.hdl.datapath.units.box_plus import FOLD_LATENCY, fold_losers
from lpdual.hdl.datapath.units.minimum_search import MinimumSearch, add_search, search_ports
from lpdual.hdl.lib.pipeline import delay, register, spread
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import StageCode


class SoftSearch(wiring.Component):
    """A `MinimumSearch` with a longer latency.

    In min-sum, a summary has the box-plus of all magnitudes in place of the `least`, and that of
    all but the least in place of the `second`.
    """

    latency = MinimumSearch.latency + FOLD_LATENCY + 1

    def __init__(self, core: CorePlan) -> None:
        self._core = core
        self._search = MinimumSearch(core)
        self.position_bits = self._search.position_bits
        super().__init__(search_ports(core, self._search.summaries.shape().elem_shape))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core, later = self._core, self.latency - MinimumSearch.latency
        search = add_search(m, self._search, self)
        m.d.comb += [
            self.signs.eq(search.signs),
            self.finishing.eq(delay(m, search.finishing, later, name="finishing", reset=True)),
            self.first_is_weakest.eq(delay(m, search.first_is_weakest, later, name="is_first")),
        ]
        is_minsum = delay(
            m, self.step.stage.kind == StageCode.MINSUM, self.latency - 2, name="kind"
        )
        minsum = spread(m, is_minsum, core.lane_groups, name="minsum")
        plain = delay(m, search.summaries, FOLD_LATENCY, name="plain")
        for lane, fold in enumerate(fold_losers(m, core, search)):
            with m.If(self.finishing):
                held = register(m, plain[lane], name=f"held_{lane}")
                with m.If(minsum[lane]):
                    m.d.sync += [held.least.eq(fold.of_all), held.second.eq(fold.of_losers)]
            m.d.comb += self.summaries[lane].eq(held)
        return m
