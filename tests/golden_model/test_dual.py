from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lpdual import Code, InputError, audit, dual_objective
from support import all_words, codes_with_inputs, full_lp

PARITY = Code.from_matrix([[1, 1, 1]])


@given(codes_with_inputs(), st.integers(0, 99))
def test_d_follows_its_definition_and_is_a_bound_for_any_u(case, seed):
    code, llr = case
    duals = np.random.default_rng(seed).integers(-20, 21, code.edges) / 4
    expected = np.minimum(0, llr - np.bincount(code.edge_variables, duals, code.n)).sum()
    for u in np.split(duals, code.check_starts[1:-1]):
        words = all_words(len(u))
        expected += (words[words.sum(axis=1) % 2 == 0] @ u).min()
    assert dual_objective(code, llr, duals) == expected
    assert audit(code, llr, duals, np.zeros(code.n)).bound == expected
    assert expected <= full_lp(code, llr)[0] + 1e-9


def test_only_the_ml_word_with_the_right_duals_passes():
    llr, duals = [-3, 2, 5], [-2.5, 2.5, 2.5]
    assert audit(PARITY, llr, duals, [1, 1, 0]).is_tight
    assert not audit(PARITY, llr, duals, [0, 0, 0]).proves_ml
    assert not audit(PARITY, llr, [0, 0, 0], [1, 1, 0]).proves_ml
    assert not audit(PARITY, llr, [0, 0, 0], [1, 0, 0]).proves_ml  # D equals its cost


def test_a_gap_that_floats_would_lose_is_seen():
    verdict = audit(PARITY, [-1e30, -1e30, -1e-30], [0, 0, 0], [1, 1, 0])
    assert verdict.cost - verdict.bound == Fraction(1e-30)
    assert not verdict.proves_ml


@pytest.mark.parametrize("duals", [[0, 0], [0, 0, np.nan]])
def test_malformed_duals_are_refused(duals):
    with pytest.raises(InputError, match="duals"):
        audit(PARITY, [1, 1, 1], duals, [0, 0, 0])
