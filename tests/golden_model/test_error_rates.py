"""Error rates of the bit-exact model at the default word lengths, on random codewords."""

import numpy as np

from lpdual import Status, awgn_frames, decode, load_code
from support import reference


def rates(source, ebn0_db, count, **options):
    code = load_code(source)
    words, llrs = awgn_frames(code, ebn0_db, count, np.random.default_rng(0))
    frames = decode(code, llrs, **options)
    wrong = np.mean((np.array([frame.bits for frame in frames]) != words).any(axis=1))
    return wrong, np.mean([frame.status is Status.CERTIFIED for frame in frames])


def test_lp_on_tanner():
    # The exact LP gives 0.0144 here, so far less would mean that the channel is wrong.
    assert 0.0144 < rates("tanner-155", 3, 20_000, mode="lp")[0] <= 0.025


def test_the_edge_rule_on_tanner():
    assert rates("tanner-155", 3, 10_000, rule="edge")[0] <= 0.03


def test_the_subgradient_rule_decodes_though_its_residuals_hover_near_zero():
    assert rates("tanner-155", 4, 100, engine="float", rule="subgradient")[0] <= 0.02


def test_lp_on_mackays_code():
    assert (
        rates(reference("matrices/aff3ct_MACKAY_504_1008.alist"), 2.5, 10_000, mode="lp")[0] <= 0.02
    )


def test_auto_keeps_the_error_rate_of_minsum_where_lp_is_weak():
    assert rates("wifi-648-r12", 2.5, 6000)[0] <= 0.002


def test_auto_certifies_nearly_every_frame_of_a_high_rate_code():
    assert rates("wifi-1944-r56", 4, 4000)[1] >= 0.98
