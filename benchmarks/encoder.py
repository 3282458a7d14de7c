"""Size and speed of the encoder, built alone for an ECP5. Takes ten minutes.

Each also goes through the checks that `verify` makes of it alone.
"""

import numpy as np
from hardware import size_of
from harness import Benchmark, Figures, verilog_fingerprint

import lpdual
from lpdual.base.progress import quiet
from lpdual.design.parameters import Design
from lpdual.hdl.encoder.plan import EncoderPlan
from lpdual.hdl.encoder.top import Encoder
from lpdual.hdl.export.ram_models import dp16kd_model
from lpdual.hdl.export.verilog import component_verilog
from lpdual.sim.rtl.beats import beat_words
from lpdual.sim.rtl.bench_job import Burst, BurstLog, InputFrame
from lpdual.sim.rtl.cocotb_run import run_bench
from lpdual.sim.rtl.simulators import find_simulator
from lpdual.sim.verify.encoder import checks_alone
from lpdual.synth.flow import Flow

TOP, FRAMES = "lpdual_decoder", 8
TIMED = {
    "tanner-155": "tanner-155",
    "wifi": "wifi-1944-r56",
    "nr": "nr-bg1-z384",
    "dvbs2-16200": "dvbs2-16200-r34",
    "ccsds-c2-8160": "ccsds-c2-8160",
}


def plan_of(name: str) -> EncoderPlan:
    code = lpdual.load_code(name, select=TIMED[name])
    return EncoderPlan(Design(code, lpdual.CoreOptions(encoder=True, target="ecp5")))


def verilog_of(plan: EncoderPlan) -> str:
    return component_verilog(Encoder(plan), TOP) + dp16kd_model()


def measure(name: str) -> Figures:
    plan = plan_of(name)
    code, verilog = plan.design.code, verilog_of(plan)
    command = find_simulator(TOP).prepare(verilog, quiet)

    def run(bursts: list[Burst]) -> list[BurstLog]:
        return run_bench(command, top=TOP, bench="bench", job=bursts, frames=0, progress=quiet)

    for check in checks_alone(plan, run, seed=0)[0]:
        if not check.passed:
            raise SystemExit(f"{name}: {check.failures[0]}")
    beats = beat_words(np.random.default_rng(0).integers(2, size=code.k), plan.beat, 1)
    user = code.selection.number if code.selection else 0
    (log,) = run([Burst(frames=[InputFrame(beats=beats, user=user, clock_limit=1 << 20)] * FRAMES)])
    clocks = (log.frames[-1].finished_at_cycle - log.frames[0].finished_at_cycle) / (FRAMES - 1)
    return size_of(Flow("ecp5-45k").run(verilog, TOP)) | {"k": code.k, "clocks": clocks}


ENCODERS = Benchmark(
    name="encoders",
    cases={name: name for name in TIMED},
    measure=measure,
    fingerprint=lambda name: verilog_fingerprint(verilog_of(plan_of(name))),
)

if __name__ == "__main__":
    ENCODERS.main(__doc__)
