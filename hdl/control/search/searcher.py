# amaranth: UnusedElaboratable=no
# (a core may be made only to read its clocks)
"""Gives the search to one waiting frame at a time."""

from amaranth import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.control.layouts import ControlLayouts
from lpdual.hdl.control.search.tree_walk import TreeWalk
from lpdual.hdl.control.search.workers import Workers
from lpdual.hdl.lib.pipeline import count_modulo, delay, one_of, register
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.search import SearchLayouts
from lpdual.hdl.words.steps import StepLayouts, Task, is_doing


class Searcher(wiring.Component):
    """The other frames go on meanwhile, between the layers of the search. `adopted` marks the
    commits of a new incumbent, and `branches` is for test benches.
    """

    def __init__(self, core: CorePlan) -> None:
        self._core = core
        self.latency = 2 * (core.slots + TreeWalk.clocks)
        """At most, its own clocks before a search and after it."""
        control, steps = core.layouts(ControlLayouts), core.layouts(StepLayouts)
        super().__init__(
            {
                "requests": In(data.ArrayLayout(control.request, core.slots)),
                "replies": Out(data.ArrayLayout(control.reply, core.slots)),
                "slot": Out(steps.slot),
                "cursors": Out(data.ArrayLayout(control.cursor, core.workers)),
                "advance": In(core.workers),
                "notice": In(steps.step),
                "adopted": Out(1),
                "report": In(core.layouts(SearchLayouts).report),
                "scouts": Out(1),
                "branches": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.walk = walk = TreeWalk(self._core)
        m.submodules.workers = workers = Workers(self._core)
        m.d.sync += self.adopted.eq(is_doing(self.notice, Task.ADOPT))
        m.d.comb += [
            workers.request.eq(walk.request),
            workers.order.eq(walk.order),
            workers.advance.eq(self.advance),
            workers.report.eq(self.report),
            workers.asked.eq(walk.asked),
            walk.finding.eq(workers.finding),
            walk.is_under_way.eq(workers.is_under_way),
            walk.is_done.eq(workers.is_done),
            walk.is_quiet.eq(workers.is_quiet),
            self.cursors.eq(workers.cursors),
            self.scouts.eq(walk.scouts),
            self.branches.eq(walk.branches),
        ]
        self._take_turns(m, walk)
        return m

    def _take_turns(self, m: Module, walk: TreeWalk) -> None:
        slots = self._core.slots
        turn, is_busy, is_settled = Signal(slots, init=1), Signal(), Signal()
        request = register(m, one_of(turn, self.requests), name="request")
        m.d.comb += walk.request.eq(request)
        # A turn lasts two clocks, as its request takes one to come.
        looks, is_waiting = is_settled & ~is_busy, walk.request.is_waiting
        m.d.sync += is_settled.eq(~looks)
        with m.If(looks & ~is_waiting):
            m.d.sync += turn.eq(turn.rotate_left(1))
            count_modulo(m, self.slot, slots)
        has_ended = delay(m, walk.reply.ends, 2, name="has_ended", reset=True)
        m.d.sync += is_busy.eq(looks & is_waiting | is_busy & ~has_ended)
        m.d.comb += walk.start.eq(register(m, looks & is_waiting, name="starts", reset=True))
        for is_its_turn, reply in zip(turn, self.replies, strict=True):
            m.d.sync += [
                reply.counts.eq(is_its_turn & walk.reply.counts),
                reply.ends.eq(is_its_turn & walk.reply.ends),
                reply.status.eq(walk.reply.status),
            ]
