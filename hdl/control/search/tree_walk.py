# amaranth: UnusedElaboratable=no
# (a core may be made only to read its clocks)
"""The branch and bound as a state machine. docs/search.md has the method and its proof."""

from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.control.layouts import ControlLayouts
from lpdual.hdl.control.search.limits import Limits
from lpdual.hdl.control.search.stack import Stack
from lpdual.hdl.lib.pipeline import register
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.search import SearchLayouts
from lpdual.hdl.words.sideband import StatusCode
from lpdual.hdl.words.steps import Task


class TreeWalk(wiring.Component):
    """Searches one frame from `start` until its `reply` ends, one pass at a time.

    A pass `begins` with its `task`. It is over once the frame `has_ascended`, the word
    `is_adopted`, or its `sum` or `choice` has come. Until the first iteration is over, the search
    `is_fresh`.
    """

    most_clocks = 12
    """The most clocks that it adds to an iteration, beside those of the stack."""

    def __init__(self, core: CorePlan, *, pin_interval: int) -> None:
        self._stack, self._limits = Stack(core, interval=pin_interval), Limits(core)
        self._node_iterations = core.design.node_iterations
        control, words = core.layouts(ControlLayouts), core.layouts(SearchLayouts)
        super().__init__(
            {
                "start": In(1),
                "request": In(control.request),
                "reply": Out(control.reply),
                "begins": Out(1),
                "task": Out(Task),
                "is_fresh": Out(1),
                "has_ascended": In(1),
                "is_adopted": In(1),
                "sum": In(words.sum),
                "choice": In(words.choice),
                "change": Out(words.change),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.stack = stack = self._stack
        m.submodules.limits = limits = self._limits
        orders = self.begins, self.reply.counts, self.reply.ends, stack.push, stack.back_up
        m.d.sync += [order.eq(0) for order in (*orders, limits.adopts, limits.deepens)]
        is_bound = register(m, self.task == Task.SURVEY, name="is_bound")
        m.d.comb += [
            stack.clear.eq(self.start),
            stack.bit.eq(register(m, self.choice.bit, name="bit")),
            self.change.eq(stack.change),
            limits.clear.eq(self.start),
            limits.total.eq(self.sum.total),
            limits.takes_bound.eq(self.sum.valid & is_bound),
            limits.takes_price.eq(self.sum.valid),
            limits.leaves.eq(stack.back_up),
        ]
        self._walk(m, *self._count_iterations(m))
        return m

    def _count_iterations(self, m: Module) -> tuple[Any, Any]:
        """Whether the search has no iterations left, and whether the node has none."""
        left = Signal(len(self.request.iterations), reset_less=True)
        at_root, below_root = self._node_iterations
        of_node = Signal(range(max(at_root, below_root) + 1), reset_less=True)
        with m.If(self.reply.counts):
            m.d.sync += [left.eq(left - 1), of_node.eq(of_node - 1)]
        with m.If(self._stack.push | self._stack.back_up):
            m.d.sync += of_node.eq(below_root)
        with m.If(self.start):
            m.d.sync += [left.eq(self.request.iterations), of_node.eq(at_root)]
        is_spent = register(m, ~self.start & (left == 0), name="is_spent")
        return is_spent, register(m, of_node == 0, name="is_node_spent")

    def _walk(self, m: Module, is_spent: Any, is_node_spent: Any) -> None:
        stack, limits = self._stack, self._limits

        def run(task: Any) -> None:
            m.d.sync += [self.begins.eq(1), self.task.eq(task)]
            m.next = task.name

        def end(status: Any) -> None:
            m.d.sync += [self.reply.ends.eq(1), self.reply.status.eq(status)]
            m.next = "IDLE"

        def leave() -> None:
            m.d.sync += stack.back_up.eq(1)
            m.next = "BACK_UP"

        def wait(state: str, *, before: str) -> None:
            """For the comparisons in `Limits`."""
            with m.State(state):
                m.next = before

        with m.FSM():
            with m.State("IDLE"), m.If(self.start):
                m.d.sync += self.is_fresh.eq(1)
                with m.If(self.request.has_word):
                    run(Task.PRICE)
                with m.Else():
                    m.next = "GO_ON"
            with m.State("GO_ON"):
                with m.If(is_spent):
                    end(Mux(limits.has_incumbent, StatusCode.CODEWORD, StatusCode.FAILED))
                with m.Else():
                    m.d.sync += self.reply.counts.eq(1)
                    run(Task.ASCEND)
            with m.State("ASCEND"), m.If(self.has_ascended):
                m.d.sync += self.is_fresh.eq(0)
                run(Task.SURVEY)
            with m.State("SURVEY"), m.If(self.sum.valid):
                with m.If(self.sum.is_codeword):
                    run(Task.PRICE)
                with m.Else():
                    m.next = "COMPARE_BOUND"
            wait("COMPARE_BOUND", before="JUDGE")

            with m.State("PRICE"), m.If(self.sum.valid):
                m.next = "COMPARE_PRICE"
            wait("COMPARE_PRICE", before="WEIGH")
            with m.State("WEIGH"):
                m.d.sync += limits.adopts.eq(limits.is_cheaper)
                with m.If(self.is_fresh):  # the stages' word is in the decision memory already
                    m.next = "GO_ON"
                with m.Elif(limits.is_cheaper):
                    run(Task.ADOPT)
                with m.Else():
                    m.next = "JUDGE"
            with m.State("ADOPT"), m.If(self.is_adopted):
                m.next = "JUDGE"

            with m.State("JUDGE"):
                with m.If(limits.is_leaf | is_node_spent & stack.is_full):
                    leave()
                with m.Elif(is_node_spent):
                    m.d.sync += limits.deepens.eq(~limits.has_threshold)
                    run(Task.PULL)
                with m.Else():
                    m.next = "GO_ON"
            with m.State("PULL"), m.If(self.choice.valid):
                with m.If(self.choice.is_found):
                    m.d.sync += stack.push.eq(1)
                    m.next = "GO_ON"
                with m.Else():
                    leave()

            with m.State("BACK_UP"):
                with m.If(stack.has_flipped):
                    m.next = "GO_ON"
                with m.If(stack.is_used_up):
                    m.next = "END_ROUND"
            with m.State("END_ROUND"):
                with m.If(limits.is_proved):
                    end(StatusCode.CERTIFIED)
                with m.Else():
                    m.d.sync += limits.deepens.eq(1)
                    m.next = "GO_ON"
