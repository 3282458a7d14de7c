import json
import re
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from layouts import circulant_code, staircase_code

import lpdual
from lpdual import Code, CoreOptions, InputWarning, load_code
from lpdual.design.parameters import Design
from lpdual.design.schedule import benes
from lpdual.design.schedule.bank_schedule import BankSchedule
from lpdual.design.schedule.lanes import lane_advice
from support import SMALL, run


@given(st.integers(1, 40).flatmap(lambda size: st.permutations(range(size))))
def test_a_benes_network_of_any_size_makes_any_permutation(sources):
    lanes, settings = list(range(len(sources))), benes.settings(sources)
    switches = [pair for level in benes.switch_levels(len(sources)) for pair in level]
    for number, (low, high) in enumerate(switches):
        if settings >> number & 1:
            lanes[low], lanes[high] = lanes[high], lanes[low]
    assert lanes == sources


def gallager_code():
    """Its first third of the checks take six neighbouring bits each."""
    rng = np.random.default_rng(0)
    orders = [np.arange(1008), rng.permutation(1008), rng.permutation(1008)]
    return Code.from_rows(np.concatenate(orders).reshape(-1, 6), 1008)


@pytest.mark.parametrize(
    "code",
    [
        load_code("regular-1000"),
        gallager_code(),
        Code.from_shifts(np.outer(range(1, 4), range(6)), 167),
    ],
    ids=["catalogue", "Gallager", "Z is prime"],
)
def test_sixteen_lanes_are_kept_busy_on_any_regular_code(code):
    schedule = Design(code, CoreOptions(lanes=16)).schedule
    assert code.edges / schedule.steps > 13


def test_the_layers_of_a_code_without_structure_never_change():
    # Decoding results follow from them.
    edges = Design(load_code("regular-1000"), CoreOptions(lanes=16)).schedule.edges
    assert (edges.shape, int(edges.ravel() @ np.arange(edges.size))) == ((223, 16), 9766834010)


@pytest.mark.parametrize(
    ("name", "lanes"),
    [
        ("dvbs2-16200-r34", 45),
        ("ccsds-c2", 73),
        ("ccsds-ar4ja-1024-r45", 32),
        ("ccsds-ar4ja-4096-r12", 64),
    ],
)
def test_the_satellite_codes_fill_their_default_lanes(name, lanes):
    design = Design(load_code(name))
    assert design.lanes == design.llrs_per_beat == lanes
    assert design.schedule.steps == -(-design.code.edges // lanes)


def test_a_plain_matrix_of_dvb_s2_keeps_one_lane_unless_asked_and_then_needs_no_banks():
    code = Code.from_matrix(load_code("dvbs2-16200-r89").matrix)
    assert Design(code).lanes == 1
    assert not isinstance(Design(code, CoreOptions(lanes=60)).schedule, BankSchedule)


def test_shuffled_circulants_get_banks():
    rng, matrix = np.random.default_rng(0), load_code("wifi-648-r12").matrix
    code = Code.from_matrix(matrix[rng.permutation(324)][:, rng.permutation(648)])
    assert code.edges / Design(code, CoreOptions(lanes=9)).schedule.steps > 0.75 * 9


def test_a_staircase_under_bits_without_structure_gets_banks():
    ones = staircase_code(12, 3, 3, seed=0).matrix.toarray()
    ones[:, 0] = np.roll(ones[:, 0], 1)
    assert isinstance(Design(Code.from_matrix(ones), CoreOptions(lanes=4)).schedule, BankSchedule)


def test_a_sum_of_circulants_gets_the_lanes_it_is_given_and_beats_as_wide():
    code = load_code("ccsds-256")
    default, wide = Design(code), Design(code, CoreOptions(lanes=32))
    assert default.llrs_per_beat == default.lanes < 32
    assert (wide.lanes, wide.llrs_per_beat, wide.bits_per_beat) == (32, 32, 32)


def test_info_says_how_many_lanes_a_code_can_use():
    facts = json.loads(run("info", "ft8-174", "--json").stdout)
    assert (facts["default_lanes"], facts["cyclic_lanes"]) == (8, [1])
    schedule = Design(load_code("ft8-174"), CoreOptions(lanes=facts["most_lanes"])).schedule
    assert 522 / schedule.steps > 0.7 * facts["most_lanes"] > 6


def test_generate_warns_when_it_gives_far_fewer_lanes(tmp_path):
    with pytest.warns(InputWarning, match=r"keeps only [\d.]+ of 12 lanes busy.*--lanes 5"):
        lpdual.generate(SMALL, tmp_path, core=CoreOptions(lanes=12))
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        lpdual.generate(SMALL, tmp_path, core=CoreOptions(lanes=5))


@pytest.mark.parametrize(
    ("codes", "lanes", "advice"),
    [
        ("wifi", 81, None),
        ("wifi", 400, "keeps only 81 of 400"),
        ("wifi-648-r12", 8, "tables as large as the matrix.*--lanes 3 or 9"),
        (["nr-bg2-z16", "nr-bg2-z13"], 8, "1 of the 2 codes.*nr-bg2-z13 only 1"),
        ([circulant_code(4, 2, 4, seed=0), "nr-bg2-z16"], 16, None),
    ],
)
def test_the_advice_on_lanes(codes, lanes, advice):
    design = Design(load_code(codes, select=0), CoreOptions(lanes=lanes))
    given_advice = lane_advice(design.schedules, lanes)
    assert given_advice is None if advice is None else re.search(advice, given_advice)
