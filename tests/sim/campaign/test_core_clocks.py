import warnings

import numpy as np
import pytest

import lpdual
from lpdual import CoreOptions, DecoderOptions
from lpdual.sim.campaign import batches
from lpdual.sim.campaign.workers import LocalWorkers
from support import SMALL, thorough


def point(code, ebn0_db, frames=2000, **decoder):
    options = {"max_frames": frames, "min_errors": 0, "workers": 1}
    return lpdual.simulate(code, ebn0_db, decoder=DecoderOptions(**decoder), **options).points[0]


@pytest.mark.parametrize(
    ("code", "core", "frame"),
    [
        (SMALL, CoreOptions(), {}),
        thorough(SMALL, CoreOptions(), {"mode": "minsum", "max_iterations": 6}),
        thorough(SMALL, CoreOptions(lean=True, take_turns="frames"), {}),
        thorough(SMALL, CoreOptions(take_turns="frames"), {"mode": "lp", "max_iterations": 30}),
        thorough(SMALL, CoreOptions(copies=2), {}),
        thorough(SMALL, CoreOptions(lanes=1, retry_iterations=4), {"retries": 3}),
        thorough(SMALL, CoreOptions(fixed_latency=True), {"max_iterations": 5}),
        thorough("tanner-155", CoreOptions(target="ecp5"), {}),
    ],
)
def test_the_clocks_are_within_a_twentieth_of_the_verilogs(code, core, frame):
    rtl = lpdual.FrameDecoder(code, DecoderOptions(engine="rtl", core=core, **frame))
    for ebn0_db in 2, 4:
        frames = rtl.decode(lpdual.channel_frames(code, 2000, ebn0_db=ebn0_db)[1])
        assert len({each.iterations for each in frames}) > 4
        clocks = point(code, ebn0_db, core=core, **frame).clocks_per_frame
        assert clocks == pytest.approx(frames[-1].finished_at_cycle / len(frames), rel=0.05)


def test_the_options_of_the_verilog_change_the_clocks_without_a_warning():
    with warnings.catch_warnings(action="error", category=lpdual.InputWarning):
        one, two = (point(SMALL, 3, core=CoreOptions(copies=count)) for count in (1, 2))
    assert one.counts == two.counts and two.clocks_per_frame < 0.6 * one.clocks_per_frame
    assert point(SMALL, 3, engine="float").clocks_per_frame is None


def test_the_results_name_the_core_that_was_timed():
    decoder = DecoderOptions(core=CoreOptions(copies=2))
    results = lpdual.simulate(SMALL, 3, decoder=decoder, max_frames=1, workers=1)
    assert results.to_json()["core"]["copies"] == 2


def test_the_iterations_of_a_search_are_kept_apart():
    plain, searching = point(SMALL, 2), point(SMALL, 2, search=50)
    assert searching.effort.histogram == plain.effort.histogram
    assert searching.effort.searched == searching.counts.iterations - plain.counts.iterations > 0
    assert searching.clocks_per_frame > plain.clocks_per_frame


@pytest.mark.parametrize("batch_seconds", [0, 9])
def test_only_the_first_frames_are_timed_whatever_the_batches(monkeypatch, batch_seconds):
    monkeypatch.setattr(batches, "TIMED_FRAMES", 70)
    monkeypatch.setattr(LocalWorkers, "batch_seconds", batch_seconds)
    llrs = lpdual.channel_frames(SMALL, 70, ebn0_db=2)[1]
    iterations = lpdual.FrameDecoder(SMALL).decode_batch(llrs).iterations
    expected = zip(*np.unique(iterations, return_counts=True), strict=True)
    assert point(SMALL, 2, 300).effort.histogram == tuple(expected)


def test_a_second_run_does_not_build_the_cores_blocks_again(monkeypatch):
    first = point(SMALL, 3, 50)
    monkeypatch.delattr("lpdual.hdl.export.timing.Subsystems")
    assert point(SMALL, 3, 50).clocks_per_frame == first.clocks_per_frame
