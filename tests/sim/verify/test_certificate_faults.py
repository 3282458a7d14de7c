"""A planted fault for each condition that a certificate rests on (docs/algorithm.md, "Stopping",
and docs/search.md, "Why the proof holds").

Each runs the very `verify` that test_layouts.py runs in CI without a fault. So the same mistake in
the source would turn that test red.
"""

import pytest
from layouts import failed_checks

import faults

CONDITIONS = {
    "R = λ − Σu": [
        (faults.narrow_residual, "one code"),
        (faults.old_duals_in_a_first_iteration, "one code"),
        (faults.read_before_the_write, "one code"),
        (faults.careless_load, "one code, ecp5"),
        (faults.lost_merge, "sums"),
        (faults.sizes_read_before_the_write, "one layer by check"),
        (faults.untracked_rotation, "one fold"),
        (faults.channel_given_up_in_a_first_stage, "whole turns"),
    ],
    "X follows the sign of R": [
        (faults.decision_from_the_check, "one code"),
        (faults.decision_from_before_a_merge, "sums"),
    ],
    "X is a cheapest even word of each u": [
        # A check that dissents nearly always moves X too, so few frames rest on the dissent alone.
        # tests/hdl/datapath/test_units.py holds that of each unit against its definition.
        (faults.unheard_dissent, "sums, edge"),
        (faults.unjudged_parity, "staircase, edge"),
        (faults.masked_busy_lane, "three sizes"),
    ],
    "X stands still": [
        (faults.unjudged_moves, "staircase, edge"),
        (faults.unjudged_merges, "sums"),
    ],
    "Every layer is calm in a row, in one LP stage": [
        (faults.early_certificate, "one code"),
        (faults.unbroken_streak, "one code"),
        (faults.streak_across_stages, "one code"),
        (faults.minsum_that_proves, "one code"),
    ],
    "The bits and the frame are those of the proof": [
        (faults.stale_decisions, "one code"),
        (faults.unpinned_shortened_bits, "three sizes"),
        (faults.unflagged_unknown_code, "three sizes"),
    ],
    "Lanes without an edge have no say": [
        (faults.unmasked_idle_lanes, "three sizes"),
        (faults.judged_missing_edges, "banks"),
    ],
    "A leaf's D is a bound, and closes it": [
        (faults.bound_without_a_lane, "one code, search"),
        (faults.closed_a_step_too_soon, "one code, search"),
    ],
    "The pins of a leaf are those of its path": [
        (faults.pin_that_stays, "one code, search"),
        (faults.pin_that_gives_way, "one code, search"),
    ],
    "The leaves cover every word, and all are closed": [
        (faults.untried_second_value, "one code, search"),
        (faults.forgotten_leaves, "one code, search"),
    ],
    "The incumbent is a codeword, and U is its cost": [
        (faults.unchecked_incumbent, "one code, search"),
        (faults.unpriced_candidates, "one code, search"),
    ],
}


@pytest.mark.thorough
@pytest.mark.parametrize(("plant", "core"), [c for cases in CONDITIONS.values() for c in cases])
def test_verify_fails(monkeypatch, plant, core):
    plant(monkeypatch)
    assert failed_checks(core)
