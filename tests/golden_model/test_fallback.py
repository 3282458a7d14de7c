"""The soft minimum and the retries in the models."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lpdual import CoreOptions, DecoderOptions, FrameDecoder, awgn_frames, load_code, simulate
from lpdual.design.frames import FrameSettings
from lpdual.design.parameters import Design
from lpdual.design.retries import NOISE_BITS, lane_taps
from lpdual.golden_model.fixed.model import decode_fixed
from lpdual.golden_model.fixed.retry_noise import retry_noise
from lpdual.golden_model.floating.rules import minsum_rule
from support import small_codes

# The same options go to every mode and rule.
pytestmark = pytest.mark.filterwarnings("ignore:--.* has no effect")

SOFT = CoreOptions(lean=False, correction="soft")


def fer(code, ebn0_db, frames, **options):
    decoder = DecoderOptions(**options)
    results = simulate(code, ebn0_db, decoder=decoder, max_frames=frames, min_errors=0, workers=1)
    return results.points[0].fer


@pytest.mark.parametrize(("engine", "frames"), [("fixed", 40_000), ("float", 1500)])
def test_soft_is_near_the_published_sum_product(engine, frames):
    """AFF3CT has 0.020, on the information bits."""
    code = load_code("nr-bg2-z64", block_rows=10, shorten="512-639")
    options = {"engine": engine, "mode": "minsum", "max_iterations": 10}
    assert 0.015 < fer(code, 1.75, frames, core=SOFT, **options) <= 0.033


@pytest.mark.parametrize(("retries", "most"), [(63, 2e-3), (255, 1e-3)])
def test_retries_close_much_of_the_gap_to_ml(retries, most):
    assert 6.4e-5 < fer("tanner-155", 3, 200_000, retries=retries) <= most


@given(st.lists(st.floats(-9, 9), min_size=2, max_size=8).map(np.array))
def test_the_weakest_edge_gets_the_message_of_sum_product(s):
    u, k, halves = np.empty_like(s), abs(s).argmin(), np.tanh(s / 2)
    minsum_rule(s, u, 1.0, 99.0)
    assert -u[k] == pytest.approx(2 * np.arctanh(np.delete(halves, k).prod()), abs=1e-9)
    assert abs(np.delete(u, k)) == pytest.approx(abs(2 * np.arctanh(halves.prod())), abs=1e-9)


@pytest.mark.parametrize("engine", ["fixed", "float"])
@pytest.mark.parametrize("mode", ["auto", "lp", "minsum"])
def test_retries_touch_only_frames_that_min_sum_failed_and_prove_nothing(engine, mode):
    code = load_code("tanner-155")
    llrs = awgn_frames(code, 2, 400, np.random.default_rng(0))[1]
    plain, retried = (
        FrameDecoder(code, DecoderOptions(engine=engine, mode=mode, retries=n)).decode_batch(llrs)
        for n in (0, 7)
    )
    same = (plain.status > 0) | (mode == "lp")
    for field in ("bits", "status", "iterations"):
        assert (getattr(plain, field)[same] == getattr(retried, field)[same]).all()
    extra, status = (retried.iterations - plain.iterations)[~same], retried.status[~same]
    assert set(status) == ({0, 1} if mode != "lp" else set())
    assert (extra[status == 0] == 7 * 15).all() and (extra > 0).all()
    assert all(map(code.is_codeword, retried.bits[retried.status == 1]))


@given(
    small_codes(),
    st.sampled_from(["normalized", "soft"]),
    st.sampled_from([(2, 0), (3, 0), (4, 0), (4, 1), (6, 2)]),
    st.sampled_from([0.02, 0.5, 3]),
    st.integers(0, 99),
)
def test_the_noise_never_makes_r_overflow(code, correction, widths, step, seed):
    core = CoreOptions(llr_bits=widths[0], guard_bits=widths[1], llr_step=step, retry_iterations=6)
    design = Design(code, replace(core, correction=correction))
    ends = np.array(design.options.input_range)[[0, 0, -1]]
    inputs = np.random.default_rng(seed).choice(ends, code.n)
    settings = FrameSettings(mode="minsum", max_iterations=1, retries=5)
    trace = decode_fixed(design, inputs, settings, trace=True).trace
    room = 1 << design.residual_bits - 1
    largest_llr = -design.options.input_range[0] << design.guard_bits
    for _, duals in trace[1:]:
        reach = abs(duals).max() + design.retry_step
        assert largest_llr + code.variable_degrees.max() * reach < room


def test_the_signs_of_the_noise_look_independent():
    design = Design(load_code("wifi-648-r12"))
    signs = np.sign([retry_noise(design, retry) for retry in range(1, 1024)])
    assert abs(signs.mean(axis=0)).max() < 0.3 and abs(signs.mean()) < 0.01
    between_retries = signs @ signs.T / signs.shape[1] - np.eye(len(signs))
    assert abs(between_retries).max() < 0.25
    assert len({frozenset(lane_taps(lane)) for lane in range(6 * NOISE_BITS)}) > 5 * NOISE_BITS
