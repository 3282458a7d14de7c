"""`floor` with a search, whose failures are mostly other codewords."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse

from floor_truths import FOUR_BITS, REPETITION, codeword_fer, exact_fer
from lpdual import DecoderOptions, FloorOptions, FrameDecoder, estimate_floor, load_code, simulate
from lpdual.sim.channel import Channel, Noise
from lpdual.sim.floor.estimate import Estimate
from lpdual.sim.floor.findings import KINDS, PATHS, Finding, RivalFinding, Run
from lpdual.sim.floor.light_words import LightWords, light_words
from lpdual.sim.floor.link import Link
from lpdual.sim.floor.rivals import Rivals
from support import SMALL, run, slow

SEARCH = DecoderOptions(search=500)
QUICK = FloorOptions(runs=4, population=128, moves=10)
TANNER_WEIGHTS = {20: 1023, 22: 6200, 24: 43865}


def estimate(code, ebn0_db, decoder=SEARCH, options=QUICK, seed=0):
    floor = estimate_floor(code, ebn0_db, decoder=decoder, options=options, seed=seed, workers=1)
    return floor.points[0]


def near_rivals(code, ebn0_db, words):
    link = Link(FrameDecoder(code, SEARCH), Noise(Channel.AWGN, ebn0_db))
    return Rivals(link, words).estimate(256, np.random.default_rng(0))


def tanner_bound(code):
    return sum(count * codeword_fer(code, weight, 7) for weight, count in TANNER_WEIGHTS.items())


def test_tanners_rivals_give_its_union_bound():
    code = load_code("tanner-155")
    finding = near_rivals(code, 7, light_words(code, np.random.default_rng(0))).finding
    assert finding.codeword_rate / tanner_bound(code) == pytest.approx(1, rel=0.15)
    assert finding.sets[0][:2] == (20, 0)


@pytest.mark.slow
def test_tanners_floor_lies_a_little_above_that_of_ml():
    code = load_code("tanner-155")
    facts = estimate(code, 7, options=None).to_json()
    assert facts["fer"] * facts["codeword_share"] / tanner_bound(code) == pytest.approx(1, rel=0.15)
    assert facts["fer"] < 1e-15


def test_a_frame_in_several_zones_counts_once():
    thrice = LightWords(scipy.sparse.csr_array(np.ones((3, 3))), np.array([False, False, True]))
    finding, late_rate = near_rivals(REPETITION, 12, thrice)
    assert finding.rate / exact_fer(REPETITION, SEARCH, 12) == pytest.approx(1, rel=0.1)
    assert late_rate / finding.rate == pytest.approx(1 / 3, rel=0.15)


@pytest.mark.parametrize(
    ("code", "ebn0_db", "seeds", "margin"),
    [
        (REPETITION, 15.4, 5, 0.15),
        slow(FOUR_BITS, 10, 20, 0.15),
        # Saturated LLRs move the failures out of the zones, to the less steady paths.
        slow(FOUR_BITS, 16.7, 20, 0.4),
    ],
)
def test_the_interval_covers_an_exact_rate(code, ebn0_db, seeds, margin):
    truth = exact_fer(code, SEARCH, ebn0_db)
    points = [estimate(code, ebn0_db, seed=seed) for seed in range(seeds)]
    assert sum(point.bounds[0] <= truth <= point.bounds[1] for point in points) >= 0.8 * seeds
    assert [point.fer / truth for point in points] == pytest.approx([1] * seeds, rel=margin)
    assert not any(point.doubts for point in points)


@pytest.mark.parametrize(
    ("code", "decoder", "ebn0_db"),
    [
        (SMALL, SEARCH, 6),
        (SMALL, SEARCH, 0),
        (replace(SMALL, punctured=[0, 7], shortened=[3, 4]), SEARCH, 6),
        # Far from ML, so that the paths have much to add.
        (SMALL, DecoderOptions(mode="lp", max_iterations=1, search=1), 7),
    ],
)
def test_the_rivals_and_the_paths_add_up_to_a_count(code, decoder, ebn0_db):
    counted = simulate(code, ebn0_db, decoder=decoder, min_errors=600, max_frames=10**8, workers=1)
    point = estimate(code, ebn0_db, decoder)
    assert all(each.rivals.finding.rate for each in point.runs)
    assert point.fer / counted.points[0].fer == pytest.approx(1, rel=0.2)


def test_the_ends_of_the_scale():
    hopeless, perfect = (
        estimate(SMALL, ebn0_db, DecoderOptions(search=5)) for ebn0_db in (-100, 100)
    )
    assert hopeless.fer == pytest.approx(1, abs=0.05)
    assert (perfect.fer, perfect.bounds, perfect.doubts) == (0, (0, 1e-100), [])


@pytest.mark.usefixtures("workplace")
def test_a_checkpoint_keeps_the_rivals_and_has_none_without_a_search():
    command = "floor", "small.qc", "--ebn0", 9, "--workers", 1, "--population", 32, "--moves", 4

    def point(*options):
        return json.loads(run(*command, "--json", *options).stdout)["points"][0] | {"seconds": 0}

    point("--search", 50, "--runs", 2, "-o", "searched.json")
    assert point("--search", 50, "--runs", 3, "-o", "searched.json") == point(
        "--search", 50, "--runs", 3
    )
    point("--runs", 2, "-o", "plain.json")
    assert ["rivals" in Path(name).read_text() for name in ("searched.json", "plain.json")] == [
        True,
        False,
    ]


def made_up(rests, late_rate=0.0):
    """Each run has 1e-9 near the rivals, and one of `rests` on each path."""
    runs = [
        Run(
            {path: dict(zip(KINDS, (Finding(rest), Finding()), strict=True)) for path in PATHS},
            dict.fromkeys(PATHS, 1.0),
            0,
            RivalFinding(Finding(1e-9), late_rate),
        )
        for rest in rests
    ]
    return Estimate(SMALL, Noise(Channel.AWGN, 5), tuple(runs))


def test_steady_rivals_do_not_hide_paths_that_disagree():
    point = made_up([1e-10, 2e-9] * 4)
    assert point.fer / 2.05e-9 == pytest.approx(1)
    assert "the runs disagree" in point.doubts[0]


def test_paths_that_disagree_about_next_to_nothing_leave_the_interval_narrow():
    point = made_up([0, 1e-12] * 4)
    assert point.bounds[1] < 1.1e-9 and point.doubts == []


def test_words_that_were_found_late_are_a_doubt():
    assert made_up([0] * 8, late_rate=1e-10).doubts == []
    assert "50% of the estimate comes from codewords" in made_up([0] * 8, 5e-10).doubts[0]
