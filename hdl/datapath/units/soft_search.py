"""The read pass of a layer with the soft minimum."""

from amaranth import Cat, Module, Signal
from amaranth.lib import data, wiring

from lpdual.hdl.datapath.units.box_plus import BoxPlus
from lpdual.hdl.datapath.units.minimum_search import MinimumSearch, search_ports
from lpdual.hdl.lib.pipeline import delay, register
from lpdual.hdl.words.plan import CorePlan

_NO_SUM = {"is_plain": 1}


class SoftSearch(wiring.Component):
    """A `MinimumSearch` with a longer latency. Layers must end at least two clocks apart.

    A summary also has the box-plus `of_all` magnitudes, and that `of_rest` without the least.

    Each magnitude that loses to the least adds its φ to a sum, and the least itself comes last.
    So the sum passes through both values in turn, and one table turns each back into a magnitude.
    """

    latency = MinimumSearch.latency + 4

    def __init__(self, core: CorePlan) -> None:
        self._core = core
        self._search = MinimumSearch(core)
        self.position_bits = self._search.position_bits
        self._box_plus = BoxPlus(core.design)
        self._box = self._box_plus.box
        plain = self._search.summaries.shape().elem_shape.members
        summary = data.StructLayout({**plain, "of_all": self._box, "of_rest": self._box})
        super().__init__(search_ports(core, summary))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.search = search = self._search
        m.d.comb += [
            search.step.eq(self.step),
            search.variables.eq(self.variables),
            self.signs.eq(search.signs),
        ]
        if self._core.searches:
            m.d.comb += search.ranges.eq(self.ranges)
        halfway = delay(m, search.finishing, 2, name="halfway", reset=True)
        m.d.comb += self.finishing.eq(delay(m, halfway, 2, name="finishing", reset=True))
        plain = register(m, search.summaries, name="plain", when=halfway)
        restarts = delay(m, search.first, 2, name="restarts")
        has_no_rest = delay(m, restarts, 2, name="has_no_rest")  # in a check of degree 1

        summaries = []
        for lane, loser in enumerate(search.losers):
            late_loser = register(m, loser, name=f"loser_{lane}")
            of_all = self._box_plus.so_far(m, late_loser, restarts, lane)
            of_rest = Signal(self._box, name=f"of_rest_{lane}", init=_NO_SUM, reset_less=True)
            m.d.sync += of_rest.eq(of_all)
            with m.If(has_no_rest):
                m.d.sync += of_rest.eq(self._box.const(_NO_SUM))
            summaries.append(Cat(plain[lane], of_all, of_rest))
        m.d.comb += self.summaries.eq(register(m, Cat(summaries), name="held", when=self.finishing))
        m.d.comb += self.first_is_weakest.eq(delay(m, search.first_is_weakest, 4, name="is_first"))
        return m
