"""The lean core's arithmetic, against floating point and against its own promises."""

import numpy as np
import pytest

import lpdual
from lpdual import CoreOptions, DecoderOptions, FrameDecoder, Status
from lpdual.design.freezing import Freezing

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
    assert (
        50 < exact <= errors(*frames, core=LEAN) < min(1.6 * exact, errors(*frames, mode="minsum"))
    )


def test_a_nearly_decoded_long_frame_does_not_collapse():
    """With R clipped and not frozen, about a tenth of these fail."""
    assert errors(*frames_of("dvbs2-16200-r12", 1.4, 128), core=LEAN) == 0


def test_r_is_exact_until_it_freezes_and_then_never_moves():
    code, _, llrs = frames_of("wifi-648-r12", 2, 6)
    limit, frozen_at = Freezing.of(7)
    assert (limit, frozen_at) == (56, 96)
    shares = []
    for frame in FrameDecoder(code, DecoderOptions(core=LEAN)).decode(llrs, trace=True):
        before = frame.llr
        for residuals, duals in frame.trace:
            is_frozen, was_frozen = abs(residuals) == frozen_at, abs(before) == frozen_at
            exact = frame.llr - np.bincount(code.edge_variables, duals)
            assert (residuals == exact)[~is_frozen].all() and abs(exact[~is_frozen]).max() <= limit
            assert (residuals == before)[was_frozen].all() and abs(duals).max() <= 31
            before = residuals
        shares.append(is_frozen.mean())
    assert min(shares) > 0.1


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


def test_wider_duals_lower_the_floor_of_the_shortest_5g_code_as_the_manual_says():
    frames = frames_of("nr-bg1-z2", 9, 10_000)
    wider = errors(*frames, core=CoreOptions(lean=True, dual_bits=8))
    assert wider <= 5 and errors(*frames, core=LEAN) >= 50
