"""The progress of one frame: its place in the schedule, its counters and when it stops."""

from typing import Any

from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.frames import MAX_ITERATIONS, StageKind
from lpdual.design.parameters import DITHER_BITS, DITHER_SEED, DITHER_TAPS
from lpdual.design.retries import MAX_RETRIES
from lpdual.hdl.control.layouts import ControlLayouts
from lpdual.hdl.lib.pipeline import index_bits, register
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
    once it is decided.
    """

    start_latency, done_latency = 2, 1
    """From `start` until its cursor runs, and from its last commit to `done`."""

    def __init__(self, core: CorePlan, *, number: int) -> None:
        self._number = number
        self._core = core
        self._fixed_latency = core.design.options.fixed_latency
        steps, frames = core.layouts(StepLayouts), core.layouts(FrameLayouts)
        super().__init__(
            {
                "start": In(1),
                "plan": In(frames.plan),
                "cursor": Out(core.layouts(ControlLayouts).cursor),
                "advance": In(1),
                "notice": In(steps.step),
                "commit": In(steps.commit),
                "accepts": Out(1),
                "done": Out(1),
                "result": Out(frames.result),
                "release": In(1),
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
        kind = Signal(StageCode)
        proves = kind.as_value().matches(
            *(getattr(StageCode, k.name) for k in StageKind if k.proves)
        )
        stage_begins, stage_ends = Signal(name="stage_begins"), Signal(name="stage_ends")
        retry_sweeps = self._core.design.retry_iterations or 0
        most_sweeps = 2 * MAX_ITERATIONS + MAX_RETRIES * retry_sweeps
        sweeps = Signal(range(most_sweeps + 1), name="sweeps", init=1, reset_less=True)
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
        # A sweep is longer than the pipeline, so these may lag the counter by a clock.
        gives_up = register(m, sweeps == plan.give_up_after, name="gives_up")
        falls_back = register(m, sweeps == plan.fall_back_after, name="falls_back")

        if retry_sweeps:
            gives_up, retries = self._retry(m, plan, gives_up, judged & step.ends_sweep)
            falls_back |= retries

        decided = certified | (~proves & codeword)
        if self._fixed_latency:
            frozen = Signal(reset_less=True)
            m.d.sync += frozen.eq(~self.start & (frozen | (judged & decided)))
            m.d.comb += self.accepts.eq(current & ~frozen)
            accepted = register(m, self.accepts, name="accepted")
            iterations = register(m, sweeps, name="iterations", when=accepted)
            stops = step.ends_sweep & gives_up
        else:
            m.d.comb += self.accepts.eq(current)
            iterations, stops = sweeps, decided | (step.ends_sweep & gives_up)

        goes_on = judged & step.ends_sweep & falls_back & ~stops
        m.d.comb += [stage_begins.eq(self.start | goes_on), stage_ends.eq(judged & stops | goes_on)]
        m.d.sync += [epoch.eq(epoch ^ stage_ends), cursor.running.eq(running & ~stage_ends)]
        with m.If(judged & stops):
            m.d.sync += [running.eq(0), self.done.eq(1)]
        with m.If(goes_on):
            m.d.sync += kind.eq(StageCode.MINSUM)
        # The count may lag by a clock, which takes its enable off the verdict's path.
        with m.If(register(m, judged & step.ends_sweep & ~stops, name="counts")):
            m.d.sync += sweeps.eq(sweeps + 1)
        with m.If(self.start):
            m.d.sync += [running.eq(1), kind.eq(self.plan.first_stage), sweeps.eq(1)]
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

        self._move_cursor(m, restart, sizes)
        m.d.comb += [
            cursor.stage.epoch.eq(epoch),
            cursor.stage.kind.eq(kind),
            cursor.stage.dither.eq(self.dither(m, restart)),
            self.result.status.eq(status),
            self.result.framing.eq(plan.framing),
            self.result.tag.eq(plan.tag),
            self.result.iterations.eq(iterations),
        ]
        return m

    def _retry(self, m: Module, plan: Any, at_limit: Value, sweep_ends: Value) -> tuple[Any, Any]:
        """Counts the retries. Returns whether this sweep is the very last, and whether a retry
        follows it. Like `at_limit`, both lag.
        """
        sweeps = self._core.design.retry_iterations or 1
        retry = Signal.like(plan.retries, name="retry", reset_less=True)
        sweep = Signal(range(max(2, sweeps)), name="retry_sweep", reset_less=True)
        is_retry = Signal(reset_less=True)
        is_spent = at_limit | register(m, is_retry & (sweep == sweeps - 1), name="is_spent")
        is_last = register(m, retry == plan.retries, name="is_last_retry")
        with m.If(sweep_ends):
            m.d.sync += sweep.eq(sweep + 1)
        with m.If(sweep_ends & is_spent):
            m.d.sync += [sweep.eq(0), retry.eq(retry + 1), is_retry.eq(1)]
        with m.If(self.start):
            m.d.sync += [retry.eq(0), is_retry.eq(0)]
        m.d.comb += self.cursor.retry.eq(retry)
        if self._core.layouts(StepLayouts).marks_retries:
            m.d.comb += self.cursor.stage.is_retry.eq(is_retry)
        return is_spent & is_last, is_spent

    def _move_cursor(self, m: Module, restart: Value, sizes: Sizes) -> None:
        cursor, folds = self.cursor, self._core.parts > 1
        layer = Signal.like(cursor.layer, name="layer", reset_less=True)
        first_sweep = Signal(reset_less=True)
        part = Signal(index_bits(self._core.parts), reset_less=True)
        ends_row = part + 1 == sizes.fold if folds else Const(1)
        with m.If(restart):
            m.d.sync += [layer.eq(sizes.first_row), first_sweep.eq(1)]
        with m.Elif(self.advance & ends_row if folds else self.advance):
            with m.If(layer == sizes.last_row):
                m.d.sync += layer.eq(sizes.first_row)
            with m.Else():
                m.d.sync += layer.eq(layer + 1)
            m.d.sync += first_sweep.eq(first_sweep & (layer != sizes.last_row))
        if folds:
            with m.If(restart | self.advance):
                m.d.sync += part.eq(Mux(restart | ends_row, 0, part + 1))
        m.d.comb += [cursor.layer.eq(layer), cursor.first_sweep.eq(first_sweep)]
        if self._core.walks:
            m.d.comb += [
                cursor.walk.part.eq(part),
                cursor.walk.parts.eq(sizes.fold),
                cursor.walk.lane_choice.eq(sizes.lane_choice),
                cursor.walk.starts_sweep.eq((layer == sizes.first_row) & (part == 0)),
                cursor.walk.ends_row.eq(ends_row),
                cursor.walk.ends_sweep.eq((layer == sizes.last_row) & ends_row),
            ]

    def dither(self, m: Module, restart: Value) -> Value:
        """Restarted with each stage, so that a result never depends on timing."""
        lfsr = Signal(DITHER_BITS, init=DITHER_SEED, reset_less=True)
        with m.If(restart):
            m.d.sync += lfsr.eq(DITHER_SEED)
        with m.Elif(self.advance):
            m.d.sync += lfsr.eq(lfsr[1:] ^ Mux(lfsr[0], DITHER_TAPS, 0))
        return lfsr[0]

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
