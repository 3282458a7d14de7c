"""The check unit: the check rule and normalized min-sum on one datapath."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from lpdual.hdl.layouts import Layouts, StageCode
from lpdual.hdl.merger import carried
from lpdual.hdl.minimum_search import MinimumSearch
from lpdual.hdl.pipeline import delay, register
from lpdual.hdl.replay_buffer import ReplayBuffer

_MAGNITUDE_LATENCY = 2


class CheckUnit(wiring.Component):
    """Reads a layer's s, then gives its new duals and local words, one step a clock.

    The first step comes out `latency` clocks after the last went in, with its s and X. Meanwhile
    the next layer can be read, within the rule that `ReplayBuffer` states. An idle lane gets u = 0
    and keeps its X.
    """

    latency = MinimumSearch.latency + _MAGNITUDE_LATENCY + 1

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        super().__init__(layouts.check_ports)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layouts = self._layouts
        payload = data.StructLayout({"variables": layouts.variables, "signs": layouts.lanes})
        m.submodules.search = search = MinimumSearch(layouts)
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
        arriving = delay(
            m, self.step.stage.kind == StageCode.MINSUM, search.latency - 1, name="arriving"
        )
        minsum = register(m, arriving, name="minsum", when=search.finishing)
        position = Signal(search.position_bits, reset_less=True)
        m.d.sync += position.eq(Mux(search.finishing, 0, position + 1))

        stage = replay.replayed_step.stage
        replays_minsum = stage.kind == StageCode.MINSUM
        rounding = replays_minsum | stage.dither
        duals, local_word = [], []
        for lane, summary in enumerate(search.summaries):
            weakest = summary.weakest == position
            doubled = _doubled_magnitude(m, summary, weakest, minsum, rounding, lane)
            flags = delay(m, Cat(weakest, summary.odd), _MAGNITUDE_LATENCY, name=f"flags_{lane}")
            weakest, odd = flags
            sign = replay.replayed_payload.signs[lane]
            w = sign ^ (weakest & odd)
            negative = Mux(replays_minsum, sign == odd, w ^ weakest)
            magnitude = doubled[1 : layouts.design.dual_bits]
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


def _doubled_magnitude(
    m: Module, summary: Any, weakest: Value, minsum: Value, rounding: Value, lane: int
) -> Value:
    """Twice the new dual's magnitude, as base + (left + right) + rounding.

    The check rule wants b + a or b − a, which is b + (~a + 1). Min-sum wants 13/8 of the least
    other magnitude, which is that + its half + its eighth. So both use the same two adders.
    """
    a, b = summary.least, summary.second
    width = len(a) + 1
    even = ~summary.odd
    base = Mux(minsum & ~weakest, a, b)
    left = Mux(minsum, base >> 1, Cat(a, 0) ^ even.replicate(width))
    right = Mux(minsum, base[3:], even)
    terms = register(m, left, name=f"left_{lane}") + register(m, right, name=f"right_{lane}")
    addend = register(m, terms[:width], name=f"addend_{lane}")
    base = delay(m, base, _MAGNITUDE_LATENCY, name=f"base_{lane}")
    return (Cat(1, base) + Cat(rounding, addend))[1:]
