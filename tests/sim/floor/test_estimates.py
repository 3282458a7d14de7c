"""`floor` against rates that are worked out or counted."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from floor_truths import FOUR_BITS, REPETITION, codeword_fer, exact_fer, with_light_codeword
from lpdual import DecoderOptions, FloorOptions, estimate_floor, load_code, simulate
from lpdual.sim.channel import Channel, Noise
from lpdual.sim.floor.estimate import Estimate, interval
from lpdual.sim.floor.findings import KINDS, PATHS, Finding, Run
from lpdual.sim.floor.moves import Move, _propose
from support import SMALL, slow, thorough

LP, MINSUM = DecoderOptions(mode="lp"), DecoderOptions(mode="minsum")
QUICK = FloorOptions(runs=4, population=128, moves=10)


def estimate(code, ebn0_db, decoder, options=None, seed=0):
    floor = estimate_floor(code, ebn0_db, decoder=decoder, options=options, seed=seed, workers=1)
    return floor.points[0]


def by_path(point):
    return [
        np.mean([sum(run.findings[path][kind].rate for kind in KINDS) for run in point.runs])
        for path in PATHS
    ]


@pytest.mark.parametrize(
    ("code", "decoder", "ebn0_db", "options"),
    [
        (REPETITION, LP, 15.4, QUICK),
        slow(REPETITION, LP, 15.4, None),
        slow(REPETITION, MINSUM, 18.8, None),
        slow(FOUR_BITS, LP, 16.7, None),
    ],
)
def test_the_interval_covers_an_exact_rate_near_1e_15(code, decoder, ebn0_db, options):
    truth = exact_fer(code, decoder, ebn0_db)
    assert 3e-16 < truth < 3e-15
    points = [estimate(code, ebn0_db, decoder, options, seed) for seed in range(20)]
    assert sum(point.bounds[0] <= truth <= point.bounds[1] for point in points) >= 17
    assert all(truth / 2 < point.fer < 2 * truth for point in points)
    each_path = np.mean([by_path(point) for point in points], axis=0)
    assert each_path / truth == pytest.approx([1, 1], rel=0.2)


@pytest.mark.parametrize(
    ("code", "decoder", "ebn0_db"),
    [
        (SMALL, MINSUM, 7),
        (SMALL, LP, 0),
        (replace(SMALL, punctured=[0, 7], shortened=[3, 4]), DecoderOptions(), 7),
        (SMALL, DecoderOptions(engine="float", mode="minsum", max_iterations=5), 5),
    ],
)
def test_each_path_agrees_with_a_count(code, decoder, ebn0_db):
    counted = simulate(code, ebn0_db, decoder=decoder, min_errors=300, max_frames=10**8, workers=1)
    point = estimate(code, ebn0_db, decoder, QUICK)
    ratios = np.array([point.fer, *by_path(point)]) / counted.points[0].fer
    assert ratios == pytest.approx([1, 1, 1], rel=0.35)


@pytest.mark.parametrize(
    ("weight", "ebn0_db", "decoder", "options", "seed"),
    [
        thorough(6, 8.5, MINSUM, replace(QUICK, runs=2), 0),
        *(slow(12, 5.5, DecoderOptions(), None, seed) for seed in range(5)),
    ],
)
def test_a_light_codeword_beside_a_long_code_counts(weight, ebn0_db, decoder, options, seed):
    code, word = with_light_codeword(load_code("regular-1000"), weight, np.random.default_rng(0))
    facts = estimate(code, ebn0_db, decoder, options, seed).to_json()
    alone = codeword_fer(code, weight, ebn0_db)
    assert alone < 1e-10 and facts["fer"] * facts["codeword_share"] >= alone / 2
    assert {"a": weight, "b": 0, "example": word.tolist()}.items() <= max(
        facts["trapping_sets"], key=lambda each: (each["b"] == 0, each["share"])
    ).items()


def test_the_ends_of_the_scale():
    hopeless, perfect = estimate_floor(SMALL, [-100, 100], options=QUICK, workers=1).points
    assert hopeless.bounds[0] < 1 and hopeless.fer == pytest.approx(1, abs=0.01)
    assert (perfect.fer, perfect.bounds, perfect.doubts) == (0, (0, 1e-100), [])


@pytest.mark.parametrize("move", Move)
def test_a_move_keeps_its_gaussian(move):
    rng, mean = np.random.default_rng(0), np.array([[0, 3]], dtype=np.float32)
    start = noise = (mean + 2 * rng.standard_normal((20_000, 2))).astype(np.float32)
    for _ in range(10):
        noise = _propose(move, noise, mean, 2.0, np.full(len(noise), 0.7), rng)
    assert (noise != start).mean() > 0.3
    assert min(stats.kstest((noise - mean) / 2, "norm").pvalue) > 0.01


@pytest.mark.parametrize("spread", [0.1, 1, 2])
def test_the_interval_covers_the_mean_of_skewed_runs(spread):
    runs = np.random.default_rng(0).lognormal(-(spread**2) / 2, spread, (500, 8))
    assert np.mean([low <= 1 <= high for low, _, high in map(interval, runs.tolist())]) >= 0.95


def made_up(*, waterfall, spots, mixing=1.0):
    """Each path has a list of (elsewhere, at spots), one for each run."""
    runs = [
        Run(
            {
                p: dict(zip(KINDS, map(Finding, r), strict=True))
                for p, r in zip(PATHS, rates, strict=True)
            },
            dict.fromkeys(PATHS, mixing),
            0,
        )
        for rates in zip(waterfall, spots, strict=True)
    ]
    return Estimate(SMALL, Noise(Channel.AWGN, 5), tuple(runs))


def test_failures_that_each_path_alone_sees_add_up_and_shared_ones_count_once():
    apart = made_up(waterfall=[(3e-9, 0)] * 8, spots=[(0, 1e-9)] * 8)
    shared = made_up(waterfall=[(3e-9, 1e-9)] * 8, spots=[(3e-9, 1e-9)] * 8)
    assert [apart.fer / 4e-9, shared.fer / 4e-9] == pytest.approx([1, 1])
    assert apart.doubts == shared.doubts == []


def test_a_steady_path_that_misses_failures_does_not_win():
    point = made_up(waterfall=[(0, 1e-9)] * 8, spots=[(0, 1e-10), (0, 2e-8)] * 4)
    assert point.fer > 1e-8
    assert "the runs disagree" in point.doubts[0]


def test_one_run_that_sees_far_more_is_not_passed_over_in_silence():
    point = made_up(waterfall=[(0, 1e-12)] * 7 + [(0, 1e-7)], spots=[(0, 1e-9)] * 8)
    assert point.bounds[1] > 1e-8
    assert "some runs saw failures that the others missed" in point.doubts[0]
