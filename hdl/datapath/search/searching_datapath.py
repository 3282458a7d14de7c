# amaranth: UnusedElaboratable=no
# (a core may be made only to read its latencies)
"""The datapath, with the search's blocks joined to it."""

from typing import Any

from amaranth import Module
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from lpdual.hdl.datapath.datapath import Datapath
from lpdual.hdl.datapath.networks import network
from lpdual.hdl.datapath.search.bound import Bound
from lpdual.hdl.datapath.search.contest import Contest
from lpdual.hdl.datapath.search.latest_word import LatestWord
from lpdual.hdl.datapath.search.pins import Pins
from lpdual.hdl.datapath.search.ranges import Ranges
from lpdual.hdl.datapath.search.views import DualView, ResidualView
from lpdual.hdl.lib.pipeline import delay, register
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.search import SearchLayouts
from lpdual.hdl.words.steps import Task, has_task


class SearchingDatapath(Datapath):
    """Every `Task` is a pass over the usual schedule. Two views change what the units see of R
    and u, so that the shifter and the adders of the iterations do most of the search's work too.

    `accepted` says whether this clock's commit counts for a stage. `sum` and `choice` come at most
    `answer_latency` clocks after the commit of their pass's last step.
    """

    view_latency = ResidualView.latency

    def __init__(self, core: CorePlan, *, load_lead: int) -> None:
        words = core.layouts(SearchLayouts)
        super().__init__(
            core,
            load_lead=load_lead,
            accepted=In(1),
            change=In(words.change),
            sum=Out(words.sum),
            choice=Out(words.choice),
        )
        self.pins, self.latest_word = Pins(core), LatestWord(core)
        bits = data.ArrayLayout(1, core.lanes)
        self._turning_back = None if core.returns else network(core, bits, backwards=True)
        self.bound, self.contest = Bound(core), Contest(core)
        self.answer_latency = max(self.bound.latency, self.contest.latency)
        self.sum_latency = self._until_shifted + self.variable_unit.latency + self.bound.latency
        """From the last read of a pass."""

    @property
    def residual_write_lead(self) -> int:
        turning = 1 + self._turning_back.latency if self._turning_back else 0
        return max(super().residual_write_lead, turning)

    def elaborate(self, platform: object) -> Module:
        m = super().elaborate(platform)
        m.submodules.ranges = ranges = Ranges(self._core)
        m.submodules.bound = bound = self.bound
        m.submodules.contest = contest = self.contest
        read, memory = self.read, self.residual_memory
        pulls = has_task(read.step, Task.PULL).replicate(len(read.first_visit))
        m.d.comb += [
            memory.from_spare.eq(pulls & ~read.first_visit),
            ranges.coming.eq(self._step(m, self._until_shifted, "ranged")),
            ranges.variables.eq(self.variable_unit.to_check),
            self.check_unit.ranges.eq(ranges.ranges),
            bound.step.eq(self._step(m, self.sum_latency - bound.latency, "term")),
            bound.terms.eq(self.variable_unit.to_check),
            self.sum.eq(bound.sum),
            contest.step.eq(memory.write_step),
            contest.variables.eq(memory.write_variables),
            self.choice.eq(contest.choice),
        ]
        return m

    def _view(self, m: Module, variables: Any, duals: Any) -> tuple[Any, Any]:
        m.submodules.pins = pins = self.pins
        m.submodules.latest_word = latest = self.latest_word
        m.submodules.residual_view = of_residuals = ResidualView(self._core)
        m.submodules.dual_view = of_duals = DualView(self._core)
        until_read = self.residual_memory.latency
        m.d.comb += [
            pins.step.eq(self._step(m, until_read - pins.latency, "pin_step")),
            pins.change.eq(self.change),
            latest.commit.eq(self.commit),
            latest.accepted.eq(self.accepted),
            latest.step.eq(self._step(m, until_read - latest.latency, "word_step")),
            of_residuals.coming.eq(delay(m, self.read, until_read - 1, name="viewed")),
            of_residuals.stored.eq(variables),
            of_residuals.changes.eq(pins.changes),
            of_residuals.word.eq(latest.word),
            of_duals.coming.eq(self._step(m, self._until_shifted - of_duals.latency - 1, "dual")),
            of_duals.stored.eq(duals),
        ]
        return of_residuals.seen, of_duals.seen

    def _committed(self, m: Module, step: Any, decisions: Any) -> Any:
        """In the order of λ, which a PRICE needs. The decision memory then needs no shifter."""
        if not self._turning_back:
            return super()._committed(m, step, decisions)
        m.submodules.turning_back = shifter = self._turning_back
        m.d.comb += [
            shifter.word.eq(register(m, decisions, name="turned_decisions")),
            shifter.amount.eq(register(m, step.rotation, name="turned_by")),
        ]
        waits = self.residual_write_lead - 1 - shifter.latency
        return delay(m, shifter.shifted, waits, name="after")

    def _step(self, m: Module, clocks: int, name: str) -> Any:
        """The one that was read so many clocks ago."""
        return delay(m, self.read.step, clocks, name=name, reset=True)
