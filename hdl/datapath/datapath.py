# amaranth: UnusedElaboratable=no
# (a core may be made only to read its latencies)
"""The loop from the memories through the units and back."""

from typing import Any

from amaranth import Cat, Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.kinds import EDGE, LEAN, PROVING, Kind
from lpdual.hdl.datapath.lanes import LaneLayouts, LaneMasks
from lpdual.hdl.datapath.memories.check_memory import CheckMemory, LeanCheckMemory
from lpdual.hdl.datapath.memories.edge_memory import EdgeMemory
from lpdual.hdl.datapath.memories.residual_memory import ResidualMemory
from lpdual.hdl.datapath.networks import network
from lpdual.hdl.datapath.retry_noise import RetryNoise
from lpdual.hdl.datapath.units.calm_detector import CalmDetector
from lpdual.hdl.datapath.units.check_unit import CheckUnit
from lpdual.hdl.datapath.units.edge_unit import EdgeUnit
from lpdual.hdl.datapath.units.lean_check_unit import LeanCheckUnit
from lpdual.hdl.datapath.units.merger import Merger
from lpdual.hdl.datapath.units.variable_unit import LeanVariableUnit, VariableUnit
from lpdual.hdl.lib.pipeline import copy_of, delay, register, spread
from lpdual.hdl.words.frames import ColumnLayouts
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import NOTICE_LEAD, StepLayouts

_UNITS: dict[Kind, tuple[type[VariableUnit], type[CheckUnit | EdgeUnit | LeanCheckUnit], Any]] = {
    PROVING: (VariableUnit, CheckUnit, CheckMemory),
    EDGE: (VariableUnit, EdgeUnit, None),
    LEAN: (LeanVariableUnit, LeanCheckUnit, LeanCheckMemory),
}
"""Of each kind of core. The last is its memory of u, if that stores them by the check."""


class Datapath(wiring.Component):
    """Runs one step a clock and never stalls: the controller keeps hazards apart.

    Where it can be, a column is stored as it was last rotated, so there is one shifter, on the way
    in. Otherwise a second network returns it to the order of the banks. Each step ends in a
    `commit`, with its decisions and, at the end of a layer, the layer's verdict. `notice` is the
    commit's step `NOTICE_LEAD` clocks sooner. `coming_write` is the step whose write would give
    way to a `load` that comes `load_lead` clocks from now.
    """

    def __init__(self, core: CorePlan, *, load_lead: int, **more_ports: wiring.Member) -> None:
        self._core, self._load_lead = core, load_lead
        steps, variables = core.layouts(StepLayouts), core.layouts(LaneLayouts).variables
        self.residual_memory = ResidualMemory(core)
        self.shifter = network(core, variables, has_amount_early=True, amounts=core.turn_on_read)
        within = self._until_shifted
        variable_unit, check_unit, by_check = _UNITS[core.design.kind]
        self.edge_memory = (
            by_check(core) if core.duals_by_check else EdgeMemory(core, within=within)
        )
        self._head_start = max(0, self.edge_memory.latency - within)
        """Of the read of u over that of R."""
        self.variable_unit, self.check_unit = variable_unit(core), check_unit(core)
        self.way_back = (
            network(core, variables, backwards=True, has_amount_early=True)
            if core.returns
            else None
        )
        self.merger = Merger(core) if core.merges else None
        self.calm_detector = CalmDetector(core)
        super().__init__(
            {
                "load": In(core.layouts(ColumnLayouts).load),
                "read": In(steps.read),
                "coming_write": Out(steps.step),
                "notice": Out(steps.step),
                "commit": Out(steps.commit),
                **more_ports,
            }
        )

    @property
    def _until_shifted(self) -> int:
        return self.residual_memory.latency + int(self.shifter.latency)

    @property
    def _to_check(self) -> int:
        return self.variable_unit.latency + self._core.stages.to_check

    @property
    def _check_to_write(self) -> int:
        blocks = self.way_back, self.merger
        return self.variable_unit.write_latency + sum(block.latency for block in blocks if block)

    @property
    def residual_write_lead(self) -> int:
        """Clocks by which a step's write of R comes before its commit."""
        return self.calm_detector.latency

    @property
    def edge_write_lead(self) -> int:
        return self._check_to_write + self.residual_write_lead

    @property
    def _until_written(self) -> int:
        return self._until_shifted + self._to_check + self.check_unit.latency + self._check_to_write

    @property
    def turnaround(self) -> int:
        """Clocks from a layer's last read until its first column can be read again."""
        return self._until_written + self.residual_memory.write_latency

    @property
    def latency(self) -> int:
        """Clocks from a layer's last read to its first commit."""
        return self._head_start + self._until_written + self.residual_write_lead

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.residual_memory = residuals = self.residual_memory
        m.submodules.edge_memory = edges = self.edge_memory
        m.submodules.shifter = shifter = self.shifter
        m.submodules.variable_unit = variable = self.variable_unit
        m.submodules.check_unit = check = self.check_unit
        m.submodules.calm_detector = self.calm_detector

        # R and u must reach the variable unit together.
        read = _later(m, self.read, self._head_start, "residual_read")
        until_shifted = self._head_start + self._until_shifted
        old_duals, edge_latency = edges.read_duals, edges.latency
        if self._core.design.retry_iterations:
            late = min(RetryNoise.most_latency, until_shifted - edge_latency)
            noise = RetryNoise(self._core, lead=until_shifted - late, latency=late)
            m.submodules.retry_noise = noise
            m.d.comb += [noise.read.eq(self.read), noise.duals.eq(old_duals)]
            old_duals, edge_latency = noise.perturbed, edge_latency + late
        edge_read = _later(m, self.read, until_shifted - edge_latency, "edge_read")
        stored = self._seen(m, residuals.read_variables)
        until_turned = self._until_shifted - shifter.latency - shifter.amount_lead
        m.d.comb += [
            residuals.load.eq(self.load),
            residuals.read_step.eq(read.step),
            residuals.from_channel.eq(read.from_channel),
            shifter.word.eq(stored),
            shifter.amount.eq(delay(m, read.shift, until_turned, name="shift")),
            edges.read_step.eq(edge_read.step),
            edges.first_iteration.eq(edge_read.first_iteration),
            variable.old_variables.eq(shifter.shifted),
            variable.old_duals.eq(old_duals),
            check.step.eq(_later(m, edge_read.step, edge_latency + self._to_check, "check_step")),
            check.variables.eq(
                delay(m, variable.to_check, self._to_check - variable.latency, name="s")
            ),
        ]
        if self._core.forks:
            m.d.comb += residuals.read_homes.eq(read.homes)
            m.d.comb += edges.read_step.home.eq(edge_read.dual_home)
        if self._core.turn_on_read:
            m.d.comb += residuals.turns.eq(read.shift[-1])
        if self.merger or isinstance(check, EdgeUnit):
            m.d.comb += check.old_duals.eq(delay(m, old_duals, self._to_check, name="old"))

        lane_step = _later(m, check.out_step, variable.write_latency, "write_step")
        write_step, written = self._return(m, lane_step, variable.new_variables)
        decisions = Cat(lane.decision for lane in written)
        early_step = check.out_step
        if edges.write_lead:
            early_step = _later(
                m, check.coming_step, check.coming_lead - edges.write_lead, "early_step"
            )
        m.d.comb += [
            edges.write_step.eq(early_step),
            edges.write_duals.eq(check.duals),
            variable.from_check.eq(check.out_variables),
            variable.new_duals.eq(check.duals),
            variable.local_word.eq(check.local_word),
            residuals.write_step.eq(write_step),
            residuals.write_variables.eq(written),
        ]
        if isinstance(edges, CheckMemory):
            m.d.comb += [
                edges.write_weakest.eq(check.weakest),
                edges.sizing_step.eq(check.sizing_step),
                edges.write_sizes.eq(check.sizes),
            ]
        if isinstance(edges, LeanCheckMemory):
            m.d.comb += edges.write_dropped.eq(check.dropped)
        self._judge(m, lane_step)
        until_written, lead = check.coming_lead + self._check_to_write, self.residual_write_lead
        early = self._load_lead + residuals.load_latency
        m.d.comb += [
            self.coming_write.eq(_later(m, check.coming_step, until_written - early, "coming")),
            self.notice.eq(_later(m, write_step, lead - NOTICE_LEAD, "notice")),
            self.commit.step.eq(_later(m, self.notice, NOTICE_LEAD, "commit_step")),
            self.commit.decisions.eq(self._committed(m, write_step, decisions)),
        ]
        return m

    def _seen(self, m: Module, stored: Any) -> Any:
        """What the shifter gets of a column."""
        return stored

    def _committed(self, m: Module, step: Any, decisions: Any) -> Any:
        return self._lane_delay(m, decisions, self.residual_write_lead, "after")

    def _lane_delay(self, m: Module, bits: Any, clocks: int, name: str) -> Any:
        for left in reversed(range(clocks)):
            is_kept = self._core.stages.keeps_lane_delays and left % 2 == 0
            bits = (copy_of if is_kept else register)(m, bits, name=f"{name}_{clocks - left}")
        return bits

    def _return(self, m: Module, step: Any, word: Any) -> tuple[Any, Any]:
        if self.way_back:
            m.submodules.way_back = self.way_back
            turning = step
            if self.way_back.amount_lead:
                late = self.variable_unit.write_latency - self.way_back.amount_lead
                turning = _later(m, self.check_unit.out_step, late, "turning_step")
            m.d.comb += [self.way_back.word.eq(word), self.way_back.amount.eq(turning.rotation)]
            step, word = _later(m, step, self.way_back.latency, "bank_step"), self.way_back.shifted
        if self.merger:
            m.submodules.merger = self.merger
            m.d.comb += [self.merger.word.eq(word), self.merger.step.eq(step)]
            step, word = _later(m, step, self.merger.latency, "merged_step"), self.merger.sum
        return step, word

    def _judge(self, m: Module, lane_step: Any) -> None:
        check, detector = self.check_unit, self.calm_detector
        late = self.variable_unit.write_latency
        masks = LaneMasks(self._core)
        before = masks.counted(check.out_step, Cat(lane.decision for lane in check.out_variables))
        before = self._lane_delay(m, before, late, "before")
        after = masks.counted(lane_step, Cat(x.decision for x in self.variable_unit.new_variables))
        if self.merger:  # the lanes then hold changes, and the merger tells whether X moves
            after = Mux(lane_step.repeats, before, after)
        if self._core.alternates:
            will_wait = delay(m, check.out_step.waits, late - 1, name="will_wait")
            is_waiting = spread(m, will_wait, self._core.lane_groups, name="waits")
            after = Cat(map(Mux, is_waiting, before, after))
        dissent = masks.in_use(check.out_step, check.dissent)
        m.d.comb += [
            detector.step.eq(lane_step),
            detector.before.eq(before),
            detector.after.eq(after),
            detector.dissent.eq(delay(m, dissent, late, name="dissent")),
        ]
        verdict = Cat(detector.calm, detector.steady)
        if self.way_back:
            verdict = delay(m, verdict, self.way_back.latency, name="verdict")
        if self.merger:
            waits = detector.latency - self.merger.moved_latency
            moved = delay(m, self.merger.moved, waits, name="merge_moved")
            verdict = delay(m, Mux(moved, 0, verdict), self.merger.latency, name="merged_verdict")
        verdict = delay(m, verdict, self.residual_write_lead - detector.latency, name="waiting")
        m.d.comb += Cat(self.commit.calm, self.commit.steady).eq(verdict)


def _later(m: Module, step: Any, clocks: int, name: str) -> Any:
    return delay(m, step, clocks, name=name, reset=True)
