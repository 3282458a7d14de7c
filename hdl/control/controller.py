# amaranth: UnusedElaboratable=no
# (a core may be made only to read its clocks)
"""The schedule controller: frame slots, the dispatcher and the table of steps."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.control.dispatcher import Dispatcher
from lpdual.hdl.control.frame_slot import FrameSlot
from lpdual.hdl.control.search.searcher import Searcher, SearchWaits
from lpdual.hdl.control.step_table import step_entry, step_table
from lpdual.hdl.lib.pipeline import register, select
from lpdual.hdl.lib.ram import ROM_LATENCY, read_rom
from lpdual.hdl.words.frames import FrameLayouts
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.search import SearchLayouts
from lpdual.hdl.words.steps import ONLY_READING, StepLayouts, Task, has_task

_READ_LATENCY = 1


class ScheduleController(wiring.Component):
    """Runs each started slot to its end, issuing at most one `read` a clock.

    `accepted` says whether the `commit` of this clock belongs to a stage that is still running.
    `can_load` says whether the `coming_write` of `can_load_latency` clocks before belongs to none.
    With a search, `adopted` marks the commits of a new incumbent, and `waits` must be given.
    """

    can_load_latency = 1

    def __init__(
        self, core: CorePlan, *, turnaround: int, waits: SearchWaits | None = None
    ) -> None:
        self._core = core
        self.dispatcher = Dispatcher(core, turnaround=turnaround)
        to_read = self.dispatcher.latency + ROM_LATENCY + core.stages.step_table + _READ_LATENCY
        self.latency = FrameSlot.start_latency + to_read + FrameSlot.done_latency + core.searches
        """From `start` to the first `read`, and from the last `commit` to `done`."""
        steps, frames = core.layouts(StepLayouts), core.layouts(FrameLayouts)
        self.searcher = Searcher(core, waits) if waits else None
        words = core.layouts(SearchLayouts)
        search = {
            "change": Out(words.change),
            "sum": In(words.sum),
            "choice": In(words.choice),
            "adopted": Out(1),
        }
        super().__init__(
            {
                "start": In(core.slots),
                "plan": In(frames.plan),
                "read": Out(steps.read),
                "coming_write": In(steps.step),
                "can_load": Out(1),
                "notice": In(steps.step),
                "commit": In(steps.commit),
                "accepted": Out(1),
                "done": Out(core.slots),
                "results": Out(data.ArrayLayout(frames.result, core.slots)),
                "release": In(core.slots),
                **(search if self.searcher else {}),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        core = self._core
        m.submodules.dispatcher = dispatcher = self.dispatcher
        slots = [FrameSlot(core, number=number) for number in range(core.slots)]
        for number, slot in enumerate(slots):
            m.submodules[f"slot_{number}"] = slot
            m.d.comb += [
                slot.start.eq(self.start[number]),
                slot.plan.eq(self.plan),
                slot.advance.eq(dispatcher.advance[number]),
                slot.notice.eq(self.notice),
                slot.commit.eq(self.commit),
                slot.release.eq(self.release[number]),
            ]
        m.d.comb += [
            dispatcher.cursors[: core.slots].eq(Cat(slot.cursor for slot in slots)),
            self.accepted.eq(Cat(slot.accepts for slot in slots).any()),
            self.done.eq(Cat(slot.done for slot in slots)),
            self.results.eq(Cat(slot.result for slot in slots)),
        ]

        write = self.coming_write
        epoch = select(write.slot, (slot.cursor.stage.epoch for slot in slots))
        is_stale = write.stage.epoch != epoch
        if self.searcher:
            self._join_searcher(m, self.searcher, slots)
            is_stale &= has_task(write, Task.STAGE)
        m.d.sync += self.can_load.eq(~core.layouts(StepLayouts).writes_residuals(write) | is_stale)

        issue = dispatcher.issue
        entry = issue.entry if core.walks else issue.index
        row = read_rom(m, step_entry(core), step_table(core), entry, "step_table")
        issue = register(m, issue, name="late_issue", reset=True)
        if core.stages.step_table:
            issue = register(m, issue, name="later_issue", reset=True)
            row = register(m, row, name="late_row")
        m.d.sync += self.read.eq(self._read(m, issue, row))
        return m

    def _join_searcher(self, m: Module, searcher: Searcher, slots: list[FrameSlot]) -> None:
        m.submodules.searcher = searcher
        m.d.comb += [
            searcher.requests.eq(Cat(slot.request for slot in slots)),
            Cat(slot.reply for slot in slots).eq(searcher.replies),
            self.dispatcher.cursors[-1].eq(searcher.cursor),
            self.dispatcher.searched_slot.eq(searcher.slot),
            searcher.advance.eq(self.dispatcher.advance[-1]),
            searcher.coming_write.eq(self.coming_write),
            searcher.notice.eq(self.notice),
            searcher.sum.eq(self.sum),
            searcher.choice.eq(self.choice),
            self.change.eq(searcher.change),
            self.adopted.eq(searcher.adopted),
        ]

    def _read(self, m: Module, issue: Any, row: Any) -> Any:
        core, steps = self._core, self._core.layouts(StepLayouts)
        fields = {name: row[name] for name in row.shape().members}
        fields |= {name: issue[name] for name in ("valid", "slot", "stage", "index")}
        if core.walks:
            fields["ends_sweep"] = issue.walk.ends_sweep & row.ends_layer
        if core.parts > 1:
            fields |= _of_part(row, issue.walk)
        from_channel = issue.first_sweep.replicate(core.banks) & fields["first_visit"]
        shift = fields["rotation"]
        if not core.returns:
            onward = row.shift
            if core.searches:
                onward = Mux(has_task(issue, *ONLY_READING), row.reading_shift, onward)
            shift = Mux(from_channel, shift, onward)
        if len(core.geometry.lane_choices) > 1:
            shift, fields["rotation"] = (
                Cat(amount[: steps.amount], issue.walk.lane_choice)
                for amount in (shift, fields["rotation"])
            )
        read = Signal(steps.read, name="next_read")
        m.d.comb += [read.step[name].eq(fields[name]) for name in steps.step.members]
        m.d.comb += [
            read.shift.eq(shift),
            read.first_sweep.eq(issue.first_sweep),
            read.from_channel.eq(from_channel),
        ]
        if core.searches:
            m.d.comb += read.first_visit.eq(fields["first_visit"])
        if core.design.retry_iterations:
            m.d.comb += read.retry.eq(issue.retry)
        return read


def _of_part(row: Any, walk: Any) -> dict[str, Any]:
    """The step of any part, from that of part 0. A rotation by all the lanes is as good as none."""
    wraps = walk.part >= row.wraps_from
    fields = {
        "column": row.column + Mux(wraps, walk.part - walk.parts, walk.part),
        "rotation": row.rotation + wraps,
        "first_visit": walk.part < row.first_visit,
    }
    if "idle" in row.shape().members:
        fields["idle"] = row.idle & (walk.part == 0)
    return fields
