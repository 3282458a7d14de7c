"""No engine gives a false certificate."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from layouts import any_design, circulant_code

from lpdual import Code, CoreOptions, Status, audit, awgn_frames, decode, load_code
from lpdual.design.parameters import Design
from support import all_codewords, codes_with_inputs, full_lp

# The same options go to every mode and rule.
pytestmark = pytest.mark.filterwarnings("ignore:--.* has no effect")

DECODERS = {
    "fixed": {},
    "fixed, tight cap": {"core": CoreOptions(guard_bits=0, dual_bits=3)},
    "fixed, minsum": {"mode": "minsum"},
    "fixed, lp": {"mode": "lp"},
    "float": {"engine": "float"},
    "float, edge": {"engine": "float", "rule": "edge"},
    "fixed, edge": {"rule": "edge"},
    "fixed, edge, tight cap": {"core": CoreOptions(rule="edge", guard_bits=0, dual_bits=3)},
    "soft": {"engine": "float", "rule": "soft", "max_iterations": 30},
    "subgradient": {"engine": "float", "rule": "subgradient", "max_iterations": 30},
    "exact": {"engine": "exact"},
}


@pytest.mark.parametrize("options", DECODERS.values(), ids=DECODERS)
def test_against_brute_force_on_arbitrary_codes_and_ties(options):
    seen = Counter()

    @settings(max_examples=200)
    @given(codes_with_inputs())
    def check(case):
        code, inputs = case
        (frame,) = decode(code, inputs, quantized=True, **options)
        seen[frame.status] += 1
        assert frame.status is Status.FAILED or code.is_codeword(frame.bits)
        if frame.status is Status.CERTIFIED:
            assert inputs @ frame.bits == (all_codewords(code) @ inputs).min()
            assert audit(code, frame.llr, frame.duals, frame.bits).proves_ml

    check()
    # A decoder that claims nothing would pass all of that.
    claim = Status.CODEWORD if options.get("mode") == "minsum" else Status.CERTIFIED
    assert seen[claim] > 50


@pytest.mark.parametrize("engine", ["fixed", "float", "exact"])
def test_against_brute_force_on_noisy_codewords(engine):
    rng = np.random.default_rng(1)
    certified = wrong = 0
    for _ in range(20):
        code = Code.from_rows([rng.choice(14, 4, replace=False) for _ in range(8)], 14)
        codewords = all_codewords(code)
        sent, llrs = awgn_frames(code, 0, 50, rng)
        for word, frame in zip(sent, decode(code, llrs, engine=engine, mode="lp"), strict=True):
            if frame.status is Status.CERTIFIED:
                assert frame.llr @ frame.bits == pytest.approx((codewords @ frame.llr).min())
                certified += 1
                wrong += (word != frame.bits).any()
    assert certified > 500  # of 1000
    assert wrong > 100  # so the proofs are about ML, not about the word that was sent


@pytest.mark.parametrize("rule", ["check", "edge"])
@pytest.mark.thorough
def test_against_brute_force_with_idle_lanes_and_lanes_that_meet(rule):
    certified = Counter()

    @settings(max_examples=250)
    @given(any_design(12, rule=rule), st.sampled_from([1, 4, 31]), st.integers(0, 1000))
    def check(design, most, seed):
        code, schedule = design.code, design.schedule
        codewords, rng = all_codewords(code), np.random.default_rng(seed)
        inputs = rng.integers(-most, most + 1, (10, code.n))
        core = CoreOptions(lanes=design.options.lanes, rule=rule)
        frames = decode(code, inputs, quantized=True, core=core, mode="lp")
        for llr, frame in zip(inputs, frames, strict=True):
            assert frame.status is Status.FAILED or code.is_codeword(frame.bits)
            if frame.status is Status.CERTIFIED:
                assert llr @ frame.bits == (codewords @ llr).min()
                assert audit(code, frame.llr, frame.duals, frame.bits).proves_ml
                certified["meet"] += schedule.repeats().any()
                certified["idle"] += schedule.edges.min() < 0

    check()
    assert min(certified["meet"], certified["idle"]) > 100


@pytest.mark.parametrize(
    ("code", "lanes", "ebn0_db"),
    [(load_code("ccsds-128"), 16, 3), (circulant_code(17, 2, 6, seed=3, sums=9), 17, 4)],
)
def test_against_highs_where_lanes_meet_in_every_layer(code, lanes, ebn0_db):
    core = CoreOptions(lanes=lanes)
    schedule = Design(code, core).schedule
    assert np.add.reduceat(schedule.repeats(), schedule.layer_starts[:-1]).all()
    inputs = core.quantize(awgn_frames(code, ebn0_db, 200, np.random.default_rng(2))[1])
    fixed = decode(code, inputs, quantized=True, core=core, mode="lp")
    exact = decode(code, inputs, engine="exact")
    certified = [(f, e) for f, e in zip(fixed, exact, strict=True) if f.status is Status.CERTIFIED]
    assert 200 > len(certified) > 0.9 * sum(e.status is Status.CERTIFIED for e in exact) > 50
    for frame, optimum in certified:
        assert optimum.llr @ frame.bits == pytest.approx(optimum.objective, abs=1e-6)


def test_against_highs_on_1200_tanner_frames():
    code = load_code("tanner-155")
    _, llrs = awgn_frames(code, 2.5, 1200, np.random.default_rng(2))
    inputs = CoreOptions().quantize(llrs)
    fixed = decode(code, inputs, quantized=True, mode="lp")
    exact = decode(code, inputs, engine="exact")
    certified = [(f, e) for f, e in zip(fixed, exact, strict=True) if f.status is Status.CERTIFIED]
    assert len(certified) > 1000
    for frame, optimum in certified:
        assert optimum.llr @ frame.bits == pytest.approx(optimum.objective, abs=1e-6)
        assert audit(code, frame.llr, frame.duals, frame.bits).is_tight


@given(codes_with_inputs())
def test_cutting_planes_reach_the_optimum_of_the_whole_lp(case):
    code, llr = case
    (frame,) = decode(code, llr, engine="exact")
    assert frame.objective == pytest.approx(full_lp(code, llr)[0], abs=1e-6)


@pytest.mark.parametrize("engine", ["float", "exact"])
@pytest.mark.parametrize("scale", [1e-300, 1e-12, 1, 1e5])
def test_the_scale_of_the_llrs_changes_nothing(engine, scale):
    code = Code.from_matrix([[1, 1, 1]])
    (frame,) = decode(code, scale * np.array([-3, 2, 5]), engine=engine)
    assert (frame.bits.tolist(), frame.status) == ([1, 1, 0], Status.CERTIFIED)


@pytest.mark.parametrize("engine", ["float", "exact"])
@pytest.mark.parametrize("scale", [1e-280, 1e-12, 1e-3, 0.1, 1, 3e3, 1e5, 1e9, 1e280])
def test_shortening_is_like_removing_the_columns_at_any_scale(engine, scale):
    code = load_code("tanner-155", shorten="0-19")
    rest = Code.from_matrix(code.matrix[:, 20:])
    llrs = awgn_frames(code, 2.5, 40, np.random.default_rng(0))[1][:, 20:]
    expected, frames = decode(rest, llrs, engine=engine), decode(code, scale * llrs, engine=engine)
    assert [frame.status for frame in frames] == [frame.status for frame in expected]
    pairs = [(f, e) for f, e in zip(frames, expected, strict=True) if e.status is Status.CERTIFIED]
    assert 30 < len(pairs) < 40
    assert all(frame.bits.tolist() == [0] * 20 + alike.bits.tolist() for frame, alike in pairs)


@pytest.mark.parametrize(("small", "known"), [(1e-3, 1e5), (1e-9, 1), (1e-3, np.inf)])
def test_bits_that_are_as_good_as_known_cost_the_exact_engine_no_proof(small, known):
    code = load_code("tanner-155")
    words, llrs = awgn_frames(code, 4, 20, np.random.default_rng(0))
    llrs *= small
    llrs[:, :20] = known * (1 - 2.0 * words[:, :20])
    assert {frame.status for frame in decode(code, llrs, engine="exact")} == {Status.CERTIFIED}


def test_the_exact_engine_may_overrule_a_bit_far_above_the_least():
    (frame,) = decode(
        Code.from_matrix([[1, 1, 1, 0], [0, 0, 1, 1]]), [-5, 3, 2, 1e-9], engine="exact"
    )
    assert (frame.bits.tolist(), frame.status) == ([1, 0, 1, 1], Status.CERTIFIED)


@pytest.mark.parametrize("engine", ["float", "exact"])
def test_a_proof_does_not_survive_overruling_a_saturated_llr(engine):
    code = Code.from_matrix([[1, 1, 1]])
    agreeing, overruled = decode(code, [[-np.inf, 1, 1e30], [-1e30, 9e5, 9e5]], engine=engine)
    assert (agreeing.bits.tolist(), agreeing.status) == ([1, 1, 0], Status.CERTIFIED)
    assert overruled.bits[0] == 1
    (frame,) = decode(Code.from_matrix([[1, 1, 0], [0, 1, 1]]), [-1e30, 9e5, 9e5], engine=engine)
    assert frame.status is not Status.CERTIFIED  # 000 is best only after clipping
