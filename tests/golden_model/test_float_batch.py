from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lpdual import CoreOptions, DecoderOptions, FrameDecoder, awgn_frames, load_code
from lpdual.design.frames import STATUSES, FrameSettings
from lpdual.golden_model.floating.float_batch import decode_float_batch
from lpdual.golden_model.floating.rules import MINSUM_SCALE, message_rule, minsum_rule
from support import AWKWARD, SMALL, small_codes

# The same options go to every mode and rule.
pytestmark = pytest.mark.filterwarnings("ignore:--.* has no effect")

MODES = ["auto", "lp", "minsum"]


def assert_equals_one_frame_at_a_time(code, mode, llrs, **more):
    options = DecoderOptions(engine="float", mode=mode, max_iterations=12, **more)
    decoder = FrameDecoder(code, options)
    batch, frames = decoder.decode_batch(llrs), decoder.decode(llrs)
    assert batch.bits.tolist() == [frame.bits.tolist() for frame in frames]
    assert [STATUSES[status] for status in batch.status] == [frame.status for frame in frames]
    assert batch.iterations.tolist() == [frame.iterations for frame in frames]


@given(
    small_codes() | st.sampled_from([SMALL, AWKWARD]),
    st.sampled_from(MODES),
    st.integers(0, 1000),
    st.booleans(),
)
def test_ties_near_ties_and_huge_llrs(code, mode, seed, shorten):
    rng, shape = np.random.default_rng(seed), (6, code.n)
    llrs = [
        rng.normal(1, 1, shape),
        rng.integers(-2, 3, shape),
        rng.integers(-2, 3, shape) * 0.1,
        rng.integers(-1, 2, shape) + 1e-15 * rng.normal(size=shape),
        rng.choice([-np.inf, -1e9, -1, 0.3, 2, 1e7, np.inf], shape),
    ]
    code = replace(code, shortened=[1] * shorten)
    assert_equals_one_frame_at_a_time(code, mode, np.concatenate(llrs))


@pytest.mark.parametrize("mode", MODES)
def test_channel_frames_need_no_exact_arithmetic(mode):
    code = load_code("tanner-155")
    llrs = awgn_frames(code, 2, 100, np.random.default_rng(0))[1]
    assert_equals_one_frame_at_a_time(code, mode, llrs)
    soft = CoreOptions(correction="soft", retry_iterations=5)
    assert_equals_one_frame_at_a_time(code, mode, llrs[:30], core=soft, retries=3)
    assert len(decode_float_batch(code, llrs, FrameSettings(mode=mode))[1]) == 0


@given(st.lists(st.integers(-4, 4).map(float), min_size=1, max_size=6).map(np.array))
def test_the_two_pass_minsum_is_the_message_rule(s):
    quick, plain = np.empty_like(s), np.empty_like(s)
    minsum_rule(s, quick, np.inf, 3.0)
    message_rule(s, plain, np.inf, 3.0)
    assert quick.tolist() == (MINSUM_SCALE * plain).tolist()


def test_a_gap_at_the_level_of_rounding_goes_to_the_exact_audit():
    rng, shape = np.random.default_rng(0), (300, SMALL.n)
    llrs = rng.integers(0, 3, shape) + 1e-13 * rng.normal(size=shape)
    assert len(decode_float_batch(SMALL, llrs, FrameSettings(mode="lp"))[1]) > 10
    assert_equals_one_frame_at_a_time(SMALL, "lp", llrs)
