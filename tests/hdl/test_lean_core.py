"""What `verify` does not show of a lean core, and of frames that take whole turns."""

import numpy as np
import pytest
from layouts import VERIFIED, failed_checks

import faults
import lpdual
from lpdual import CoreOptions
from lpdual.design.frames import FrameSettings
from lpdual.design.parameters import Design
from lpdual.golden_model.fixed.model import decode_fixed
from lpdual.hdl.export.timing import lone_frame_timing
from lpdual.sim.rtl.simulated_core import SimulatedCore
from support import SMALL


def noisy(design, ebn0_db, count):
    llrs = lpdual.awgn_frames(design.code, ebn0_db, count, np.random.default_rng(0))[1]
    return design.options.quantize(llrs)


@pytest.mark.parametrize("mode", ["auto", "lp"])
def test_a_command_with_any_mode_runs_minsum_and_its_retries(mode):
    design = Design(*VERIFIED["one code, lean"])
    inputs, asked = noisy(design, 0, 40), FrameSettings(mode=mode, lp_iterations=2, retries=2)
    frames = SimulatedCore(design).decode(inputs, asked)
    for frame, row in zip(frames, inputs, strict=True):
        model = decode_fixed(design, row, FrameSettings(mode="minsum", retries=2))
        assert model.to_json().items() <= frame.to_json().items()
    assert max(frame.iterations for frame in frames) == 50 + 2 * 3


@pytest.mark.thorough
def test_verify_fails_if_r_does_not_stay_frozen(monkeypatch):
    faults.thawing_residual(monkeypatch)
    assert "traces" in failed_checks("one code, lean")


@pytest.mark.thorough
def test_loading_and_unloading_take_no_clocks_from_the_frame_whose_turn_it_is():
    narrow = {"llrs_per_beat": 1, "bits_per_beat": 1}
    design = Design(
        SMALL, CoreOptions(lean=True, take_turns="frames", fixed_latency=True, **narrow)
    )
    frames = SimulatedCore(design).decode(noisy(design, 2, 6), FrameSettings(max_iterations=8))
    (period,) = set(np.diff([frame.finished_at_cycle for frame in frames]))
    timing = lone_frame_timing(design)
    assert 8 * timing.sweep < period < 8 * timing.sweep + min(timing.input, timing.output)
