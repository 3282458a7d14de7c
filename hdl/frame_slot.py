"""The progress of one frame: its place in the schedule, its counters and when it stops."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.frames import StageKind
from lpdual.design.parameters import DITHER_BITS, DITHER_SEED, DITHER_TAPS
from lpdual.hdl.layouts import PLAN, Layouts, StageCode
from lpdual.hdl.pipeline import count_modulo, register
from lpdual.hdl.sideband import RESULT, StatusCode


class FrameSlot(wiring.Component):
    """Idle until `start`, running until it stops, then `done` until `release`.

    Reads run ahead of verdicts: `advance` moves the cursor as a layer is dispatched, and only
    the commits that `accepts` marks count. The others belong to another frame or a past stage.

    With fixed latency a frame runs on to its limits, but nothing counts once it is decided.
    """

    def __init__(self, layouts: Layouts, *, number: int) -> None:
        self._number = number
        self._layers = layouts.design.schedule.layers
        self._fixed_latency = layouts.design.options.fixed_latency
        super().__init__(
            {
                "start": In(1),
                "plan": In(PLAN),
                "cursor": Out(layouts.cursor),
                "advance": In(1),
                "commit": In(layouts.commit),
                "accepts": Out(1),
                "done": Out(1),
                "result": Out(RESULT),
                "release": In(1),
            }
        )

    def layers_to_certify(self) -> int:
        """Every layer must be calm in a row. One fewer would give false proofs."""
        return self._layers

    def elaborate(self, platform: object) -> Module:
        m = Module()
        cursor, step = self.cursor, self.commit.step
        plan = register(m, self.plan, name="held_plan", when=self.start)
        running = Signal()
        epoch = Signal()
        kind = Signal(StageCode)
        proves = kind.as_value().matches(
            *(getattr(StageCode, k.name) for k in StageKind if k.proves)
        )
        stage_begins = Signal()
        sweeps = Signal.like(plan.give_up_after, name="sweeps", reset_less=True)
        status = Signal(StatusCode, reset_less=True)

        current = step.valid & (step.slot == self._number) & (step.stage.epoch == epoch) & running
        judged = current & step.ends_layer
        certified = proves & self._streak(
            m, "calm", self.commit.calm, judged, stage_begins, self.layers_to_certify()
        )
        codeword = self._streak(m, "steady", self.commit.steady, judged, stage_begins, self._layers)
        # A sweep is longer than the pipeline, so these may lag the counter by a clock.
        gives_up = register(m, sweeps == plan.give_up_after, name="gives_up")
        falls_back = register(
            m, plan.falls_back & (sweeps == plan.fall_back_after), name="falls_back"
        )

        decided = certified | (~proves & codeword)
        if self._fixed_latency:
            frozen = Signal(reset_less=True)
            m.d.sync += frozen.eq(~self.start & (frozen | (judged & decided)))
            m.d.comb += self.accepts.eq(current & ~frozen)
            iterations = register(m, sweeps, name="iterations", when=self.accepts)
            stops = step.ends_sweep & gives_up
        else:
            m.d.comb += self.accepts.eq(current)
            iterations, stops = sweeps, decided | (step.ends_sweep & gives_up)

        with m.If(self.start):
            m.d.comb += stage_begins.eq(1)
            m.d.sync += [running.eq(1), kind.eq(self.plan.first_stage), sweeps.eq(1)]
        with m.Elif(judged):
            with m.If(stops):
                m.d.sync += [running.eq(0), epoch.eq(~epoch), self.done.eq(1)]
            with m.Elif(step.ends_sweep):
                m.d.sync += sweeps.eq(sweeps + 1)
                with m.If(falls_back):
                    m.d.comb += stage_begins.eq(1)
                    m.d.sync += [kind.eq(StageCode.MINSUM), epoch.eq(~epoch)]
        with m.If(self.release):
            m.d.sync += self.done.eq(0)

        with m.If(self.accepts & step.ends_layer):
            with m.If(plan.framing.as_value().any() | ~(certified | codeword)):
                m.d.sync += status.eq(StatusCode.FAILED)
            with m.Else():
                m.d.sync += status.eq(Mux(certified, StatusCode.CERTIFIED, StatusCode.CODEWORD))

        layer = Signal.like(cursor.layer, name="layer", reset_less=True)
        first_sweep = Signal(reset_less=True)
        with m.If(stage_begins):
            m.d.sync += [layer.eq(0), first_sweep.eq(1)]
        with m.Elif(self.advance):
            count_modulo(m, layer, self._layers)
            m.d.sync += first_sweep.eq(first_sweep & (layer != self._layers - 1))
        m.d.comb += [
            cursor.running.eq(running),
            cursor.layer.eq(layer),
            cursor.first_sweep.eq(first_sweep),
            cursor.stage.epoch.eq(epoch),
            cursor.stage.kind.eq(kind),
            cursor.stage.dither.eq(self.dither(m, stage_begins)),
            self.result.status.eq(status),
            self.result.framing.eq(plan.framing),
            self.result.tag.eq(plan.tag),
            self.result.iterations.eq(iterations),
        ]
        return m

    def dither(self, m: Module, restart: Value) -> Value:
        """Restarted with each stage, so that a result never depends on timing."""
        lfsr = Signal(DITHER_BITS, reset_less=True)
        with m.If(restart):
            m.d.sync += lfsr.eq(DITHER_SEED)
        with m.Elif(self.advance):
            m.d.sync += lfsr.eq(lfsr[1:] ^ Mux(lfsr[0], DITHER_TAPS, 0))
        return lfsr[0]

    @staticmethod
    def _streak(
        m: Module, name: str, good: Value, judged: Value, restart: Value, needed: int
    ) -> Value:
        """Whether the layer being judged makes `needed` or more good ones in a row."""
        missing = Signal(range(max(needed, 2)), name=f"{name}_missing", reset_less=True)
        complete = Signal(name=f"{name}_complete", reset_less=True)
        with m.If(restart | (judged & ~good)):
            m.d.sync += [missing.eq(needed - 1), complete.eq(needed == 1)]
        with m.Elif(judged):
            m.d.sync += [missing.eq(missing - 1), complete.eq(complete | (missing == 1))]
        return good & complete
