"""The soft minimum, the retries and the presets in the Verilog."""

from dataclasses import replace

import numpy as np
import pytest
from layouts import CORES

import faults
from lpdual import CoreOptions, DecoderOptions, FrameDecoder, VerifyOptions, load_code, verify
from lpdual.design.frames import FrameSettings
from lpdual.design.parameters import Design
from lpdual.hdl.export.timing import frame_timings
from lpdual.sim.rtl.beats import input_frame
from lpdual.sim.rtl.simulated_core import SimulatedCore
from lpdual.sim.verify.verification import run_verification
from support import AWKWARD, SMALL

BOTH = {"correction": "soft", "retry_iterations": 4}
MIXED = (
    CORES["staircases and 5G"][0],
    CoreOptions(lanes=4, preset="0:mode=minsum,retries=2,max-iterations=2; 1:mode=lp", **BOTH),
)
SLOW = {
    "soft": ("tanner-155", CoreOptions(correction="soft")),
    "retries": ("tanner-155", CoreOptions(retry_iterations=15)),
    "both": ("tanner-155", CoreOptions(correction="soft", preset="retries=63")),
    "one lane": (load_code(AWKWARD, shorten=[1]), CoreOptions(**BOTH)),
    "fixed latency": (SMALL, CoreOptions(fixed_latency=True, **BOTH)),
    "narrow": (SMALL, CoreOptions(llr_bits=3, llr_step=1.5, guard_bits=0, **BOTH)),
    "narrowest": (SMALL, CoreOptions(llr_bits=2, llr_step=2, guard_bits=0, **BOTH)),
    "fine": (SMALL, CoreOptions(llr_bits=8, llr_step=0.1, guard_bits=4, **BOTH)),
    "short range": (SMALL, CoreOptions(llr_bits=4, llr_step=0.02, **BOTH)),
    **{
        name: (codes, replace(core, **BOTH))
        for name, (codes, core) in CORES.items()
        if core.rule != "edge"
    },
}


@pytest.mark.parametrize(
    ("codes", "core"),
    [MIXED, *(pytest.param(*case, id=name, marks=pytest.mark.slow) for name, case in SLOW.items())],
)
@pytest.mark.thorough
def test_it_equals_the_model(tmp_path, codes, core):
    # Coarse words lose certificates to floating point, which is not what this is about.
    options = VerifyOptions(frames=80, tolerance=1 if (core.llr_bits or 6) < 4 else 0.1)
    report = verify(codes, tmp_path, core=core, options=options)
    assert report.passed, [check for check in report.document["checks"] if not check["passed"]]


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("plant", "quantity", "is_affected"),
    [
        (faults.other_retry_noise, "u", lambda frame: frame.settings.retries),
        (faults.plain_minimum, "u", lambda frame: frame.settings.runs_minsum),
        (faults.swapped_presets, "status", lambda frame: frame.settings == frame.design.preset),
    ],
    ids=["retry noise", "soft minimum", "presets"],
)
def test_a_planted_fault_fails_only_the_frames_that_use_it(
    monkeypatch, plant, quantity, is_affected
):
    plant(monkeypatch)
    design = Design(load_code(MIXED[0], select=0), MIXED[1])
    verification = run_verification(design, VerifyOptions(frames=60))
    assert not verification.passed
    assert verification.mismatches[0].difference.quantity == quantity
    assert all(is_affected(record.stimulus) for record in verification.mismatches)


@pytest.mark.filterwarnings("ignore:--.* has no effect")
def test_every_count_of_retries_reaches_the_core_and_takes_its_fixed_latency():
    core = CoreOptions(fixed_latency=True, frames_in_flight=1, preset="mode=minsum,retries=5")
    core = replace(core, retry_iterations=1)
    design = Design(SMALL, core)
    rtl, timing = SimulatedCore(design), frame_timings([design])[0]
    hopeless = np.random.default_rng(0).choice([-31, 31], SMALL.n)
    assert input_frame(design, hopeless, design.preset, tag=0).user == 0
    counts = (
        FrameSettings(max_iterations=1, lp_iterations=1, retries=n) for n in (0, 47, 63, 1023)
    )
    for settings in (design.preset, *counts):
        stages = settings.with_retries(1)
        iterations = sum(stage.iterations for stage in stages)
        bad, good = (rtl.decode(llrs[None], settings)[0] for llrs in (hopeless, abs(hopeless)))
        model = FrameDecoder(SMALL, DecoderOptions(core=core, **vars(settings)))
        (expected,) = model.decode(hopeless, quantized=True)
        assert (bad.iterations, bad.bits.tolist()) == (iterations, expected.bits.tolist())
        assert good.iterations == 1 and good.finished_at_cycle == bad.finished_at_cycle
        assert (
            iterations * timing.iteration
            < bad.finished_at_cycle
            <= timing.latency(iterations, len(stages))
        )
