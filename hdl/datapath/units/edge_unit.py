"""The check unit of the `edge` rule: the paper's own update, one edge at a time."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring

from lpdual.hdl.datapath.lanes import LaneLayouts, LaneMasks
from lpdual.hdl.datapath.units.check_ports import check_ports
from lpdual.hdl.datapath.units.merger import carried
from lpdual.hdl.datapath.units.replay_buffer import ReplayBuffer
from lpdual.hdl.lib.pipeline import delay, register, register_or_zero, spread
from lpdual.hdl.words.plan import CorePlan

_STAGES = 3
"""After the replay: the dither, the loop, and the cap."""


class EdgeUnit(wiring.Component):
    """Takes the place of `CheckUnit`, but gives a layer's steps back in reverse order.

    An edge gets u = (s − t)/2, with t from the new u of the edges before it and the old u of those
    after it. The read pass leaves each edge the minimum of the old u so far, which in reverse
    order are the ones still to come. The new u feed back within one clock, which sets the rate:
    so that loop has only the sum and one comparison, and the rest is done before or after it.

    `dissent` rises during a layer unless X is a cheapest even word of its new u, given even X.
    """

    latency, coming_lead = 8, 2

    def __init__(self, core: CorePlan) -> None:
        self._core, self._masks = core, LaneMasks(core)
        self._cap = core.design.dual_cap
        self._verdict = data.StructLayout({"least": core.design.dual_bits - 1, "odd": 1})
        super().__init__(check_ports(core))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core = self._core
        lanes = core.layouts(LaneLayouts)
        to_come = data.ArrayLayout(self._verdict, core.lanes)
        for_merges = {"old_duals": lanes.duals} if core.merges else {}
        payload = data.StructLayout(
            {"variables": lanes.variables, "to_come": to_come, **for_merges}
        )
        m.submodules.replay = replay = ReplayBuffer(
            core, payload, latency=self.latency - _STAGES, backwards=True
        )
        m.d.comb += [
            replay.step.eq(self.step),
            replay.payload.variables.eq(self.variables),
            replay.payload.to_come.eq(Cat(self._old_so_far(m, n) for n in range(core.lanes))),
        ]
        replayed, steps = replay.replayed_payload, [replay.replayed_step]
        for stage in range(1 + _STAGES):
            steps.append(register(m, steps[-1], name=f"step_{stage}", reset=True))
        variables = replayed.variables
        if core.merges:
            m.d.comb += replay.payload.old_duals.eq(self.old_duals)
            variables = lanes.variables(carried(steps[1], variables, replayed.old_duals))
        capped = delay(m, variables, _STAGES - 1, name="s")
        variables = register(m, capped, name="late_s")
        dither = spread(m, steps[0].stage.dither, core.lane_groups, name="dither")
        closes = spread(m, ~steps[1].valid | steps[1].ends_layer, core.lane_groups, name="closes")
        updates = []
        for lane, variable in enumerate(replayed.variables):
            s = register(m, variable.residual + dither[lane], name=f"dithered_{lane}")
            new = self._loop(m, s, replayed.to_come[lane], steps[2], closes[lane], lane)
            updates.append(self._finish(m, new, capped[lane].decision, steps[-1], lane))
        m.d.comb += [
            self.coming_step.eq(steps[-1 - self.coming_lead]),
            self.out_step.eq(steps[-1]),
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
            self._masks.unless_idle(self.step, lane, value, when_idle)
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

    def _loop(
        self, m: Module, s: Value, next_to_come: Any, step: Any, closes: Value, lane: int
    ) -> tuple[Any, Any, Any]:
        """A clock later: |u| before the cap, its sign, and the least new |u| so far."""
        bits = len(next_to_come.least)
        minus_t = Signal(signed(bits + 1), name=f"minus_t_{lane}", reset_less=True)
        least = Signal(bits, name=f"new_least_{lane}", init=self._cap, reset_less=True)
        odd = Signal(name=f"new_odd_{lane}", reset_less=True)
        # −t is in ones' complement, so its sign is the carry in.
        total = Cat(1, s).as_signed() + Cat(minus_t[-1], minus_t).as_signed()
        midpoint = Signal(signed(len(s) - 1), name=f"midpoint_{lane}")
        m.d.comb += midpoint.eq(total >> 2)
        # This is |u|, less 1 if u is negative. For a minimum, a tie may go either way.
        nearly = Signal(len(midpoint) - 1, name=f"nearly_{lane}")
        m.d.comb += nearly.eq(midpoint[:-1] ^ midpoint[-1].replicate(len(nearly)))
        size = nearly + midpoint[-1]
        counts = self._masks.unless_idle(step, lane, Const(1), 0)
        negative = midpoint[-1] & counts

        others = Mux(~closes & (least < next_to_come.least), least, next_to_come.least)
        next_size = Mux(counts & ~closes & (nearly < others), size, others)[:bits]
        next_least = Mux(counts & (nearly < least), size, least)[:bits]
        next_odd = ~closes & (odd ^ negative)
        subtracts = next_odd == next_to_come.odd
        m.d.sync += [
            minus_t.eq(Cat(next_size ^ subtracts.replicate(bits), subtracts)),
            least.eq(next_least),
            odd.eq(next_odd),
        ]
        with m.If(closes):
            m.d.sync += least.eq(self._cap)
        return (
            register_or_zero(m, size, name=f"size_{lane}", clear=~counts),
            register(m, negative, name=f"negative_{lane}"),
            register(m, next_least, name=f"least_{lane}"),
        )

    def _finish(
        self, m: Module, new: tuple[Any, Any, Any], x: Value, previous: Any, lane: int
    ) -> tuple[Value, Value]:
        """The new dual, and the check's dissent so far, both a clock later."""
        size, negative, least = new
        magnitude = Mux(size[len(least) :].any(), self._cap, size)[: len(least)]
        dual = register(m, Cat(Mux(negative, ~magnitude, magnitude), negative), name=f"u_{lane}")
        disagrees = size.any() & (negative != x)
        disagreements = Signal(2, name=f"disagreements_{lane}", reset_less=True)
        earlier = Mux(~previous.valid | previous.ends_layer, 0, disagreements)
        m.d.sync += disagreements.eq(Mux(disagrees, Cat(1, earlier[0]), earlier))
        # X may go against the sign of one u, and only if no other u is smaller.
        against = register(m, magnitude, name=f"against_{lane}", when=disagrees)
        is_larger = against != register(m, least, name=f"late_least_{lane}")
        once, twice = disagreements
        return dual, twice | (previous.ends_layer & once & is_larger)


def _lesser(one: Value, other: Value) -> Value:
    return Mux(one < other, one, other)
