import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lpdual import Code, CoreOptions, decode, dual_objective
from lpdual.design.rule_options import Choice, Order
from lpdual.golden_model.floating.rules import check_rule, minsum_rule
from support import all_codewords, codes_with_inputs

values = st.lists(st.integers(-9, 9).map(float), min_size=1, max_size=7).map(np.array)


@given(values)
def test_the_check_rule_solves_a_single_check_in_one_step(s):
    code = Code.from_matrix([np.ones(len(s))])
    u, w = np.zeros(len(s)), np.zeros(len(s), dtype=np.uint8)
    check_rule(s, u, w, 100.0)
    assert dual_objective(code, s, u) == s @ w == (all_codewords(code) @ s).min()


def test_minsum_sends_the_scaled_least_of_the_others():
    u = np.zeros(3)
    minsum_rule(np.array([16.0, -32.0, 48.0]), u, np.inf, 100.0)
    assert u.tolist() == [26, -13, 13]


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"core": CoreOptions(dual_bits=4)},
        {"engine": "float"},
        {"rule": "edge"},
        {"core": CoreOptions(rule="edge", guard_bits=0, dual_bits=3)},
        *({"engine": "float", "order": order} for order in ("random", "largest-gain")),
        *({"engine": "float", "rule": "edge", "order": order} for order in Order),
        *({"engine": "float", "rule": "edge", "choice": choice} for choice in Choice),
    ],
)
@given(codes_with_inputs())
def test_d_never_falls_and_r_stays_the_residual(options, case):
    code, inputs = case
    (frame,) = decode(
        code, inputs, quantized=True, mode="lp", max_iterations=30, trace=True, **options
    )
    duals = [np.zeros(code.edges)] + [u for _, u in frame.trace]
    assert (np.diff([dual_objective(code, frame.llr, u) for u in duals]) >= -1e-9).all()
    for residuals, u in frame.trace:
        assert residuals == pytest.approx(
            frame.llr - np.bincount(code.edge_variables, u, code.n), abs=1e-9
        )
