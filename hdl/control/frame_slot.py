"""The progress of one frame: its place in the schedule, its counters and when it stops."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.frames import MAX_ITERATIONS, StageKind
from lpdual.design.retries import MAX_RETRIES
from lpdual.hdl.control.cursor import dither, move_cursor
from lpdual.hdl.control.layouts import ControlLayouts
from lpdual.hdl.lib.pipeline import register
from lpdual.hdl.words.frames import FrameLayouts
from lpdual.hdl.words.geometry import Sizes
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.sideband import StatusCode
from lpdual.hdl.words.steps import StageCode, StepLayouts


class FrameSlot(wiring.Component):
    """Idle until `start`, running until it stops, then `done` until `release`.

    Reads run ahead of verdicts: `advance` moves the cursor as a layer is dispatched, and only
    the commits that `accepts` marks count. The others belong to another frame or a past stage.
    That is settled a clock ahead, from the `notice` of each commit's step.

    With fixed latency a frame runs on to its limits, through all its retries, but nothing counts
    once it is decided. In a core with a search, a frame that stops may first wait for that, and
    `done` takes a clock more.

    It is `past_channel` once its last stage has run one iteration: nothing will read λ again.
    """

    start_latency, done_latency = 2, 1
    """From `start` until its cursor runs, and from its last commit to `done`."""

    def __init__(self, core: CorePlan, *, number: int) -> None:
        self._number = number
        self._core = core
        self._fixed_latency = core.design.options.fixed_latency
        steps, frames = core.layouts(StepLayouts), core.layouts(FrameLayouts)
        words = core.layouts(ControlLayouts)
        search = {"request": Out(words.request), "reply": In(words.reply)} if core.searches else {}
        super().__init__(
            {
                "start": In(1),
                "plan": In(frames.plan),
                "cursor": Out(words.cursor),
                "advance": In(1),
                "notice": In(steps.step),
                "commit": In(steps.commit),
                "accepts": Out(1),
                "done": Out(1),
                "past_channel": Out(1),
                "result": Out(frames.result),
                "release": In(1),
                **search,
            }
        )

    def layers_to_certify(self, layers: Any) -> Any:
        """Every layer must be calm in a row. One fewer would give false proofs."""
        return layers

    def elaborate(self, platform: object) -> Module:
        m = Module()
        cursor, step = self.cursor, self.commit.step
        plan = register(m, self.plan, name="held_plan", when=self.start)
        geometry = self._core.geometry
        sizes = geometry.of(plan)
        running = Signal()
        epoch = Signal()
        kind = Signal(StageCode, init=None if self._core.design.kind.proves else StageCode.MINSUM)
        proves = kind.as_value().matches(
            *(getattr(StageCode, k.name) for k in StageKind if k.proves)
        )
        stage_begins, stage_ends = Signal(name="stage_begins"), Signal(name="stage_ends")
        retry_iterations = self._core.design.retry_iterations or 0
        most_iterations = (
            2 * MAX_ITERATIONS + MAX_RETRIES * retry_iterations + self._core.design.search
        )
        iterations = Signal(range(most_iterations + 1), name="iterations", init=1, reset_less=True)
        status = Signal(StatusCode, reset_less=True)

        notice = self.notice
        is_next = notice.valid & (notice.slot == self._number) & (notice.stage.epoch == epoch)
        is_next &= running & ~stage_ends
        current = register(m, is_next, name="current", reset=True)
        judged = register(m, is_next & notice.ends_layer, name="judged", reset=True)
        restart = register(m, stage_begins, name="restart")
        certified = proves & self._streak(
            m, "calm", self.commit.calm, judged, restart, self.layers_to_certify(sizes.layers)
        )
        codeword = self._streak(m, "steady", self.commit.steady, judged, restart, sizes.layers)
        # An iteration is longer than the pipeline, so these may lag the counter by a clock.
        gives_up = register(m, iterations == plan.give_up_after, name="gives_up")
        falls_back = register(m, iterations == plan.fall_back_after, name="falls_back")

        is_last_stage = ~proves | (plan.fall_back_after == 0)
        if retry_iterations:
            gives_up, retries, is_last = self._retry(
                m, plan, gives_up, judged & step.ends_iteration
            )
            falls_back, is_last_stage = falls_back | retries, is_last_stage & is_last
        if self._core.takes_whole_turns and not self._core.searches:
            passes = judged & step.ends_iteration & is_last_stage
            m.d.sync += self.past_channel.eq(~self.start & (self.past_channel | passes))

        decided = certified | (~proves & codeword)
        if self._fixed_latency:
            frozen = Signal(reset_less=True)
            m.d.sync += frozen.eq(~self.start & (frozen | (judged & decided)))
            m.d.comb += self.accepts.eq(current & ~frozen)
            accepted = register(m, self.accepts, name="accepted")
            reported = register(m, iterations, name="reported", when=accepted)
            stops = step.ends_iteration & gives_up
        else:
            m.d.comb += self.accepts.eq(current)
            reported, stops = iterations, decided | (step.ends_iteration & gives_up)

        goes_on = judged & step.ends_iteration & falls_back & ~stops
        m.d.comb += [stage_begins.eq(self.start | goes_on), stage_ends.eq(judged & stops | goes_on)]
        m.d.sync += [epoch.eq(epoch ^ stage_ends), cursor.running.eq(running & ~stage_ends)]
        with m.If(judged & stops):
            m.d.sync += running.eq(0)
            if not self._core.searches:
                m.d.sync += self.done.eq(1)
        with m.If(goes_on):
            m.d.sync += kind.eq(StageCode.MINSUM)
        # The count may lag by a clock, which takes its enable off the verdict's path.
        counts = register(m, judged & step.ends_iteration & ~stops, name="counts")
        with m.If(counts | self.reply.counts if self._core.searches else counts):
            m.d.sync += iterations.eq(iterations + 1)
        with m.If(self.start):
            m.d.sync += [running.eq(1), kind.eq(self.plan.first_stage), iterations.eq(1)]
        with m.If(self.release):
            m.d.sync += self.done.eq(0)

        flagged = plan.framing.as_value().any()
        if self._core.design.code_set:
            flagged |= plan.unknown_code
            m.d.comb += [
                self.result.unknown_code.eq(plan.unknown_code),
                self.result.geometry.eq(plan.geometry),
            ]
        with m.If(self.accepts & step.ends_layer):
            with m.If(flagged | ~(certified | codeword)):
                m.d.sync += status.eq(StatusCode.FAILED)
            with m.Else():
                m.d.sync += status.eq(Mux(certified, StatusCode.CERTIFIED, StatusCode.CODEWORD))

        if self._core.searches:
            self._hand_over(m, plan, judged & stops, status, flagged)
        self._move_cursor(m, restart, sizes)
        m.d.comb += [
            cursor.stage.epoch.eq(epoch),
            cursor.stage.kind.eq(kind),
            cursor.stage.dither.eq(self.dither(m, restart)),
            self.result.status.eq(status),
            self.result.framing.eq(plan.framing),
            self.result.tag.eq(plan.tag),
            self.result.iterations.eq(reported),
        ]
        return m

    def _retry(
        self, m: Module, plan: Any, at_limit: Value, iteration_ends: Value
    ) -> tuple[Any, ...]:
        """Counts the retries. Returns whether this iteration is the very last, whether a retry
        follows it, and whether none is left. Like `at_limit`, all lag.
        """
        iterations = self._core.design.retry_iterations or 1
        retry = Signal.like(plan.retries, name="retry", reset_less=True)
        iteration = Signal(range(max(2, iterations)), name="retry_iteration", reset_less=True)
        is_retry = Signal(reset_less=True)
        is_spent = at_limit | register(m, is_retry & (iteration == iterations - 1), name="is_spent")
        is_last = register(m, retry == plan.retries, name="is_last_retry")
        with m.If(iteration_ends):
            m.d.sync += iteration.eq(iteration + 1)
        with m.If(iteration_ends & is_spent):
            m.d.sync += [iteration.eq(0), retry.eq(retry + 1), is_retry.eq(1)]
        with m.If(self.start):
            m.d.sync += [retry.eq(0), is_retry.eq(0)]
        m.d.comb += self.cursor.retry.eq(retry)
        return is_spent & is_last, is_spent, is_last

    def _move_cursor(self, m: Module, restart: Value, sizes: Sizes) -> None:
        cursor, advance = self.cursor, self.advance
        ends_iteration = move_cursor(m, self._core, cursor, sizes, restart=restart, advance=advance)
        first_iteration = Signal(reset_less=True)
        m.d.sync += first_iteration.eq(restart | first_iteration & ~(advance & ends_iteration))
        m.d.comb += cursor.first_iteration.eq(first_iteration)

    def dither(self, m: Module, restart: Value) -> Value:
        return dither(m, restart=restart, advance=self.advance)

    def _hand_over(self, m: Module, plan: Any, stops: Value, status: Any, flagged: Value) -> None:
        """Keeps `done` back for as long as the frame needs the search."""
        has_stopped = register(m, stops, name="has_stopped", reset=True)
        # Min-sum is chosen for its speed, so there a codeword needs no proof.
        wants_proof = (status == StatusCode.CODEWORD) & (plan.first_stage == StageCode.LP)
        wants_search = wants_proof | (status == StatusCode.FAILED) & ~flagged
        is_waiting, request = Signal(), self.request
        with m.If(has_stopped):
            m.d.sync += [is_waiting.eq(wants_search), self.done.eq(~wants_search)]
        with m.If(self.reply.ends):
            m.d.sync += [is_waiting.eq(0), self.done.eq(1), status.eq(self.reply.status)]
        m.d.comb += [
            request.is_waiting.eq(is_waiting),
            request.iterations.eq(plan.search),
            request.has_word.eq(status == StatusCode.CODEWORD),
            request.epoch.eq(self.cursor.stage.epoch),
        ]
        if self._core.design.code_set:
            m.d.comb += request.geometry.eq(plan.geometry)

    @staticmethod
    def _streak(
        m: Module, name: str, good: Value, judged: Value, restart: Value, needed: Any
    ) -> Value:
        """Whether the layer being judged makes `needed` or more good ones in a row."""
        width = range(max(needed, 2)) if isinstance(needed, int) else len(needed)
        missing = Signal(width, name=f"{name}_missing", reset_less=True)
        complete = Signal(name=f"{name}_complete", reset_less=True)
        with m.If(restart | (judged & ~good)):
            m.d.sync += [missing.eq(needed - 1), complete.eq(needed == 1)]
        with m.Elif(judged):
            m.d.sync += [missing.eq(missing - 1), complete.eq(complete | (missing == 1))]
        return good & complete
