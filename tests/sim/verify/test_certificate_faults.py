"""A planted fault for each condition that a certificate rests on (docs/algorithm.md, "Stopping",
and docs/search.md, "Why the proof holds").

Each runs the very `verify` that test_layouts.py runs in CI without a fault. So the same mistake in
the source would turn that test red.
"""

import pytest
from layouts import FIRST_BURSTS, VERIFY_OPTIONS, failures, verification_of, verify_finds

import faults
from lpdual import Code, CoreOptions
from lpdual.design.parameters import Design
from lpdual.sim.verify.verification import run_verification

pytestmark = pytest.mark.thorough

# The check that must fail, and a pattern for why. A core that hangs matches none of them.
FALSE_PROOF = "audit", "certified"
WRONG_STATE = "traces", r": [Ru] \("
WRONG_DECISION = "traces", r": X \("
MISSED_PROOF = "outputs", "status: RTL failed, model certified"
WRONG_SEARCH = "search", r": bit \("
SLOW_SEARCH = "search", "iterations: RTL"
UNFLAGGED = "robustness", "^code .* did not come out flagged"

CONDITIONS = {
    "R = λ − Σu": [
        (faults.narrow_residual, "one code", WRONG_STATE),
        (faults.old_duals_in_a_first_iteration, "one code", FALSE_PROOF),
        (faults.read_before_the_write, "one code", WRONG_STATE),
        (faults.careless_load, "one code, ecp5", FALSE_PROOF),
        (faults.lost_merge, "sums", FALSE_PROOF),
        (faults.sizes_read_before_the_write, "one layer by check", FALSE_PROOF),
        (faults.untracked_rotation, "one fold", FALSE_PROOF),
        (faults.channel_given_up_in_a_first_stage, "whole turns", FALSE_PROOF),
    ],
    "X follows the sign of R": [
        (faults.decision_from_the_check, "sums, coarse", WRONG_DECISION),
        (faults.decision_from_before_a_merge, "sums", WRONG_DECISION),
    ],
    "X is a cheapest even word of each u": [
        # `unheard_dissent` has a test of its own below.
        (faults.unjudged_parity, "staircase, edge", FALSE_PROOF),
        (faults.masked_busy_lane, "three sizes", FALSE_PROOF),
    ],
    "X stands still": [
        (faults.unjudged_moves, "staircase, edge", FALSE_PROOF),
        (faults.unjudged_merges, "sums", FALSE_PROOF),
    ],
    "Every layer is calm in a row, in one LP stage": [
        (faults.early_certificate, "one code", FALSE_PROOF),
        (faults.unbroken_streak, "one code", FALSE_PROOF),
        (faults.streak_across_stages, "one code", FALSE_PROOF),
        (faults.minsum_that_proves, "one code", FALSE_PROOF),
    ],
    "The bits and the frame are those of the proof": [
        (faults.stale_decisions, "sums, coarse", FALSE_PROOF),
        (faults.unpinned_shortened_bits, "three sizes", WRONG_STATE),
        (faults.unflagged_unknown_code, "three sizes", UNFLAGGED),
    ],
    "Lanes without an edge have no say": [
        (faults.unmasked_idle_lanes, "three sizes", MISSED_PROOF),
        (faults.judged_missing_edges, "banks", MISSED_PROOF),
    ],
    "A leaf's D is a bound, and closes it": [
        (faults.bound_without_a_lane, "one code, search", FALSE_PROOF),
        (faults.bound_with_moves, "one code, search", FALSE_PROOF),
        (faults.bound_without_cut_columns, "staircases and 5G, search", WRONG_SEARCH),
        (faults.closed_a_step_too_soon, "one code, search", FALSE_PROOF),
    ],
    "The pins of a leaf are those of its path": [
        (faults.pin_that_stays, "one code, search", FALSE_PROOF),
        # The bound without a pin is weaker, but still a bound.
        (faults.pin_that_gives_way, "one code, search", WRONG_SEARCH),
        (faults.taker_that_keeps_its_pins, "one code, search", FALSE_PROOF),
        (faults.overtaken_taker, "one code, search", FALSE_PROOF),
    ],
    "The leaves cover every word, and all are closed": [
        (faults.taker_with_the_same_value, "one code, search", FALSE_PROOF),
        (faults.untried_second_value, "one code, search", FALSE_PROOF),
        (faults.proof_by_the_first_idle_worker, "one code, search", FALSE_PROOF),
        (faults.proof_by_a_scouting_round, "one code, search", FALSE_PROOF),
        # `forgotten_open_leaf` has a test of its own below.
    ],
    "The incumbent is a codeword, U is its cost, and it is what leaves the core": [
        (faults.restless_incumbent, "one code, search", FALSE_PROOF),
        (faults.unpriced_first_incumbent, "one code, search", SLOW_SEARCH),
        (faults.uncopied_incumbent, "one code, search", FALSE_PROOF),
    ],
}


@pytest.mark.parametrize(
    ("plant", "core", "symptom"),
    [pytest.param(*row, id=row[0].__name__) for rows in CONDITIONS.values() for row in rows],
)
def test_the_fault_fails_the_check_that_it_is_aimed_at(monkeypatch, plant, core, symptom):
    plant(monkeypatch)
    assert verify_finds(core, *symptom)


def test_a_proof_in_spite_of_a_dissent_fails_the_audit(monkeypatch):
    """Its word is right, so the model's duals prove it. Only a traced frame shows the core's.

    A check that dissents nearly always moves X too, so few frames rest on the dissent alone.
    tests/hdl/datapath/test_units.py holds that of each unit against its definition.
    """
    faults.unheard_dissent(monkeypatch)
    first, *_ = verification_of("sums, edge", frames=FIRST_BURSTS).mismatches
    alone = verification_of("sums, edge", only_frame=first.stimulus.number)
    assert "certified at cost" in failures(alone)["audit"][0]


def test_a_proof_in_spite_of_an_open_leaf_fails_the_audit(monkeypatch):
    """Duals this narrow cannot lift the bound of a word that fails a check."""
    design = Design(Code.from_matrix([[0, 1, 1], [1, 1, 1]]), CoreOptions(dual_bits=2, search=100))
    assert "audit" not in failures(run_verification(design, VERIFY_OPTIONS))
    faults.forgotten_open_leaf(monkeypatch)
    assert "certified" in failures(run_verification(design, VERIFY_OPTIONS))["audit"][0]


def test_only_the_reset_in_a_search_finds_what_outlasts_it(monkeypatch):
    faults.incumbent_that_outlasts_a_reset(monkeypatch)
    ((failure,),) = failures(verification_of("one code, search")).values()
    assert failure.startswith("reset during a search: a frame after it is wrong")
