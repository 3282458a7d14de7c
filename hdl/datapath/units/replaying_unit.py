"""What the check units share that replay a layer in the order in which they read it."""

from collections.abc import Iterable
from typing import Any

from amaranth import Cat, Module, Value
from amaranth.lib import data, wiring

from lpdual.hdl.datapath.lanes import LaneLayouts
from lpdual.hdl.datapath.units.merger import carried
from lpdual.hdl.datapath.units.replay_buffer import ReplayBuffer
from lpdual.hdl.lib.pipeline import delay, register
from lpdual.hdl.words.plan import CorePlan


class ReplayingUnit(wiring.Component):
    """Has the `check_ports`. A subclass makes the new duals from what `_replay` gives it."""

    coming_lead = 2
    latency: int
    _core: CorePlan

    def _replay(self, m: Module, **flags: Iterable[Value]) -> tuple[Any, Any]:
        """Drives `coming_step`, `out_step` and `out_variables`. Returns the step a clock before
        `out_step`, and for each lane its `sum` and its bit of each of the `flags`.
        """
        core, sums = self._core, self.variables
        lanes, lag = core.layouts(LaneLayouts), core.stages.to_replay
        if core.merges:
            sums = lanes.sums(carried(self.step, sums, self.old_duals))
        # Lane by lane, so that each part of the RAM serves neighbours.
        kept = Cat(zip(sums, *flags.values(), strict=True))
        of_lane = data.StructLayout({"sum": lanes.sum, **dict.fromkeys(flags, 1)})
        m.submodules.replay = replay = ReplayBuffer(
            core, data.ArrayLayout(of_lane, core.lanes), latency=self.latency - 1, lag=lag
        )
        step = register(m, replay.replayed_step, name="replayed_step", reset=True)
        replayed_sums = Cat(each.sum for each in replay.replayed_payload)
        m.d.comb += [
            replay.step.eq(self.step),
            replay.payload.eq(delay(m, kept, lag, name="kept")),
            self.coming_step.eq(replay.replayed_step),
            self.out_step.eq(register(m, step, name="late_step", reset=True)),
            self.out_variables.eq(register(m, replayed_sums, name="late_s")),
        ]
        return step, replay.replayed_payload
