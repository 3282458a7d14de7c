# amaranth: UnusedElaboratable=no
# (a core may be made only to read its clocks)
"""The schedule controller: frame slots, the dispatcher and the table of steps."""

from amaranth import Cat, Module
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.control.dispatcher import Dispatcher
from lpdual.hdl.control.frame_slot import FrameSlot
from lpdual.hdl.control.search.searcher import Searcher
from lpdual.hdl.control.step_lookup import StepLookup
from lpdual.hdl.lib.pipeline import select
from lpdual.hdl.words.frames import FrameLayouts
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.search import SearchLayouts
from lpdual.hdl.words.steps import StepLayouts, Task, has_task


class ScheduleController(wiring.Component):
    """Runs each started slot to its end, issuing at most one `read` a clock.

    `accepted` says whether the `commit` of this clock belongs to a stage that is still running.
    `can_load` says whether the `coming_write` of `can_load_latency` clocks before belongs to none.
    With a search, `adopted` marks the commits of a new incumbent.
    """

    can_load_latency = 1

    def __init__(self, core: CorePlan, *, turnaround: int) -> None:
        self._core = core
        self.dispatcher = Dispatcher(core, turnaround=turnaround)
        self._lookup = StepLookup(core)
        to_read = self.dispatcher.latency + self._lookup.latency
        self.latency = FrameSlot.start_latency + to_read + FrameSlot.done_latency + core.searches
        """From `start` to the first `read`, and from the last `commit` to `done`."""
        steps, frames = core.layouts(StepLayouts), core.layouts(FrameLayouts)
        self.searcher = Searcher(core) if core.searches else None
        report = core.layouts(SearchLayouts).report
        search = {"report": In(report), "scouts": Out(1), "adopted": Out(1)}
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
                "past_channel": Out(core.slots),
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
            self.past_channel.eq(Cat(slot.past_channel for slot in slots)),
            self.results.eq(Cat(slot.result for slot in slots)),
        ]

        write = self.coming_write
        epoch = select(write.slot, (slot.cursor.stage.epoch for slot in slots))
        is_stale = write.stage.epoch != epoch
        if self.searcher:
            self._join_searcher(m, self.searcher, slots)
            is_stale &= has_task(write, Task.STAGE)
        m.d.sync += self.can_load.eq(~write.valid | is_stale)

        m.submodules.lookup = lookup = self._lookup
        m.d.comb += [lookup.issue.eq(dispatcher.issue), self.read.eq(lookup.read)]
        return m

    def _join_searcher(self, m: Module, searcher: Searcher, slots: list[FrameSlot]) -> None:
        m.submodules.searcher = searcher
        m.d.comb += [
            searcher.requests.eq(Cat(slot.request for slot in slots)),
            Cat(slot.reply for slot in slots).eq(searcher.replies),
            self.dispatcher.cursors[len(slots) :].eq(searcher.cursors),
            self.dispatcher.searched_slot.eq(searcher.slot),
            searcher.advance.eq(self.dispatcher.advance[len(slots) :]),
            searcher.notice.eq(self.notice),
            searcher.report.eq(self.report),
            self.scouts.eq(searcher.scouts),
            self.adopted.eq(searcher.adopted),
        ]
