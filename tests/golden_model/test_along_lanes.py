"""The kernel whose vectors run along the lanes, against the scalar model and the Verilog."""

import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from layouts import ALTERNATING, circulant_code, staircase_code

from lpdual import CoreOptions, awgn_frames, load_code
from lpdual.design.frames import STATUSES, FrameSettings, Mode, StageKind
from lpdual.design.parameters import Design
from lpdual.design.schedule.rotations import divisors
from lpdual.golden_model.fixed.along_lanes import AlongLanes
from lpdual.golden_model.fixed.lane_graph import TailedGraph
from lpdual.golden_model.fixed.lane_tables import has_lane_tables, lane_tables
from lpdual.golden_model.fixed.model import decode_fixed
from lpdual.golden_model.fixed.rule_table import rules_of
from lpdual.golden_model.fixed.simd import PARTS
from lpdual.golden_model.fixed.vector_rules import USUAL_LEAN
from lpdual.golden_model.fixed.vectorized import VectorizedModel
from lpdual.sim.rtl.simulated_core import SimulatedCore
from support import thorough

_seeds = st.integers(0, 1000)
# Lanes on both sides of one part of a vector, and of one and two whole vectors.
SIZES = 2, 6, 12, 32, 45, 64, 66, 96, 130, 192, 200, 390
IN_BYTES = [
    {"lean": True},
    {"lean": True, "llr_step": 0.4},
    {"lean": True, "llr_step": 1.5, "llr_bits": 3},
    {"lean": True, "llr_step": 0.25, "llr_bits": 4, "guard_bits": 1},
    {"lean": True, "llr_step": 0.03, "dual_bits": 2},
]
WIDER = [
    {"lean": True, "llr_bits": 6},
    {"lean": True, "llr_bits": 16, "llr_step": 0.001},
    {"lean": False, "correction": "normalized"},
    {"lean": False, "correction": "normalized", "guard_bits": 0, "dual_bits": 2},
    {"lean": False, "correction": "soft"},
    {"lean": False, "correction": "soft", "guard_bits": 0, "llr_bits": 3, "dual_bits": 3},
    {"rule": "edge", "guard_bits": 2},
    {"rule": "edge", "guard_bits": 0, "dual_bits": 3},
]


@st.composite
def cyclic_designs(draw, cores, sizes=SIZES):
    size, seed = draw(st.sampled_from(sizes)), draw(_seeds)
    rows, columns = draw(st.integers(1, 5)), draw(st.integers(1, 9))
    match draw(st.sampled_from(["sums", "sums", "staircase", "staircase", "5G"])):
        case "sums":
            sums = draw(st.integers(0, 4))
            code = circulant_code(size, rows, rows + columns, seed=seed, sums=sums)
        case "staircase":
            code = staircase_code(size, rows + 1, columns, seed=seed)
        case _:
            size = draw(st.sampled_from([each for each in (6, 12, 96, 208) if each <= max(sizes)]))
            both = [f"nr-bg2-z{size}", "nr-bg2-z3"]
            code = load_code(both, select=0, block_rows=rows + 4)
    core = CoreOptions(
        **draw(st.sampled_from(cores)),
        lanes=draw(st.just(size) | st.sampled_from(divisors(size)[-5:])),
        retry_iterations=3,
    )
    if cores is not IN_BYTES and not code.selection and draw(st.booleans()):
        code = replace(code, shortened=[1])
    design = Design(code, core)
    assume(has_lane_tables(design.schedule))
    return design


any_settings = st.builds(
    FrameSettings,
    mode=st.sampled_from(Mode),
    max_iterations=st.integers(1, 8),
    lp_iterations=st.integers(1, 4),
    retries=st.sampled_from([0, 0, 2]),
)


def varied_frames(design, seed):
    """Ties, full scale, and the all-zero word in noise from hopeless to weak."""
    rng, span, n = np.random.default_rng(seed), design.options.input_range, design.code.n
    noisy = rng.normal(1, [[1], [0.6], [0.5], [0.4], [0.3]], (5, n)) * span.stop / 3
    flipped = np.where(rng.random((2, n)) < [[0.5], [0.02]], span[0], span[-1])
    frames = np.vstack([rng.integers(-1, 2, n), flipped, noisy.round()])
    return frames.clip(span[0], span[-1]).astype(np.int64)


def assert_equal(design, inputs, frame_settings, expected):
    batch = VectorizedModel(design).decode(inputs, frame_settings, AlongLanes(design))
    assert batch.iterations.tolist() == [frame.iterations for frame in expected]
    assert [STATUSES[status] for status in batch.status] == [frame.status for frame in expected]
    np.testing.assert_array_equal(batch.bits, [frame.bits for frame in expected])


def assert_equals_the_scalar_model(design, inputs, frame_settings):
    expected = [decode_fixed(design, row, frame_settings) for row in inputs]
    assert_equal(design, inputs, frame_settings, expected)


@given(cyclic_designs(IN_BYTES), any_settings, _seeds)
def test_lean_cores_in_bytes(design, frame_settings, seed):
    assert_equals_the_scalar_model(design, varied_frames(design, seed), frame_settings)


@pytest.mark.thorough
@settings(max_examples=250)
@given(cyclic_designs(WIDER), any_settings, _seeds)
def test_every_rule_in_wider_words(design, frame_settings, seed):
    assert_equals_the_scalar_model(design, varied_frames(design, seed), frame_settings)


@pytest.mark.thorough
@settings(max_examples=6)
@given(cyclic_designs(IN_BYTES + WIDER[2:], sizes=(6, 12)), any_settings, _seeds)
def test_it_equals_the_verilog(design, frame_settings, seed):
    inputs, frame_settings = varied_frames(design, seed), design.kind.runs(frame_settings)
    expected = list(SimulatedCore(design).stream([inputs], frame_settings))
    assert_equal(design, inputs, frame_settings, expected)


@pytest.mark.thorough
def test_on_a_processor_without_wide_registers():
    command = sys.executable, "-m", "pytest", "-p", "no:cacheprovider", __file__
    plain = os.environ | {"NUMBA_CPU_NAME": "generic"}
    finished = subprocess.run(command, env=plain, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stdout


@pytest.mark.parametrize(
    ("code", "lanes"),
    [(load_code(ALTERNATING, select=number), 4) for number in (0, 1)]
    + [(circulant_code(size, 5, 14, seed=2, sums=3), size) for size in (66, 200)],
)
def test_steps_that_take_turns(code, lanes):
    design = Design(code, CoreOptions(lanes=lanes, lean=True, retry_iterations=3))
    assert design.alternates
    frame_settings = FrameSettings(max_iterations=9, retries=1)
    assert_equals_the_scalar_model(design, varied_frames(design, 0), frame_settings)


@pytest.mark.skipif(PARTS == 1, reason="only wide registers have room for tails of bytes")
@pytest.mark.parametrize(
    ("code", "lanes", "alternates"),
    [(staircase_code(8 * lanes, 4, 3, seed=1), lanes, False) for lanes in (5, 16, 33, 48)]
    + [(circulant_code(360, 5, 14, seed=8, sums=6), 45, True)]
    + [(circulant_code(180, 1, 3, seed=31, sums=1), 45, False)],
)
def test_a_fourth_layer_in_the_tails_of_a_vector(code, lanes, alternates):
    design = Design(code, CoreOptions(lanes=lanes, lean=True, retry_iterations=3))
    assert isinstance(lane_tables(design, 64).graph, TailedGraph)
    assert design.alternates == alternates
    frame_settings = FrameSettings(max_iterations=9, retries=1)
    assert_equals_the_scalar_model(design, varied_frames(design, 0), frame_settings)


def test_the_default_lean_core_has_the_usual_limits():
    design = Design(load_code("dvbs2-16200-r12"), CoreOptions(lean=True))
    assert rules_of(design, StageKind.MINSUM, design.dual_cap)[1] == USUAL_LEAN


@pytest.mark.thorough
def test_the_gap_of_a_staircase_is_not_the_weakest_of_edges_at_the_cap():
    core = CoreOptions(lanes=12, lean=False, guard_bits=0, llr_bits=3, dual_bits=2)
    design = Design(staircase_code(12, 4, 2, seed=2), core)
    inputs = np.random.default_rng(0).choice([-1, 1], (200, design.code.n))
    assert_equals_the_scalar_model(design, inputs, FrameSettings(mode=Mode.LP, max_iterations=1))


def test_a_stage_ends_before_the_layers_that_share_its_last_vector():
    design = Design(circulant_code(6, 3, 4, seed=0), CoreOptions(lanes=2, lean=True))
    inputs = np.random.default_rng(0).integers(-8, 16, (1000, design.code.n))
    assert_equals_the_scalar_model(design, inputs, FrameSettings(max_iterations=6))


@pytest.mark.parametrize(
    ("name", "ebn0"),
    [("dvbs2-16200-r12", 1.3), ("nr-bg1-z208", 1), thorough("dvbs2-64800-r34", 2.4)],
)
def test_the_long_codes_of_the_standards_take_it(name, ebn0):
    design = Design(load_code(name), CoreOptions(lean=True))
    assert [type(each) for each in VectorizedModel(design).layouts()] == [AlongLanes]
    llrs = awgn_frames(design.code, ebn0, 2, np.random.default_rng(0))[1]
    assert_equals_the_scalar_model(design, design.options.quantize(llrs), FrameSettings())
