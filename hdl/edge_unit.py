"""The check unit of the `edge` rule: the paper's own update, one edge at a time."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring

from lpdual.hdl.layouts import Layouts
from lpdual.hdl.merger import carried
from lpdual.hdl.minimum_search import capped_magnitude
from lpdual.hdl.pipeline import register
from lpdual.hdl.replay_buffer import ReplayBuffer


class EdgeUnit(wiring.Component):
    """Takes the place of `CheckUnit`, but gives a layer's steps back in reverse order.

    An edge gets u = (s − t)/2, with t from the new u of the edges before it and the old u of those
    after it. The read pass leaves each edge the minimum of the old u so far, which in reverse
    order are the ones still to come. The new u feed back within one clock, which sets the rate.

    `dissent` rises during a layer unless X is a cheapest even word of its new u, given even X.
    """

    latency = 5

    def __init__(self, layouts: Layouts) -> None:
        self._layouts = layouts
        self._cap = layouts.design.dual_cap
        self._verdict = data.StructLayout({"least": layouts.design.dual_bits - 1, "odd": 1})
        super().__init__(layouts.check_ports)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        layouts = self._layouts
        to_come = data.ArrayLayout(self._verdict, layouts.lanes)
        for_merges = {"old_duals": layouts.duals} if layouts.merges else {}
        payload = data.StructLayout(
            {"variables": layouts.variables, "to_come": to_come, **for_merges}
        )
        m.submodules.replay = replay = ReplayBuffer(
            layouts, payload, latency=self.latency - 1, backwards=True
        )
        m.d.comb += [
            replay.step.eq(self.step),
            replay.payload.variables.eq(self.variables),
            replay.payload.to_come.eq(Cat(self._old_so_far(m, n) for n in range(layouts.lanes))),
        ]
        step, replayed = replay.replayed_step, replay.replayed_payload
        out_step = register(m, step, name="late_step", reset=True)
        variables = replayed.variables
        if layouts.merges:
            m.d.comb += replay.payload.old_duals.eq(self.old_duals)
            variables = layouts.variables(carried(step, variables, replayed.old_duals))
        variables = register(m, variables, name="late_s")
        updates = [
            self._update(m, replayed.variables[n], replayed.to_come[n], step, out_step, n)
            for n in range(layouts.lanes)
        ]
        m.d.comb += [
            self.out_step.eq(out_step),
            self.out_variables.eq(variables),
            self.local_word.eq(Cat(variable.decision for variable in variables)),
            self.duals.eq(Cat(dual for dual, _ in updates)),
            self.dissent.eq(Cat(dissent for _, dissent in updates)),
        ]
        return m

    def _old_so_far(self, m: Module, lane: int) -> Any:
        so_far = Signal(self._verdict, name=f"old_so_far_{lane}", reset_less=True)
        dual = self.old_duals[lane]
        magnitude = Mux(dual[-1], ~dual[:-1], dual[:-1])
        magnitude, negative = (
            self._layouts.unless_idle(self.step, lane, value, when_idle)
            for value, when_idle in ((magnitude, self._cap), (dual[-1], 0))
        )
        with m.If(~self.step.valid | self.step.ends_layer):
            m.d.sync += [so_far.least.eq(self._cap), so_far.odd.eq(0)]
        with m.Else():
            m.d.sync += [
                so_far.least.eq(_lesser(magnitude, so_far.least)),
                so_far.odd.eq(so_far.odd ^ negative),
            ]
        return so_far

    def _update(
        self, m: Module, variable: Any, to_come: Any, step: Any, previous: Any, lane: int
    ) -> tuple[Value, Value]:
        """The new dual, and the check's dissent so far, both a clock later."""
        bits = len(to_come.least)
        # Of the new u so far. A key is the magnitude over a bit that says its sign agrees with X.
        history = data.StructLayout({"least_key": bits + 1, "odd": 1, "disagreements": 2})
        kept = Signal(history, name=f"new_so_far_{lane}", reset_less=True)
        first = ~previous.valid | previous.ends_layer
        done = history(Mux(first, history.const({"least_key": 2 * self._cap + 1}), kept))

        least = _lesser(done.least_key[1:], to_come.least)
        minus_t = Mux(done.odd ^ to_come.odd, least, -least)
        u = Signal.like(variable.residual, name=f"midpoint_{lane}")
        midpoint = (variable.residual + minus_t + step.stage.dither) >> 1
        m.d.comb += u.eq(self._layouts.unless_idle(step, lane, midpoint, 0))
        magnitude, negative = capped_magnitude(u, bits), u[-1]
        disagrees = u.any() & (negative != variable.decision)
        key = self._layouts.unless_idle(step, lane, Cat(~disagrees, magnitude), -1)
        m.d.sync += [
            kept.least_key.eq(_lesser(key, done.least_key)),
            kept.odd.eq(done.odd ^ negative),
            kept.disagreements.eq(
                Mux(disagrees, Cat(1, done.disagreements[0]), done.disagreements)
            ),
        ]
        dual = register(m, Cat(Mux(negative, ~magnitude, magnitude), negative), name=f"u_{lane}")
        # X may go against the sign of one u, and only if no other u is smaller.
        once, twice = kept.disagreements
        return dual, twice | (previous.ends_layer & once & kept.least_key[0])


def _lesser(one: Value, other: Value) -> Value:
    return Mux(one < other, one, other)
