# amaranth: UnusedElaboratable=no
# (a core may be made only to read its latencies)
"""The datapath, with the search's blocks joined to it."""

from typing import Any

from amaranth import Cat, Module
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from lpdual.design.search import PULL_BITS
from lpdual.hdl.datapath.datapath import Datapath
from lpdual.hdl.datapath.lanes import LaneMasks
from lpdual.hdl.datapath.networks import network
from lpdual.hdl.datapath.search.bound import Bound
from lpdual.hdl.datapath.search.contest import Contest, pull_of
from lpdual.hdl.datapath.search.latest_word import LatestWord
from lpdual.hdl.datapath.search.pins import Pins
from lpdual.hdl.datapath.search.ranges import Ranges
from lpdual.hdl.lib.pipeline import copy_of, delay, register
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.search import SearchLayouts
from lpdual.hdl.words.steps import Task, has_task


class SearchingDatapath(Datapath):
    """An iteration of the search is an ordinary one with pins. D and the bit to pin are taken from
    what it writes, so they need no pass of their own.

    `accepted` says whether this clock's commit counts for a stage. Each layer of the search gets a
    `report`, `report_latency` clocks after its last commit.
    """

    def __init__(self, core: CorePlan, *, load_lead: int) -> None:
        report = core.layouts(SearchLayouts).report
        super().__init__(
            core, load_lead=load_lead, accepted=In(1), scouts=In(1), report=Out(report)
        )
        self.pins, self.latest_word = Pins(core), LatestWord(core)
        self.bound, self.contest = Bound(core), Contest(core)
        # A core without a way back turns its decisions back. One with it needs it for the pulls.
        bits = data.ArrayLayout(PULL_BITS if core.returns else 1, core.lanes)
        self._turning_back = network(core, bits, backwards=True)
        self.report_latency = max(1, self.bound.latency - self.residual_write_lead)

    @property
    def residual_write_lead(self) -> int:
        turning = 0 if self._core.returns else 1 + self._turning_back.latency
        return max(super().residual_write_lead, turning)

    def elaborate(self, platform: object) -> Module:
        m = super().elaborate(platform)
        m.submodules.ranges = ranges = Ranges(self._core)
        m.submodules.turning_back = self._turning_back
        m.d.comb += [
            ranges.coming.eq(self._read(m, self._until_shifted, "ranged").step),
            ranges.variables.eq(self.variable_unit.to_check),
            self.check_unit.ranges.eq(ranges.ranges),
        ]
        self._watch_writes(m)
        self._report(m)
        return m

    def _watch_writes(self, m: Module) -> None:
        m.submodules.bound = bound = self.bound
        m.submodules.contest = contest = self.contest
        check, detector, memory = self.check_unit, self.calm_detector, self.residual_memory
        core, masks, returning = self._core, LaneMasks(self._core), self._check_to_write - 1
        coming = delay(m, check.out_step, returning, name="coming_step")
        is_last = masks.in_use(coming, coming.last_visit.replicate(core.lanes // core.banks))
        is_last = Cat(copy_of(m, flag, name=f"is_last_{at}") for at, flag in enumerate(is_last))
        is_heavy = register(m, memory.write_step.heavy, name="heavy").replicate(
            core.lanes // core.banks
        )
        ones = masks.in_use(check.out_step, check.local_word)
        taken = Cat(
            u.as_unsigned() & one.replicate(len(u))
            for u, one in zip(check.duals, ones, strict=True)
        )
        # A pinned X is as it was before the check, and that is known sooner.
        held = Cat(each.decision for each in memory.write_variables)
        before, after = (
            register(m, getattr(detector, n), name=f"x_{n}") for n in ("before", "after")
        )
        for block in (bound, contest):
            m.d.comb += [
                block.step.eq(memory.write_step),
                block.variables.eq(memory.write_variables),
                block.is_last.eq(is_last),
            ]
        m.d.comb += [
            bound.held.eq(held if core.returns else detector.before),
            bound.taken.eq(delay(m, taken, 2 + returning, name="taken")),
            bound.moved.eq(delay(m, before ^ after, returning, name="moves")),
            bound.scouts.eq(self.scouts),
            contest.is_heavy.eq(is_heavy),
        ]
        pulls = register(m, Cat(pull_of(self._core, u) for u in check.duals), name="pulls")
        if self._core.returns:
            way = self._turning_back
            m.d.comb += [way.word.eq(pulls), way.amount.eq(detector.step.rotation)]
            pulls = delay(m, way.shifted, returning - way.latency, name="merged_pulls")
        m.d.comb += contest.pulls.eq(register(m, pulls, name="late_pulls"))

    def _report(self, m: Module) -> None:
        report, step, late = self.report, self.commit.step, self.report_latency
        ends = step.valid & step.ends_layer & ~has_task(step, Task.STAGE)
        flags = Cat(ends, step.ends_iteration, ~self.commit.calm)
        total, choice = (
            delay(m, value, self.residual_write_lead + late - block.latency, name=name)
            for name, block, value in (
                ("total", self.bound, self.bound.total),
                ("choice", self.contest, self.contest.choice),
            )
        )
        m.d.comb += [
            Cat(report.valid, report.ends_iteration, report.finding.is_restless).eq(
                delay(m, flags, late, name="reported", reset=True)
            ),
            report.finding.total.eq(total),
            report.finding.choice.eq(choice),
            report.next_worker.eq(delay(m, step.stage.worker, late - 1, name="reported_worker")),
        ]

    def _seen(self, m: Module, stored: Any) -> Any:
        m.submodules.pins = pins = self.pins
        m.submodules.latest_word = latest = self.latest_word
        until_read = self.residual_memory.latency
        m.d.comb += [
            latest.commit.eq(self.commit),
            latest.accepted.eq(self.accepted),
            latest.step.eq(self._read(m, until_read - latest.latency, "priced").step),
            pins.read.eq(self._read(m, until_read - pins.lead, "pinned")),
            pins.stored.eq(stored),
            pins.word.eq(latest.word),
        ]
        return pins.seen

    def _committed(self, m: Module, step: Any, decisions: Any) -> Any:
        """In the order of λ, which a PRICE needs. The decision memory then needs no shifter."""
        if self._core.returns:
            return super()._committed(m, step, decisions)
        shifter = self._turning_back
        m.d.comb += [
            shifter.word.eq(register(m, decisions, name="turned_decisions")),
            shifter.amount.eq(register(m, step.rotation, name="turned_by")),
        ]
        waits = self.residual_write_lead - 1 - shifter.latency
        return delay(m, shifter.shifted, waits, name="after")

    def _read(self, m: Module, clocks: int, name: str) -> Any:
        """The one whose R was asked for so many clocks ago."""
        return delay(m, self.read, self._head_start + clocks, name=name, reset=True)
