"""The check unit: the check rule and min-sum on one datapath."""

from typing import Any, NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value

from lpdual.design.parameters import Design
from lpdual.hdl.datapath.lanes import LaneLayouts, LaneMasks
from lpdual.hdl.datapath.units.check_ports import check_ports
from lpdual.hdl.datapath.units.minimum_search import MinimumSearch, add_search
from lpdual.hdl.datapath.units.replaying_unit import ReplayingUnit
from lpdual.hdl.datapath.units.soft_search import SoftSearch
from lpdual.hdl.lib.pipeline import delay, register, spread
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import StageCode, Task, has_task

_MAGNITUDE_LATENCY = 2


class CheckUnit(ReplayingUnit):
    """Reads a layer's s, then gives its new duals and local words, one step a clock.

    The first step comes out `latency` clocks after the last went in, with its s and X. Meanwhile
    the next layer can be read, within the rule that `ReplayBuffer` states. An idle lane gets u = 0
    and keeps its X. So does every lane in a search's ADOPT.
    """

    def __init__(self, core: CorePlan) -> None:
        self._core = core
        self._search = SoftSearch if core.design.is_soft else MinimumSearch
        self.latency = self._search.latency + _MAGNITUDE_LATENCY + 1
        super().__init__(check_ports(core))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core = self._core
        lanes, masks = core.layouts(LaneLayouts), LaneMasks(core)
        search = add_search(m, self._search(core), self)
        step, replayed = self._replay(m, sign=search.signs)
        groups = core.lane_groups
        is_minsum = _held_next(m, search, self.step.stage.kind == StageCode.MINSUM, "minsum")
        minsum = spread(m, is_minsum, groups, name="minsum")
        late_minsum = spread(m, minsum[0], groups, name="late_minsum")
        stage = self.coming_step.stage
        will_be_minsum = stage.kind == StageCode.MINSUM
        replays_minsum = spread(m, will_be_minsum, groups, name="replays_minsum")
        rounding = spread(m, stage.dither | will_be_minsum, groups, name="rounding")

        duals, local_word, sizes, are_weakest = [], [], [], []
        for lane, weakest in enumerate(self._weakest(m, search)):
            summary = search.summaries[lane]
            terms = _terms(m, core.design, summary, weakest, minsum[lane], late_minsum[lane], lane)
            total = _sum(m, terms, rounding[lane], lane)
            flags = delay(m, Cat(weakest, summary.odd), _MAGNITUDE_LATENCY, name=f"flags_{lane}")
            weakest, odd = flags
            sign = replayed[lane].sign
            w = sign ^ (weakest & odd)
            negative = Mux(replays_minsum[lane], sign == odd, w ^ weakest)
            magnitude = total[1 : core.design.stored_dual_bits]
            sizes.append(magnitude)
            are_weakest.append(weakest)
            dual = Cat(magnitude ^ negative.replicate(len(magnitude)), negative)
            x = replayed[lane].sum.decision
            duals.append(masks.unless_idle(step, lane, dual, 0))
            local_word.append(masks.unless_idle(step, lane, w, x))
        new_duals = lanes.duals(register(m, Cat(duals), name="new_duals"))
        if core.duals_by_check:
            self._give_sizes(m, step, sizes, are_weakest)
        if core.searches:
            keeps = spread(m, has_task(self.coming_step, Task.ADOPT), groups, name="keeps")
            for dual, is_zero in zip(new_duals, keeps, strict=True):
                with m.If(is_zero):
                    m.d.sync += dual.eq(0)
        m.d.comb += [
            self.duals.eq(new_duals),
            self.local_word.eq(register(m, Cat(local_word), name="new_word")),
        ]
        differs = self.local_word ^ Cat(lane.decision for lane in self.out_variables)
        m.d.comb += self.dissent.eq(masks.with_edge(self.out_step, differs))
        return m

    def _give_sizes(self, m: Module, step: Any, sizes: list[Value], weakest: list[Value]) -> None:
        """Those of the `step` whose duals are being made."""
        ends = spread(m, step.valid & step.ends_layer, self._core.lane_groups, name="ends")
        for lane, (size, is_weakest) in enumerate(zip(sizes, weakest, strict=True)):
            of_weakest = register(m, size, name=f"of_weakest_{lane}", when=is_weakest)
            of_others = register(m, size, name=f"of_others_{lane}", when=~is_weakest)
            in_turn = Mux(ends[lane], of_weakest, register(m, of_others, name=f"waiting_{lane}"))
            m.d.comb += self.sizes[lane].eq(register(m, in_turn, name=f"size_in_turn_{lane}"))
        m.d.comb += [
            self.weakest.eq(register(m, Cat(weakest), name="was_weakest")),
            self.sizing_step.eq(self.out_step),
        ]

    def _weakest(self, m: Module, search: Any) -> list[Any]:
        """Whether the edge whose turn it is has the least magnitude, from a register."""
        groups = self._core.lane_groups
        ends = self.step.valid & self.step.ends_layer
        finishes = delay(m, ends, search.latency - 2, name="finishes", reset=True)
        finishing = spread(m, finishes, groups, name="finishing")
        following = Signal(search.position_bits, reset_less=True)
        m.d.sync += following.eq(Mux(finishes, 1, following + 1))
        places = spread(m, following, groups, name="place")
        return [
            register(
                m,
                Mux(
                    finishing[lane], search.first_is_weakest[lane], summary.weakest == places[lane]
                ),
                name=f"is_weakest_{lane}",
            )
            for lane, summary in enumerate(search.summaries)
        ]


def _held_next(m: Module, search: Any, flag: Value, name: str) -> Any:
    """A flag of the steps, from the clock before the summaries are of their layer."""
    arriving = delay(m, flag, search.latency - 1, name=f"arriving_{name}")
    return Mux(search.finishing, arriving, register(m, arriving, name=name, when=search.finishing))


class _Terms(NamedTuple):
    """A clock after the summary, they add up to twice the new dual's magnitude."""

    base: Any
    left: Any
    right: Any


def _terms(
    m: Module,
    design: Design,
    summary: Any,
    weakest: Value,
    minsum: Value,
    late_minsum: Value,
    lane: int,
) -> _Terms:
    """The check rule wants b + a or b − a, which is b + (~a + 1). Normalized min-sum wants 13/8 of
    the least other magnitude, which is that + its half + its eighth, and soft min-sum twice its
    own. So all use the same two adders. Min-sum's magnitudes have only the `narrow` bits.
    """
    narrow = design.dual_bits - 1
    chosen = Cat(
        Mux(minsum & ~weakest, summary.least, summary.second)[:narrow], summary.second[narrow:]
    )
    size, a, odd = (
        register(m, value, name=f"{name}_{lane}")
        for name, value in (("size", chosen), ("least", summary.least), ("odd", summary.odd))
    )
    more, eighth = (size, 0) if design.is_soft else (size >> 1, size[3:narrow] if narrow > 3 else 0)
    left = Mux(late_minsum, more, ~Cat(a, 0) ^ odd.replicate(len(a) + 1))
    return _Terms(Mux(late_minsum, eighth, ~odd), left, size)


def _sum(m: Module, terms: _Terms, rounding: Value, lane: int) -> Value:
    addend = register(m, (terms.left + terms.right)[: len(terms.left)], name=f"addend_{lane}")
    base = register(m, terms.base, name=f"late_base_{lane}")
    return base + addend + rounding
