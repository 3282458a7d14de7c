"""The check unit of a lean core: only the soft minimum, which needs no adder after its search."""

from amaranth import Cat, Module
from amaranth.lib import data, wiring

from lpdual.hdl.datapath.lanes import LaneLayouts, LaneMasks
from lpdual.hdl.datapath.units.check_ports import check_ports
from lpdual.hdl.datapath.units.lean_search import LeanSearch
from lpdual.hdl.datapath.units.merger import carried
from lpdual.hdl.datapath.units.replay_buffer import ReplayBuffer
from lpdual.hdl.lib.pipeline import delay, register
from lpdual.hdl.words.plan import CorePlan


class LeanCheckUnit(wiring.Component):
    """Takes the place of `CheckUnit`. It has no local word, and never dissents."""

    latency, coming_lead = LeanSearch.latency + 1, 2

    def __init__(self, core: CorePlan) -> None:
        self._core = core
        super().__init__(check_ports(core))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core = self._core
        lanes, masks = core.layouts(LaneLayouts), LaneMasks(core)
        m.submodules.search = search = LeanSearch(core)
        # A step that repeats a column hands on its old u, so there the sign of s travels apart.
        of_lane = data.StructLayout({"sum": lanes.sum, **({"sign": 1} if core.merges else {})})
        kept = self.variables
        if core.merges:
            handed = lanes.sums(carried(self.step, self.variables, self.old_duals))
            kept = Cat(zip(handed, search.signs, strict=True))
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
        duals = []
        for lane, replayed in enumerate(replay.replayed_payload):
            verdict = search.verdicts[lane]
            negative = (replayed.sign if core.merges else replayed.sum.residual[-1]) == verdict.odd
            dual = Cat(verdict.size ^ negative.replicate(len(verdict.size)), negative)
            duals.append(masks.unless_idle(step, lane, dual, 0))
        sums = Cat(each.sum for each in replay.replayed_payload)
        m.d.comb += [
            self.out_step.eq(register(m, step, name="late_step", reset=True)),
            self.out_variables.eq(register(m, sums, name="late_s")),
            self.duals.eq(register(m, Cat(duals), name="new_duals")),
        ]
        if core.duals_by_check:
            weakest = Cat(verdict.is_weakest for verdict in search.verdicts)
            sizing = delay(m, self.step, search.latency - 2, name="sizing", reset=True)
            m.d.comb += [
                self.weakest.eq(register(m, weakest, name="was_weakest")),
                self.sizing_step.eq(sizing),
                self.sizes.eq(search.sizes),
            ]
        return m
