"""Error rates of the bit-exact model at the default word lengths, on random codewords."""

import pytest

from lpdual import DecoderOptions, load_code, read_curve, simulate
from support import reference


def rates(source, ebn0_db, count, **options):
    decoder = DecoderOptions(**options)
    results = simulate(source, ebn0_db, decoder=decoder, max_frames=count, min_errors=0, workers=1)
    (point,) = results.to_json()["points"]
    return point["fer"], point["certified"]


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


@pytest.mark.parametrize(("ebn0_db", "published"), [(2, 1.41e-2), (2.5, 6.36e-4)])
def test_minsum_is_within_a_factor_of_two_of_aff3ct(ebn0_db, published):
    # aff3ct/error_rate_references, LDPC_N576_K288_hlayered_NMS_i100_WiMAX
    fer, _ = rates("wimax-576-r12", ebn0_db, 300_000, mode="minsum", max_iterations=100)
    assert published / 2 < fer < 2 * published


def test_the_exact_engine_agrees_with_the_reference_curve():
    level, _, low, high = read_curve(reference("curves/lp_own_tanner_155.csv")).points[0]
    results = simulate("tanner-155", level, decoder=DecoderOptions(engine="exact"), workers=1)
    (point,) = results.to_json()["points"]
    assert point["fer_low"] < high and low < point["fer_high"]


@pytest.mark.parametrize("rule", ["soft", "subgradient"])
def test_shortened_bits_do_not_upset_the_schedules_of_the_float_rules(rule):
    code = load_code("tanner-155", shorten="0-9")
    assert rates(code, 5, 40, engine="float", rule=rule)[0] == 0


@pytest.mark.parametrize(
    ("name", "ebn0_db", "published"),
    [("dvbs2-16200-r34", 2.4, (0.51, 0.0277)), ("dvbs2-16200-r89", 3.7, (0.278, 0.00549))],
)
def test_minsum_on_dvb_s2_is_within_a_tenth_of_a_db_of_aff3ct(name, ebn0_db, published):
    # aff3ct/error_rate_references, hlayered_NMS_i20_DVB-S2, 0.1 dB before and after this point
    fer, _ = rates(name, ebn0_db, 2000, mode="minsum", max_iterations=20)
    assert published[0] > fer > published[1]
