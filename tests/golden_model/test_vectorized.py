from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from layouts import ALTERNATING, any_design

from lpdual import CoreOptions, DecoderOptions, FrameDecoder, awgn_frames, load_code
from lpdual.design.frames import STATUSES
from lpdual.design.parameters import Design
from lpdual.design.quantization import signed_range
from support import SMALL, small_codes

# The same options go to every mode and rule.
pytestmark = pytest.mark.filterwarnings("ignore:--.* has no effect")

_ARITHMETIC = {}, {"correction": "soft"}, {"rule": "edge"}, {"lean": True}


def assert_equals_the_plain_model(code, options, inputs):
    decoder = FrameDecoder(code, options)
    batch = decoder.decode_batch(inputs, quantized=True)
    frames = list(decoder.stream([inputs], quantized=True, duals=True))
    assert batch.bits.tolist() == [frame.bits.tolist() for frame in frames]
    assert [STATUSES[status] for status in batch.status] == [frame.status for frame in frames]
    assert batch.iterations.tolist() == [frame.iterations for frame in frames]


@st.composite
def any_options(draw):
    core = CoreOptions(
        **draw(st.sampled_from(_ARITHMETIC)),
        retry_iterations=draw(st.integers(1, 4)),
        llr_step=draw(st.sampled_from([0.5, 0.5, 0.03, 1.5, 40])),
        llr_bits=draw(st.sampled_from([2, 4, 6, 9, 16])),
        guard_bits=draw(st.sampled_from([0, 2, 3, 12])),
        dual_bits=draw(st.sampled_from([None, None, 2, 3, 5, 12, 13, 32])),
    )
    return DecoderOptions(
        core=core,
        mode=draw(st.sampled_from(["auto", "lp", "minsum"])),
        max_iterations=draw(st.integers(1, 12)),
        lp_iterations=draw(st.integers(1, 5)),
        retries=draw(st.sampled_from([0, 0, 1, 7])),
    )


@settings(max_examples=120)
@given(small_codes() | st.just(SMALL), any_options(), st.integers(0, 1000), st.booleans())
def test_any_code_and_word_length_with_ties_and_full_scale(code, options, seed, shorten):
    rng, span = np.random.default_rng(seed), signed_range(options.core.llr_bits)
    inputs = np.concatenate(
        [
            rng.integers(-1, 2, (20, code.n)),
            rng.integers(span[0], span.stop, (20, code.n)),
            rng.choice([span[0], span[-1]], (20, code.n)),
        ]
    )
    assert_equals_the_plain_model(replace(code, shortened=[1] * shorten), options, inputs)


@pytest.mark.parametrize(("name", "lanes"), [("tanner-155", None), ("wifi-648-r12", 9)])
@pytest.mark.parametrize("mode", ["auto", "lp", "minsum"])
def test_lanes_are_refilled_without_a_trace_of_the_frame_before(name, lanes, mode):
    code, options = (
        load_code(name),
        DecoderOptions(mode=mode, core=CoreOptions(lanes=lanes, lean=False)),
    )
    llrs = awgn_frames(code, 2, 150, np.random.default_rng(0))[1]
    assert_equals_the_plain_model(code, options, options.core.quantize(llrs))


@settings(max_examples=120)
@given(any_design(), any_options(), st.integers(0, 1000))
def test_idle_lanes_and_lanes_that_meet(design, options, seed):
    rng, span = np.random.default_rng(seed), signed_range(options.core.llr_bits)
    inputs = rng.integers(
        [[-1]] * 20 + [[span[0]]] * 20, [[2]] * 20 + [[span.stop]] * 20, (40, design.code.n)
    )
    options = replace(options, core=replace(options.core, lanes=design.options.lanes))
    assert_equals_the_plain_model(design.code, options, inputs)


@given(any_options(), st.integers(0, 1), st.integers(0, 1000))
def test_steps_that_take_turns(options, number, seed):
    code = load_code(ALTERNATING, select=number)
    core = replace(options.core, lanes=4, lean=True, rule=None, correction=None)
    assert Design(code, core).alternates
    span = signed_range(core.llr_bits)
    inputs = np.random.default_rng(seed).integers(span[0] // 2, span.stop, (40, code.n))
    options = replace(options, core=core, mode="minsum", lp_iterations=None)
    assert_equals_the_plain_model(code, options, inputs)
