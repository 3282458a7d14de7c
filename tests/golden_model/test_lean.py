"""The lean core's arithmetic, against floating point and against its own promises."""

import numpy as np
import pytest

import lpdual
from lpdual import CoreOptions, DecoderOptions, FrameDecoder, Status

LEAN = CoreOptions(lean=True)


def frames_of(name, ebn0_db, count, **reading):
    code = lpdual.load_code(name, **reading)
    return code, *lpdual.awgn_frames(code, ebn0_db, count, np.random.default_rng(0))


def errors(code, words, llrs, **options):
    decoder = FrameDecoder(code, DecoderOptions(max_iterations=25, **options))
    return int((decoder.decode_batch(llrs).bits != words).any(axis=1).sum())


def test_it_lies_between_floating_points_box_plus_and_normalized_minsum():
    frames = frames_of("nr-bg2-z16", 0.5, 1500)
    exact = errors(*frames, engine="float", mode="minsum", core=CoreOptions(correction="soft"))
    normalized = errors(*frames, core=CoreOptions(correction="normalized"))
    assert 50 < exact <= errors(*frames, core=LEAN) < min(1.6 * exact, normalized)


def test_a_nearly_decoded_long_frame_does_not_collapse():
    """If R is only clipped, and no message dropped, about a tenth of these fail."""
    assert errors(*frames_of("dvbs2-16200-r12", 1.4, 128), core=LEAN) == 0


def test_r_stays_the_sum_of_its_llr_and_its_messages():
    code, _, llrs = frames_of("wifi-648-r12", 2, 6)
    for frame in FrameDecoder(code, DecoderOptions(core=LEAN)).decode(llrs, trace=True):
        for residuals, duals in frame.trace:
            exact = frame.llr - np.bincount(code.edge_variables, duals)
            assert (residuals == exact).mean() > 0.99 and abs(duals).max() <= 31
        assert (abs(residuals) > 31).mean() > 0.1


def test_a_shortened_bit_stays_0_against_any_word():
    whole = lpdual.load_code("nr-bg2-z8")
    code = lpdual.load_code(whole, shorten="16-39")
    words = whole.encoder.random_codewords(40, np.random.default_rng(0))
    decoder = FrameDecoder(code, DecoderOptions(core=LEAN))
    assert not decoder.decode_batch(9 - 18.0 * words).bits[:, code.shortened].any()


@pytest.mark.filterwarnings("ignore:--mode has no effect")
@pytest.mark.parametrize("engine", ["fixed", "float"])
def test_every_mode_runs_minsum_and_proves_nothing(engine):
    code, _, llrs = frames_of("tanner-155", 2, 40)
    first, *others = (
        lpdual.decode(code, llrs, engine=engine, mode=mode, core=LEAN)
        for mode in ("minsum", "lp", "auto")
    )
    assert {frame.status for frame in first} == {Status.CODEWORD, Status.FAILED}
    assert all(code.is_codeword(frame.bits) for frame in first if frame.status is Status.CODEWORD)
    for frames in others:
        assert [frame.to_json() for frame in frames] == [frame.to_json() for frame in first]


SOFT = {"by default": None, "lean": LEAN, "soft": CoreOptions(lean=False, correction="soft")}


def wrong_frames(code, core, frames, **channel):
    decoder = DecoderOptions(core=core or CoreOptions(), mode=core and "minsum")
    how = {"decoder": decoder, "max_frames": frames, "min_errors": 0, "workers": 1}
    return [point.counts.frame_errors for point in lpdual.simulate(code, **channel, **how).points]


@pytest.mark.parametrize("core", SOFT.values(), ids=SOFT)
@pytest.mark.parametrize(
    ("name", "rows", "frames"),
    [("nr-bg1-z2", None, 40_000), ("nr-bg1-z4", None, 20_000), ("nr-bg1-z16", 4, 100_000)],
)
def test_weaker_noise_brings_no_more_errors(name, rows, frames, core):
    code = lpdual.load_code(name, block_rows=rows)
    at_6_db, at_9_db, at_12_db = wrong_frames(code, core, frames, ebn0_db=[6, 9, 12])
    assert at_12_db == 0 and at_9_db <= min(at_6_db, 2)


@pytest.mark.parametrize("core", SOFT.values(), ids=SOFT)
def test_hard_decisions_do_not_cancel_each_other(core):
    wrong = wrong_frames("wifi-648-r56", core, 10_000, channel="bsc", p=[3e-3, 1e-3, 2e-4])
    assert wrong[0] <= 5 and wrong[1:] == [0, 0]


@pytest.mark.parametrize("core", SOFT.values(), ids=SOFT)
@pytest.mark.parametrize("size", [1, 2, 5, 100])
def test_noiseless_llrs_of_any_size_decode(core, size):
    code, words, _ = frames_of("nr-bg1-z32", 0, 8)
    llrs = size * (1.0 - 2 * words[:, code.transmitted])
    assert errors(code, words, llrs, core=core or CoreOptions()) == 0


@pytest.mark.parametrize(
    ("name", "ebn0_db", "most"),
    [("dvbs2-16200-r14", 1, 0), ("nr-bg2-z64", 0.75, 1), ("nr-bg2-z384", 0.25, 0)],
)
def test_the_default_decoder_is_near_sum_product_on_low_rates(name, ebn0_db, most):
    """The last loses a fifth of its frames if a satisfied check may send the whole cap."""
    assert wrong_frames(name, None, 96, ebn0_db=ebn0_db)[0] <= most
