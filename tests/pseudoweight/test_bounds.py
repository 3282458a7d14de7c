import itertools
import json
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings

from lpdual import Code, analyze, load_code, recheck_analysis
from lpdual.pseudoweight.cone import cone_rows, is_pseudocodeword, pseudoweight
from lpdual.pseudoweight.girth import girth
from lpdual.pseudoweight.lower import first_order, second_order
from support import SMALL, run, small_codes


def true_minimum(code):
    """The minimum lies on an extreme ray, where n − 1 independent inequalities are tight."""
    rows = np.unique(np.vstack([cone_rows(code).toarray(), np.eye(code.n)]), axis=0)
    tight = rows[list(itertools.combinations(range(len(rows)), code.n - 1)), :]
    rays = np.linalg.svd(tight)[2][:, -1]
    rays *= np.sign(rays.sum(axis=1, keepdims=True))
    inside = rays[(rays @ rows.T > -1e-9).all(axis=1) & rays.any(axis=1)]
    return (inside.sum(axis=1) ** 2).min() if len(inside) else None


def assert_brackets_the_minimum(code):
    analysis, minimum = analyze(code), true_minimum(code)
    if minimum is None:
        assert analysis.lower is None and analysis.upper is None
    else:
        assert analysis.lower <= minimum + 1e-9
        assert float(analysis.upper) == pytest.approx(minimum, abs=1e-5)


@settings(max_examples=30)
@given(small_codes(max_n=4))
def test_the_bounds_bracket_the_true_minimum(code):
    assert_brackets_the_minimum(code)


@pytest.mark.parametrize(("shifts", "size"), [([[0, 0, 0], [0, 1, 1]], 2), ([[0, 0], [0, 1]], 3)])
def test_the_symmetry_keeps_the_bounds_true(shifts, size):
    assert_brackets_the_minimum(Code.from_shifts(shifts, size))


def test_using_the_symmetry_loses_nothing():
    code = Code.from_shifts([[0, 0, 0, 0], [0, 1, 2, 1]], 3)
    plain = analyze(Code.from_matrix(code.matrix))
    assert float(analyze(code).lower) == pytest.approx(float(plain.lower), abs=1e-6)


def test_no_witness_can_prove_too_much():
    analysis, rng = analyze(SMALL, time_limit=4), np.random.default_rng(0)
    relaxation = second_order(SMALL)
    for _ in range(20):
        rows = rng.integers(relaxation.rows.shape[0], size=50).tolist()
        forged = analysis.witnesses[0] | dict.fromkeys(rows, 1 << 30)
        assert 1 / relaxation.proved_ratio(forged) <= analysis.upper
    with pytest.raises(ValueError, match="negative"):
        first_order(cone_rows(SMALL), 0).proved_ratio({0: -1})


def test_the_cone_test_is_exact():
    code = Code.from_matrix([[1, 1, 1]])
    assert is_pseudocodeword(code, [2 * 10**30, 10**30, 10**30])
    assert not is_pseudocodeword(code, [2 * 10**30 + 1, 10**30, 10**30])
    assert pseudoweight([2, 1, 1]) == Fraction(8, 3)


def test_girth():
    rings = [Code.from_rows([[i, (i + 1) % n] for i in range(n)], n) for n in (2, 3, 7)]
    assert [girth(ring) for ring in rings] == [4, 6, 14]
    assert girth(Code.from_rows([[0, 1], [1, 2]], 3)) is None
    assert [girth(load_code(name)) for name in ("tanner-155", "regular-1000")] == [8, 6]


def test_without_time_the_bounds_are_weak_but_true():
    result = json.loads(run("analyze", "wifi-648-r12", "--time-limit", 0, "--json").stdout)
    assert (result["pseudoweight_lower"], result["pseudoweight_upper"]) == (1, 648)


@pytest.mark.slow
def test_tanner_and_its_saved_proof(tmp_path):
    assert run("analyze", "tanner-155", "-o", tmp_path).exit_code == 0
    proved = recheck_analysis(tmp_path)
    assert proved.lower > 8.21 and proved.upper <= 16.41
