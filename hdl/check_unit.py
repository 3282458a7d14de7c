"""The check unit: the check rule and min-sum on one datapath."""

from typing import Any, NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from lpdual.hdl.layouts import Layouts, StageCode
from lpdual.hdl.merger import carried
from lpdual.hdl.minimum_search import MinimumSearch
from lpdual.hdl.pipeline import delay, register
from lpdual.hdl.replay_buffer import ReplayBuffer
from lpdual.hdl.soft_search import SoftSearch

_MAGNITUDE_LATENCY = 2


class CheckUnit(wiring.Component):
    """Reads a layer's s, then gives its new duals and local words, one step a clock.

    The first step comes out `latency` clocks after the last went in, with its s and X. Meanwhile
    the next layer can be read, within the rule that `ReplayBuffer` states. An idle lane gets u = 0
    and keeps its X.
    """

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        self._search = SoftSearch if layouts.design.is_soft else MinimumSearch
        self.latency = self._search.latency + _MAGNITUDE_LATENCY + 1
        super().__init__(layouts.check_ports)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layouts = self._layouts
        payload = data.StructLayout({"variables": layouts.variables, "signs": layouts.lanes})
        m.submodules.search = search = self._search(layouts)
        m.submodules.replay = replay = ReplayBuffer(layouts, payload, latency=self.latency - 1)
        m.d.comb += [
            search.step.eq(self.step),
            search.variables.eq(self.variables),
            replay.step.eq(self.step),
            replay.payload.variables.eq(
                carried(self.step, self.variables, self.old_duals)
                if layouts.merges
                else self.variables
            ),
            replay.payload.signs.eq(search.signs),
        ]
        minsum = _held(m, search, self.step.stage.kind == StageCode.MINSUM, "minsum")
        position = Signal(search.position_bits, reset_less=True)
        m.d.sync += position.eq(Mux(search.finishing, 0, position + 1))

        stage = replay.replayed_step.stage
        replays_minsum = stage.kind == StageCode.MINSUM
        is_soft = layouts.design.is_soft
        if layouts.lowers_soft_duals:
            retries = _held(m, search, self.step.stage.is_retry, "is_retry")
            lowers = register(m, retries, name="lowers")
        rounding = stage.dither & ~replays_minsum if is_soft else stage.dither | replays_minsum
        duals, local_word = [], []
        for lane, summary in enumerate(search.summaries):
            weakest = summary.weakest == position
            terms = (_soft_terms if is_soft else _normalized_terms)(
                m, summary, weakest, minsum, lane
            )
            if layouts.lowers_soft_duals:
                terms = terms._replace(
                    base=_lowered(terms.base, layouts.design.soft_headroom, lowers)
                )
            total = _sum(m, terms, rounding, lane)
            flags = delay(m, Cat(weakest, summary.odd), _MAGNITUDE_LATENCY, name=f"flags_{lane}")
            weakest, odd = flags
            sign = replay.replayed_payload.signs[lane]
            w = sign ^ (weakest & odd)
            negative = Mux(replays_minsum, sign == odd, w ^ weakest)
            magnitude = total[1 : layouts.design.dual_bits]
            if is_soft:
                magnitude = Mux(replays_minsum, total[: len(magnitude)], magnitude)
            dual = Cat(magnitude ^ negative.replicate(len(magnitude)), negative)
            x = replay.replayed_payload.variables[lane].decision
            duals.append(layouts.unless_idle(replay.replayed_step, lane, dual, 0))
            local_word.append(layouts.unless_idle(replay.replayed_step, lane, w, x))
        m.d.comb += [
            self.out_step.eq(register(m, replay.replayed_step, name="late_step", reset=True)),
            self.out_variables.eq(register(m, replay.replayed_payload.variables, name="late_s")),
            self.duals.eq(register(m, Cat(duals), name="new_duals")),
            self.local_word.eq(register(m, Cat(local_word), name="new_word")),
            self.dissent.eq(self.local_word ^ Cat(lane.decision for lane in self.out_variables)),
        ]
        return m


def _held(m: Module, search: Any, flag: Value, name: str) -> Any:
    """A flag of the steps, for as long as the summaries are of their layer."""
    arriving = delay(m, flag, search.latency - 1, name=f"arriving_{name}")
    return register(m, arriving, name=name, when=search.finishing)


class _Terms(NamedTuple):
    """Registers that add up to twice the new dual's magnitude."""

    base: Any
    left: Any
    right: Any

    @classmethod
    def load(cls, m: Module, lane: int, *values: Value) -> "_Terms":
        names = (f"{name}_{lane}" for name in cls._fields)
        return cls(*(register(m, v, name=name) for v, name in zip(values, names, strict=True)))


def _normalized_terms(m: Module, summary: Any, weakest: Value, minsum: Value, lane: int) -> _Terms:
    """The check rule wants b + a or b − a, which is b + (~a + 1). Min-sum wants 13/8 of the least
    other magnitude, which is that + its half + its eighth. So both use the same two adders.
    """
    a, b, even = summary.least, summary.second, ~summary.odd
    base = Mux(minsum & ~weakest, a, b)
    left = Mux(minsum, base >> 1, Cat(a, 0) ^ even.replicate(len(a) + 1))
    return _Terms.load(m, lane, base, left, Mux(minsum, base[3:], even))


def _soft_terms(m: Module, summary: Any, weakest: Value, minsum: Value, lane: int) -> _Terms:
    """In min-sum these add up to the magnitude itself: the box-plus, or else the plain minimum."""
    a, b, even = summary.least, summary.second, ~summary.odd
    box = summary.of_all.shape()(Mux(weakest, summary.of_rest, summary.of_all))
    left, right = Cat(a, 0) ^ even.replicate(len(a) + 1), Mux(minsum, box.size[0], even)
    terms = _Terms.load(m, lane, Mux(minsum & ~weakest, a, b), left, right)
    upper = register(m, Cat(box.size[1:], 0), name=f"box_plus_{lane}")
    with m.If(minsum):
        m.d.sync += terms.left.eq(0)
    with m.Else():
        m.d.sync += upper.eq(0)
    with m.If(minsum & ~box.is_plain):
        m.d.sync += terms.base.eq(0)
    return terms._replace(right=Cat(terms.right, upper))


def _lowered(magnitude: Value, headroom: int, when: Value) -> Value:
    """Less `headroom`, if it is that near the cap."""
    bit = headroom.bit_length() - 1
    kept = magnitude[bit] & ~(when & magnitude[bit + 1 :].all())
    return Cat(magnitude[:bit], kept, magnitude[bit + 1 :])


def _sum(m: Module, terms: _Terms, rounding: Value, lane: int) -> Value:
    addend = register(m, (terms.left + terms.right)[: len(terms.left)], name=f"addend_{lane}")
    base = register(m, terms.base, name=f"late_base_{lane}")
    return (Cat(1, base) + Cat(rounding, addend))[1:]
