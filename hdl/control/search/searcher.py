# amaranth: UnusedElaboratable=no
# (a core may be made only to read its clocks)
"""Gives the search to one waiting frame at a time, and makes a cursor of its passes."""

from typing import Any, NamedTuple

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.control.cursor import dither, move_cursor
from lpdual.hdl.control.layouts import ControlLayouts
from lpdual.hdl.control.search.tree_walk import TreeWalk
from lpdual.hdl.lib.pipeline import count_modulo, delay, one_of, register
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.search import SearchLayouts
from lpdual.hdl.words.steps import StageCode, StepLayouts, Task, is_doing


class SearchWaits(NamedTuple):
    """The clocks that the datapath needs."""

    for_word: int
    """From a frame's last commit until its word can be priced."""
    between_pins: int


class Searcher(wiring.Component):
    """The other frames go on meanwhile, between the layers of the search.

    Its steps carry the epoch that its slot has left, so the slot never takes them for its own.
    `adopted` marks the commits of a new incumbent.
    """

    def __init__(self, core: CorePlan, waits: SearchWaits) -> None:
        self._core, self._waits = core, waits
        self._walk = TreeWalk(core, pin_interval=waits.between_pins)
        self.latency = core.slots + waits.for_word + 4
        """At most, its own clocks before a search and after it."""
        self.clocks_per_iteration = TreeWalk.most_clocks + waits.between_pins
        """At most, over a whole search: no more pins are freed than iterations are run."""
        control, words = core.layouts(ControlLayouts), core.layouts(SearchLayouts)
        steps = core.layouts(StepLayouts)
        super().__init__(
            {
                "requests": In(data.ArrayLayout(control.request, core.slots)),
                "replies": Out(data.ArrayLayout(control.reply, core.slots)),
                "slot": Out(steps.slot),
                "cursor": Out(control.cursor),
                "advance": In(1),
                "coming_write": In(steps.step),
                "notice": In(steps.step),
                "adopted": Out(1),
                "sum": In(words.sum),
                "choice": In(words.choice),
                "change": Out(words.change),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.walk = walk = self._walk
        # The next pass's first read takes longer to come than this write does.
        write, adopts = self.coming_write, is_doing(self.notice, Task.ADOPT)
        has_ascended = is_doing(write, Task.ASCEND) & write.ends_iteration
        m.d.sync += [
            self.adopted.eq(adopts),
            walk.is_adopted.eq(adopts & self.notice.ends_iteration),
            walk.has_ascended.eq(has_ascended),
        ]
        m.d.comb += [
            walk.sum.eq(self.sum),
            walk.choice.eq(self.choice),
            self.change.eq(walk.change),
        ]
        self._take_turns(m)
        self._move_cursor(m, walk.request)
        return m

    def _take_turns(self, m: Module) -> None:
        walk, slots = self._walk, self._core.slots
        turn, is_busy = Signal(slots, init=1), Signal()
        is_waiting = (turn & Cat(each.is_waiting for each in self.requests)).any()
        with m.If(~is_busy & ~is_waiting):
            m.d.sync += turn.eq(turn.rotate_left(1))
            count_modulo(m, self.slot, slots)
        has_ended = register(m, walk.reply.ends, name="has_ended", reset=True)
        m.d.sync += is_busy.eq(Mux(is_busy, ~has_ended, is_waiting))
        starts = delay(m, ~is_busy & is_waiting, self._waits.for_word, name="starts", reset=True)
        m.d.comb += walk.start.eq(starts)
        m.d.comb += walk.request.eq(register(m, one_of(turn, self.requests), name="request"))
        for is_its_turn, reply in zip(turn, self.replies, strict=True):
            m.d.sync += [
                reply.counts.eq(is_its_turn & walk.reply.counts),
                reply.ends.eq(is_its_turn & walk.reply.ends),
                reply.status.eq(walk.reply.status),
            ]

    def _move_cursor(self, m: Module, request: Any) -> None:
        walk, cursor = self._walk, self.cursor
        sizes = self._core.geometry.of(request)
        ends = move_cursor(m, self._core, cursor, sizes, restart=walk.begins, advance=self.advance)
        running = Signal()
        m.d.sync += running.eq(walk.begins | running & ~(self.advance & ends))
        ascends = register(m, walk.task == Task.ASCEND, name="ascends")
        reads_channel = register(m, walk.is_fresh | (walk.task == Task.PRICE), name="reads_channel")
        m.d.comb += [
            cursor.running.eq(running),
            cursor.first_iteration.eq(reads_channel),
            cursor.stage.epoch.eq(~request.epoch),
            cursor.stage.kind.eq(StageCode.LP),
            cursor.stage.task.eq(walk.task),
            cursor.stage.dither.eq(dither(m, restart=walk.start, advance=self.advance & ascends)),
        ]
