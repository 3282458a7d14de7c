"""The branch and bound, against brute force, HiGHS and the audit of its own proofs."""

import copy
import json

import numpy as np
import pytest
from brute_force import assert_honest, hard_inputs
from hypothesis import given, settings
from hypothesis import strategies as st
from layouts import any_design

import lpdual
from lpdual import Code, CoreOptions, DecoderOptions, FrameDecoder, InputError, Status, audit
from lpdual.design.frames import STATUSES
from lpdual.golden_model import search, tree_walk
from lpdual.golden_model.fixed.pinned_ascent import FixedAscent
from support import SMALL, run, thorough

TANNER = lpdual.load_code("tanner-155")
QUANTIZE = CoreOptions().quantize
HURRIED = {"lp_iterations": 2, "max_iterations": 2}


def of_the_plain_model(decoder, inputs):
    return list(decoder.stream([inputs], quantized=True, duals=True))


def assert_batch_equals(decoder, inputs, frames):
    batch = decoder.decode_batch(inputs, quantized=True)
    assert [STATUSES[status] for status in batch.status] == [frame.status for frame in frames]
    assert batch.iterations.tolist() == [frame.iterations for frame in frames]
    assert batch.bits.tolist() == [frame.bits.tolist() for frame in frames]


def check_a_design(design, mode, seed):
    core = CoreOptions(lanes=design.options.lanes)
    decoder = FrameDecoder(
        design.code, DecoderOptions(core=core, mode=mode, max_iterations=2, search=150)
    )
    inputs = hard_inputs(design.code, 6, np.random.default_rng(seed))
    frames = of_the_plain_model(decoder, inputs)
    assert_honest(design.code, inputs, frames)
    assert_batch_equals(decoder, inputs, frames)


ANY_CASE = any_design(most_bits=18), st.sampled_from(["auto", "lp", "minsum"]), st.integers(0, 999)


@given(*ANY_CASE)
def test_no_certificate_is_false_in_any_way_to_use_the_lanes(design, mode, seed):
    check_a_design(design, mode, seed)


@pytest.mark.slow
@settings(max_examples=2000)
@given(*ANY_CASE)
def test_nor_on_thousands_of_codes(design, mode, seed):
    check_a_design(design, mode, seed)


@pytest.mark.parametrize("engine", ["fixed", "float", "exact"])
@pytest.mark.parametrize(
    "code",
    [SMALL, lpdual.load_code(SMALL, puncture=[0, 7], shorten=[1, 3, 12])],
    ids=["all", "unsent"],
)
def test_it_proves_what_the_lp_cannot(engine, code):
    inputs = hard_inputs(code, 30, np.random.default_rng(0))
    plain, found = (
        lpdual.decode(code, inputs, quantized=True, engine=engine, search=n) for n in (0, 20_000)
    )
    assert_honest(code, inputs, found)
    assert sum(frame.status is not Status.CERTIFIED for frame in plain) >= 15
    assert all(frame.status is Status.CERTIFIED for frame in found)
    if engine != "exact":
        decoder = FrameDecoder(code, DecoderOptions(engine=engine, search=20_000))
        assert_batch_equals(decoder, inputs, found)


@pytest.mark.parametrize("engine", ["float", "exact"])
def test_real_llrs_that_nearly_tie_get_no_false_proof(engine):
    rng = np.random.default_rng(1)
    llrs = rng.choice([-1.0, 1.0], (20, SMALL.n)) + rng.integers(-3, 4, (20, SMALL.n)) * 2.0**-36
    frames = lpdual.decode(SMALL, llrs, engine=engine, search=3000)
    assert_honest(SMALL, llrs, frames)
    assert any(frame.status is Status.CERTIFIED for frame in frames)


@pytest.mark.parametrize(
    "core",
    [
        CoreOptions(llr_bits=3, llr_step=2, guard_bits=0, dual_bits=2),
        thorough(CoreOptions(llr_bits=10, llr_step=0.03, guard_bits=6)),
    ],
)
def test_narrow_and_wide_words(core):
    inputs = core.quantize(lpdual.awgn_frames(SMALL, 0, 60, np.random.default_rng(2))[1])
    decoder = FrameDecoder(SMALL, DecoderOptions(core=core, search=300))
    frames = of_the_plain_model(decoder, inputs)
    assert assert_honest(SMALL, inputs, frames) > 5
    assert_batch_equals(decoder, inputs, frames)


def test_a_node_that_finds_the_stack_full_is_no_proof(monkeypatch):
    monkeypatch.setattr(tree_walk, "MAX_PINS", 1)
    inputs = hard_inputs(SMALL, 30, np.random.default_rng(3))
    decoder = FrameDecoder(SMALL, DecoderOptions(search=200, **HURRIED))
    frames = of_the_plain_model(decoder, inputs)
    assert 0 < assert_honest(SMALL, inputs, frames) < 25
    assert_batch_equals(decoder, inputs, frames)


def same_value_twice(monkeypatch):
    right = search._Tree.pin
    monkeypatch.setattr(search._Tree, "pin", lambda *args: right(*args[:3], 0, args[4]))


def closed_a_step_too_soon(monkeypatch):
    monkeypatch.setattr(FixedAscent, "closes", lambda _, bound, leaf, word, cost: bound > cost - 9)


@pytest.mark.parametrize("plant", [same_value_twice, closed_a_step_too_soon])
def test_a_planted_fault_gives_proofs_that_the_checks_refuse(monkeypatch, plant):
    plant(monkeypatch)
    inputs = hard_inputs(SMALL, 30, np.random.default_rng(3))
    frames = lpdual.decode(SMALL, inputs, quantized=True, search=2000, **HURRIED)
    with pytest.raises(AssertionError):
        assert_honest(SMALL, inputs, frames)


@pytest.fixture(scope="module")
def hard_frames():
    """Of Tanner at 2.5 dB, those that `auto` leaves unproved: their words and inputs."""
    words, llrs = lpdual.awgn_frames(TANNER, 2.5, 400, np.random.default_rng(4))
    is_left = FrameDecoder(TANNER).decode_batch(llrs).status != STATUSES.index(Status.CERTIFIED)
    return words[is_left], QUANTIZE(llrs[is_left])


def test_a_sample_of_tanner_costs_what_the_integer_program_does(hard_frames):
    frames = lpdual.decode(TANNER, hard_frames[1], quantized=True, search=300)
    branched = [at for at, frame in enumerate(frames) if len(frame.leaves) > 4][:4]
    inputs = hard_frames[1][branched]
    solved = lpdual.decode(TANNER, inputs, quantized=True, engine="exact", search=10_000)
    assert len(solved) == 4 and all(frame.status is Status.CERTIFIED for frame in solved)
    assert [2 * frame.objective for frame in solved] == [
        row @ frames[at].bits for at, row in zip(branched, inputs, strict=True)
    ]


@pytest.mark.parametrize("mode", ["auto", "lp", "minsum"])
def test_it_follows_the_mode_and_keeps_to_its_iterations(hard_frames, mode):
    inputs = hard_frames[1]
    decoder = FrameDecoder(TANNER, DecoderOptions(mode=mode, search=25))
    before = lpdual.decode(TANNER, inputs, quantized=True, mode=mode)
    after = of_the_plain_model(decoder, inputs)
    assert_batch_equals(decoder, inputs, after)
    for row, old, new in zip(inputs, before, after, strict=True):
        added = new.iterations - old.iterations
        if old.status is (Status.CODEWORD if mode == "minsum" else Status.CERTIFIED):
            assert new.to_json() == old.to_json()
        else:
            assert 0 < added <= 25 and (added == 25 or new.status is Status.CERTIFIED)
        if old.status is Status.CODEWORD:
            assert new.status is not Status.FAILED and row @ new.bits <= row @ old.bits
        if new.status is Status.FAILED:
            assert (new.bits == old.bits).all()
    assert len({frame.status for frame in after}) > 1


@pytest.mark.thorough
def test_it_comes_near_the_published_ml_error_rate():
    """The Kaiserslautern database has 4.7e-3 for ML at 2 dB. `auto` alone has over 0.1."""
    decoder = DecoderOptions(search=30_000)
    (point,) = lpdual.simulate(TANNER, 2, decoder=decoder, min_errors=60, workers=1).points
    assert 3e-3 < point.fer < 9e-3


@pytest.fixture
def proof(hard_frames, tmp_path):
    """As the command prints it, of a frame that took some branching."""
    np.savetxt(tmp_path / "in.txt", hard_frames[1], fmt="%d")
    result = run(
        "decode", "tanner-155", tmp_path / "in.txt", "--quantized", "--search", 200, "--duals"
    )
    frames = map(json.loads, result.stdout.splitlines())
    frame = next(frame for frame in frames if len(frame.get("leaves", ())) > 4)
    return frame | {"bits": [*map(int, frame["bits"])]}


def audit_of(frame):
    return audit(TANNER, frame["llr"], frame["duals"], frame["bits"], leaves=frame["leaves"])


def test_the_audit_takes_a_proof_and_none_with_a_piece_wrong(proof):
    assert audit_of(proof).proves_ml and not audit_of(proof | {"leaves": None}).proves_ml
    leaves = proof["leaves"]
    for at, leaf in enumerate(leaves):
        others = leaves[:at] + leaves[at + 1 :]
        assert not audit_of(proof | {"leaves": others}).is_covered
        turned = copy.deepcopy(leaf)
        turned["pins"][-1][1] ^= 1
        for wrong in (turned, leaf | {"duals": [0] * TANNER.edges}):
            assert not audit_of(proof | {"leaves": [*others, wrong]}).proves_ml
    other = (np.array(proof["bits"]) ^ TANNER.encoder.encode(np.ones(TANNER.k))).tolist()
    assert not audit_of(proof | {"bits": other}).proves_ml


def test_leaves_of_different_bits_are_no_tree():
    code, zeros = Code.from_matrix([[1, 1]]), [0, 0]
    leaves = [{"pins": [[0, 0]], "duals": zeros}, {"pins": [[1, 1]], "duals": zeros}]
    assert not audit(code, [1, 1], None, [0, 0], leaves=leaves).is_covered


@pytest.mark.parametrize(
    ("leaf", "words"),
    [
        ({"pins": [[0, 0], [0, 1]], "duals": [0, 0]}, "leaf 0 must pin different bits from 0 to 1"),
        ({"pins": [[-1, 0]], "duals": [0, 0]}, "leaf 0 must pin different bits"),
        ({"pins": [[0, 2]], "duals": [0, 0]}, "to 0 or 1"),
        ({"pins": [[0.5, 0]], "duals": [0, 0]}, "leaf 0 must have pins, as pairs of integers"),
        ({"duals": [0, 0]}, "leaf 0 must have pins"),
        ({"pins": [], "duals": [0]}, "needs 2 LLRs, 2 duals"),
        ({"pins": [], "duals": [0, np.inf]}, "must be finite"),
    ],
)
def test_a_malformed_leaf_is_refused(leaf, words):
    with pytest.raises(InputError, match=words):
        audit(Code.from_matrix([[1, 1]]), [1, 1], None, [0, 0], leaves=[leaf])


def test_the_edge_rule_has_no_search():
    with pytest.warns(lpdual.InputWarning, match="--search has no effect with the edge rule"):
        (frame,) = lpdual.decode(SMALL, -np.ones(SMALL.n), rule="edge", search=9, max_iterations=1)
    assert frame.iterations == 1


def test_a_checkpoint_keeps_its_search(workplace):
    command = "simulate", "small.qc", "--ebn0", 1, "--workers", 1, "--max-frames", 50, "--json"
    stored = json.loads(run(*command, "--search", 99, "-o", "out").stdout)
    assert stored["configuration"]["search"] == 99 and "+" in stored["model"]
    assert "search" not in json.loads(run(*command).stdout)["configuration"]
    refused = run(*command, "-o", "out")
    assert refused.exit_code == 2 and "search" in refused.stderr
