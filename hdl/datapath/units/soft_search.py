"""The read pass of a layer with the soft minimum: the box-plus, as a sum of φ."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import data, wiring

from lpdual.design.soft_tables import COARSE_SHIFT, HALF, HALF_BITS, SUM_BITS
from lpdual.hdl.datapath.units.minimum_search import MinimumSearch, search_ports
from lpdual.hdl.lib.pipeline import delay, register, register_or_zero
from lpdual.hdl.words.plan import CorePlan

_NO_SUM = {"is_plain": 1}


class SoftSearch(wiring.Component):
    """A `MinimumSearch` with a longer latency. Layers must end at least two clocks apart.

    A summary also has the box-plus `of_all` magnitudes, and that `of_rest` without the least. Where
    their terms add up to 0 it is 0, and `is_plain` says that the minimum must stand for it.

    Each magnitude that loses to the least adds its φ to a sum, and the least itself comes last.
    So the sum passes through both values in turn, and one table turns each back into a magnitude.
    """

    latency = MinimumSearch.latency + 4

    def __init__(self, core: CorePlan) -> None:
        self._core = core
        self._search = MinimumSearch(core)
        self.position_bits = self._search.position_bits
        self._box = data.StructLayout({"size": core.design.dual_bits - 1, "is_plain": 1})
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
            total = self._total(m, self._term(m, loser, lane), restarts, lane)
            of_all = self._box_plus(m, total, lane)
            of_rest = Signal(self._box, name=f"of_rest_{lane}", init=_NO_SUM, reset_less=True)
            m.d.sync += of_rest.eq(of_all)
            with m.If(has_no_rest):
                m.d.sync += of_rest.eq(self._box.const(_NO_SUM))
            summaries.append(Cat(plain[lane], of_all, of_rest))
        m.d.comb += self.summaries.eq(register(m, Cat(summaries), name="held", when=self.finishing))
        m.d.comb += self.first_is_weakest.eq(delay(m, search.first_is_weakest, 4, name="is_first"))
        return m

    def _term(self, m: Module, loser: Value, lane: int) -> Value:
        """Two clocks later."""
        tables = self._core.design.soft_tables
        index = register(m, loser, name=f"loser_{lane}")[tables.shift :]
        low = _table(index[: HALF_BITS + 1], [term & 1 for term in tables.terms], 1)
        high = _table(index[:HALF_BITS], [term >> 1 for term in tables.terms], SUM_BITS - 1)
        return Cat(
            register_or_zero(m, low, name=f"low_term_{lane}", clear=index[HALF_BITS + 1 :].any()),
            register_or_zero(m, high, name=f"high_term_{lane}", clear=index[HALF_BITS:].any()),
        )

    def _total(self, m: Module, term: Value, restarts: Value, lane: int) -> Any:
        """A clock later. Its top bit says that it has overflowed."""
        running = Signal(SUM_BITS + 1, name=f"running_{lane}", reset_less=True)
        added = running[:SUM_BITS] + term
        total = Cat(added[:SUM_BITS], added[SUM_BITS] | running[SUM_BITS])
        m.d.sync += running.eq(total)
        with m.If(restarts):
            m.d.sync += running.eq(0)
        return register(m, total, name=f"total_{lane}")

    def _box_plus(self, m: Module, total: Value, lane: int) -> Any:
        """A clock later."""
        table, bits = self._core.design.soft_tables.magnitudes, self._box["size"].width
        fine = _table(total[:HALF_BITS], table[:HALF], bits)
        coarse = _table(total[COARSE_SHIFT:SUM_BITS], table[HALF:], bits)
        is_large = total[HALF_BITS:].any()
        size = register_or_zero(m, fine, name=f"fine_{lane}", clear=is_large)
        size |= register_or_zero(m, coarse, name=f"coarse_{lane}", clear=total[SUM_BITS])
        return self._box(
            Cat(
                size,
                register_or_zero(
                    m, total[:HALF_BITS] == 0, name=f"is_plain_{lane}", clear=is_large
                ),
            )
        )


def _table(index: Value, values: Sequence[int], bits: int) -> Value:
    """As logic, so that no tool spends a RAM on it."""
    if not len(index):
        return Const(values[0], bits)
    planes = (
        Cat(Const(value >> bit & 1, 1) for value in values[: 1 << len(index)])
        for bit in range(bits)
    )
    return Cat(Const.cast(plane).bit_select(index, 1) for plane in planes)
