"""The check unit of a lean core: only the soft minimum, which needs no adder after its search."""

from typing import Any

from amaranth import Cat, Module, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import Out

from lpdual.hdl.datapath.lanes import LaneLayouts, LaneMasks
from lpdual.hdl.datapath.units.check_ports import check_ports
from lpdual.hdl.datapath.units.lean_search import LeanSearch
from lpdual.hdl.datapath.units.merger import carried
from lpdual.hdl.datapath.units.replay_buffer import ReplayBuffer
from lpdual.hdl.lib.pipeline import delay, register, register_or_zero
from lpdual.hdl.words.plan import CorePlan


class LeanCheckUnit(wiring.Component):
    """Takes the place of `CheckUnit`. It has no local word, and never dissents.

    A check of even parity *drops* its message to a bit whose s is past the range of u.
    """

    latency, coming_lead = LeanSearch.latency + 1, 2

    def __init__(self, core: CorePlan) -> None:
        self._core = core
        super().__init__(check_ports(core) | {"dropped": Out(core.lanes)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core = self._core
        lanes, masks = core.layouts(LaneLayouts), LaneMasks(core)
        m.submodules.search = search = LeanSearch(core)
        kept, of_lane = self.variables, data.StructLayout({"sum": lanes.sum})
        if core.merges:  # a step that repeats a column hands on its old u, and not s
            of_lane = data.StructLayout({"sum": lanes.sum, "sign": 1, "is_sure": 1})
            handed = lanes.sums(carried(self.step, self.variables, self.old_duals))
            kept = Cat(zip(handed, search.signs, map(self._is_sure, self.variables), strict=True))
        lag, payload = core.stages.to_replay, data.ArrayLayout(of_lane, core.lanes)
        m.submodules.replay = replay = ReplayBuffer(core, payload, latency=search.latency, lag=lag)
        m.d.comb += [
            search.step.eq(self.step),
            search.variables.eq(self.variables),
            replay.step.eq(self.step),
            replay.payload.eq(delay(m, kept, lag, name="kept")),
            self.coming_step.eq(replay.replayed_step),
        ]
        step = register(m, replay.replayed_step, name="replayed_step", reset=True)
        duals, dropped = [], []
        for lane, replayed in enumerate(replay.replayed_payload):
            verdict = search.verdicts[lane]
            negative = (replayed.sign if core.merges else replayed.sum.residual[-1]) == verdict.odd
            drops = (
                replayed.is_sure if core.merges else self._is_sure(replayed.sum)
            ) & ~verdict.odd
            dropped.append(masks.unless_idle(step, lane, drops, 1))
            dual = Cat(verdict.size ^ negative.replicate(len(verdict.size)), negative)
            duals.append(register_or_zero(m, dual, name=f"new_dual_{lane}", clear=dropped[-1]))
        sums = Cat(each.sum for each in replay.replayed_payload)
        m.d.comb += [
            self.out_step.eq(register(m, step, name="late_step", reset=True)),
            self.out_variables.eq(register(m, sums, name="late_s")),
            self.duals.eq(Cat(duals)),
        ]
        if core.duals_by_check:
            weakest = Cat(verdict.is_weakest for verdict in search.verdicts)
            sizing = delay(m, self.step, search.sizes_latency - 1, name="sizing", reset=True)
            m.d.comb += [
                self.weakest.eq(register(m, weakest, name="was_weakest")),
                self.dropped.eq(register(m, Cat(dropped), name="was_dropped")),
                self.sizing_step.eq(sizing),
                self.sizes.eq(search.sizes),
            ]
        return m

    def _is_sure(self, variable: Any) -> Value:
        top = variable.residual[self._core.design.dual_bits - 1 :]
        return top.any() & ~top.all()
