# amaranth: UnusedElaboratable=no
# (a core may be made only to read its clocks)
"""The branch and bound as a state machine. docs/search.md has the method and its proof."""

from typing import Any, NamedTuple

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.search import FAR_NODE_ITERATIONS
from lpdual.hdl.control.layouts import ControlLayouts
from lpdual.hdl.control.search.crew import Crew
from lpdual.hdl.control.search.limits import Budget, Goal
from lpdual.hdl.lib.pipeline import register
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.search import PinChange, SearchLayouts
from lpdual.hdl.words.sideband import StatusCode
from lpdual.hdl.words.steps import Task


class _Verdict(NamedTuple):
    """On the iteration of the worker at the head of the queue, from a clock after `is_done`."""

    has_word: Value
    is_leaf: Value
    is_due: Value
    can_branch: Value


class TreeWalk(wiring.Component):
    """Searches one frame from `start` until its `reply` ends. It judges the iterations of `Workers`
    in the order in which it began them, so no result depends on when they end.
    """

    latency = 3
    """From `is_done` to the worker's next order."""
    clocks = latency + 2 * Crew.latency + 3
    """At most, for each iteration that it judges, but for the wait for a taker's turn."""

    def __init__(self, core: CorePlan) -> None:
        self._crew, self._goal, self._budget = Crew(core), Goal(core), Budget(core)
        self._node_iterations = core.design.node_iterations
        self._is_pricing, self._is_at_root, self._has_open_leaf, self._lap = (
            Signal(name=name) for name in ("is_pricing", "is_at_root", "has_open_leaf", "lap")
        )
        control, words = core.layouts(ControlLayouts), core.layouts(SearchLayouts)
        super().__init__(
            {
                "start": In(1),
                "request": In(control.request),
                "reply": Out(control.reply),
                "scouts": Out(1),
                "branches": Out(1),
                "order": Out(control.order),
                "asked": Out(words.worker),
                "finding": In(words.finding),
                **dict.fromkeys(("is_under_way", "is_done", "is_quiet"), In(1)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.crew = crew = self._crew
        m.submodules.goal = goal = self._goal
        m.submodules.budget = budget = self._budget
        change, _ = self.order.errand.changes
        m.d.comb += [
            self.asked.eq(crew.head.worker),
            crew.entry.worker.eq(self.order.worker),
            crew.entry.lap.eq(~self._lap),
            crew.entry.backs_up.eq(change.kind == PinChange.FREE),
            crew.pin.bit.eq(change.bit),
            crew.pin.value.eq(change.kind == PinChange.ONE),
            goal.clear.eq(self.start),
            goal.total.eq(self.finding.total),
            goal.branches.eq(self.branches),
            budget.start.eq(self.start),
            budget.iterations.eq(self.request.iterations),
            budget.counts_iteration.eq(self.reply.counts),
        ]
        m.d.sync += self.scouts.eq(~goal.has_incumbent)
        self._walk(m, self._verdict(m))
        return m

    def _verdict(self, m: Module) -> _Verdict:
        crew, goal, head = self._crew, self._goal, self._crew.head
        at_root, below_root = self._node_iterations
        is_last = head.iterations == Mux(self._is_at_root, at_root - 1, below_root - 1)
        flags = {
            "is_calm": ~self.finding.is_restless,
            "may_end": goal.has_incumbent | ~self._is_at_root,
            "is_spent": is_last | crew.is_half_idle & ~self._is_at_root,
            "is_ripe": (head.iterations >= FAR_NODE_ITERATIONS - 1) & ~self._is_at_root,
            "can_branch": self.finding.choice.contest.any() & ~crew.is_stack_full,
        }
        is_calm, may_end, is_spent, is_ripe, can_branch = (
            register(m, flag, name=name) for name, flag in flags.items()
        )
        return _Verdict(
            has_word=is_calm & ~(goal.has_incumbent & goal.is_above),
            is_leaf=head.backs_up | may_end & goal.is_above,
            is_due=is_spent | is_ripe & goal.is_far,
            can_branch=can_branch,
        )

    def _walk(self, m: Module, verdict: _Verdict) -> None:
        crew, goal, budget, order = self._crew, self._goal, self._budget, self.order
        head, choice, (change, lifted) = crew.head, self.finding.choice, order.errand.changes
        has_forked, abandons = Signal(name="has_forked"), Signal(name="abandons")
        iterations, top = Signal.like(head.iterations), Signal.like(head.top)
        is_second = Signal(name="is_second")
        higher, lower, is_bottom = (
            register(m, value, name=name)
            for name, value in (
                ("higher", head.top + 1),
                ("lower", head.top - 1),
                ("is_bottom", head.top == 0),
            )
        )
        m.d.comb += [
            crew.entry.iterations.eq(iterations),
            crew.entry.top.eq(top),
            crew.pin.is_second.eq(is_second),
        ]
        pulses = (
            *(self.reply.counts, self.reply.ends, budget.counts_lap, goal.adopts, goal.deepens),
            *(order.valid, order.is_fresh, order.hires, iterations, self.branches),
            *(crew.restart, crew.push, crew.stacks, crew.lift, crew.pop),
        )
        m.d.sync += [pulse.eq(0) for pulse in pulses]
        m.d.sync += [order.task.eq(Task.ASCEND), change.kind.eq(PinChange.NONE), top.eq(head.top)]
        m.d.sync += [order.errand.source.eq(head.worker), change.bit.eq(choice.bit)]

        with m.If(crew.lift):
            m.d.sync += [lifted.bit.eq(change.bit), lifted.kind.eq(PinChange.FREE)]
        with m.Elif(order.valid):
            m.d.sync += lifted.kind.eq(PinChange.NONE)

        def run(worker: Any) -> None:
            m.d.sync += [order.valid.eq(1), order.worker.eq(worker)]

        def go_on() -> None:
            """With the same worker, which goes to the end of the queue."""
            run(head.worker)
            m.d.sync += [crew.pop.eq(1), crew.push.eq(1)]
            m.next = "MOVE_UP"

        def pin(value: Value) -> None:
            m.d.sync += change.kind.eq(Mux(value, PinChange.ONE, PinChange.ZERO))

        def end(status: Any) -> None:
            m.d.sync += [self.reply.ends.eq(1), self.reply.status.eq(status)]
            m.next = "IDLE"

        def wait(state: str, *, before: str) -> None:
            """Two clocks, in which the crew and the workers follow an order."""
            with m.State(state):
                m.next = f"{state}_2"
            with m.State(f"{state}_2"):
                m.next = before

        with m.FSM():
            with m.State("IDLE"), m.If(self.start):
                m.d.sync += self._is_pricing.eq(self.request.has_word)
                m.next = "BEGIN_ROUND"
            with m.State("BEGIN_ROUND"):
                run(0)
                m.d.sync += [order.is_fresh.eq(1), order.hires.eq(1), order.errand.source.eq(0)]
                m.d.sync += [crew.restart.eq(1), crew.push.eq(1), top.eq(-1)]
                m.d.sync += [self._is_at_root.eq(1), self._has_open_leaf.eq(0)]
                with m.If(self._is_pricing):
                    m.d.sync += order.task.eq(Task.PRICE)
                m.next = "MOVE_UP"
            wait("MOVE_UP", before="NEXT")
            with m.State("NEXT"):
                with m.If(budget.is_spent):
                    m.next = "GIVE_UP"
                with m.Else():
                    m.next = "WAIT"
            with m.State("GIVE_UP"), m.If(self.is_quiet):
                end(Mux(goal.has_incumbent, StatusCode.CODEWORD, StatusCode.FAILED))

            with m.State("WAIT"), m.If(self.is_done):
                with m.If(self._is_pricing):  # the stages' word is in the decision memory already
                    m.d.sync += [goal.adopts.eq(1), self._is_pricing.eq(0)]
                    m.next = "BEGIN_ROUND"
                with m.Else():
                    m.d.sync += [self.reply.counts.eq(1), self._lap.eq(head.lap)]
                    m.d.sync += budget.counts_lap.eq(head.lap != self._lap)
                    m.next = "JUDGE"
            with m.State("JUDGE"):
                m.d.sync += has_forked.eq(0)
                with m.If(verdict.has_word):
                    m.next = "ADOPT"
                with m.Elif(verdict.is_leaf):
                    m.next = "BACK_UP"
                with m.Elif(verdict.is_due):
                    m.d.sync += goal.deepens.eq(self._is_at_root & ~goal.has_incumbent)
                    with m.If(~verdict.can_branch):
                        m.d.sync += self._has_open_leaf.eq(1)
                        m.next = "BACK_UP"
                    with m.Elif(crew.has_idle):
                        m.next = "FORK"
                    with m.Else():
                        m.next = "BRANCH"
                with m.Else():
                    m.next = "ITERATE"
            with m.State("ITERATE"):
                m.d.sync += iterations.eq(head.iterations + 1)
                go_on()

            with m.State("ADOPT"):
                run(head.worker)
                m.d.sync += [order.task.eq(Task.ADOPT), goal.adopts.eq(1), budget.counts_lap.eq(1)]
                m.d.sync += abandons.eq(self.must_abandon())
                m.next = "COPY"
            wait("COPY", before="ADOPTED")
            with m.State("ADOPTED"), m.If(self.is_quiet):
                with m.If(abandons):
                    m.next = "BEGIN_ROUND"
                with m.Else():
                    m.next = "BACK_UP"

            # The taker must read the giver's R and u before the giver writes them again.
            with m.State("FORK"):
                run(crew.taker)
                pin(~choice.value)
                m.d.sync += [order.hires.eq(1), crew.push.eq(1), top.eq(-1), has_forked.eq(1)]
                m.next = "HAND_OVER"
            wait("HAND_OVER", before="HANDED_OVER")
            with m.State("HANDED_OVER"), m.If(self.is_under_way):
                m.next = "BRANCH"
            with m.State("BRANCH"):
                pin(choice.value)
                m.d.sync += [is_second.eq(has_forked), self._is_at_root.eq(0), self.branches.eq(1)]
                # A pin with no value left to try needs lifting only on the way to one that has.
                with m.If(~(has_forked & head.top[-1])):
                    m.d.sync += [crew.stacks.eq(1), top.eq(higher)]
                go_on()

            with m.State("BACK_UP"):
                m.d.sync += [change.bit.eq(crew.top.bit), is_second.eq(1)]
                with m.If(head.top[-1]):
                    m.d.sync += crew.pop.eq(1)
                    with m.If(crew.is_alone):
                        m.next = "END_ROUND"
                    with m.Else():
                        m.next = "MOVE_UP"
                with m.Elif(crew.top.is_second & ~crew.has_lifted):
                    m.d.sync += crew.lift.eq(1)
                    m.next = "LIFT"
                with m.Else():
                    with m.If(crew.top.is_second | is_bottom):
                        m.d.sync += top.eq(lower)
                    with m.If(crew.top.is_second):
                        m.d.sync += change.kind.eq(PinChange.FREE)
                    with m.Else():
                        pin(~crew.top.value)
                        m.d.sync += crew.stacks.eq(1)
                    go_on()
            wait("LIFT", before="LIFTED")
            with m.State("LIFTED"):
                m.next = "BACK_UP"
            with m.State("END_ROUND"):
                with m.If(self.is_proved()):
                    end(StatusCode.CERTIFIED)
                with m.Else():
                    m.next = "BEGIN_ROUND"

    def must_abandon(self) -> Value:
        """A round that began without an incumbent has leaves that only the threshold made."""
        return ~self._goal.has_incumbent & ~self._is_at_root

    def is_proved(self) -> Value:
        return self._goal.has_incumbent & ~self._has_open_leaf
