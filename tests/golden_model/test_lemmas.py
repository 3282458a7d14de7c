"""The paper's claims, each against enumeration or a general-purpose optimizer."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize, minimize_scalar
from scipy.special import logsumexp

from lpdual import Code, awgn_frames, decode, dual_objective, soft_dual_objective, soft_primal_point
from lpdual.design.rule_options import Order
from lpdual.golden_model.dual import residuals_of
from lpdual.golden_model.floating import iterations
from support import all_codewords, all_words, codes_with_inputs, full_lp

seeds = st.integers(0, 10_000)
kappas = st.sampled_from([0.2, 1.0, 4.0])


def random_case(seed, n=9, m=5, degree=4, ebn0_db=0):
    rng = np.random.default_rng(seed)
    code = Code.from_rows([rng.choice(n, degree, replace=False) for _ in range(m)], n)
    return code, awgn_frames(code, ebn0_db, 1, rng)[1][0], rng.normal(size=code.edges)


def state_at(code, llr, duals):
    state = iterations.initial_state(code, llr)
    state.duals[:], state.residuals[:] = duals, residuals_of(code, llr, duals)
    return state


def with_edge(duals, edge, value):
    return np.where(np.arange(len(duals)) == edge, value, duals)


def enumerated_soft_dual(code, llr, duals, kappa):
    total = -np.logaddexp(0, -kappa * residuals_of(code, llr, duals)).sum()
    for u in np.split(duals, code.check_starts[1:-1]):
        words = all_words(len(u))
        total -= logsumexp(-kappa * words[words.sum(axis=1) % 2 == 0] @ u)
    return total / kappa


@given(seeds)
def test_lemma_2_a_consistent_assignment_costs_the_same_for_any_u(seed):
    code, llr, duals = random_case(seed)
    for x in all_codewords(code):
        assert residuals_of(code, llr, duals) @ x + duals @ x[code.edge_variables] == pytest.approx(
            llr @ x
        )


@given(seeds, kappas)
def test_the_softened_dual_follows_its_definition_and_lies_below_d(seed, kappa):
    code, llr, duals = random_case(seed)
    soft = soft_dual_objective(code, llr, duals, kappa)
    assert soft == pytest.approx(enumerated_soft_dual(code, llr, duals, kappa))
    assert soft < dual_objective(code, llr, duals)
    assert soft_dual_objective(code, llr, duals, 1e12) == pytest.approx(
        dual_objective(code, llr, duals)
    )


@given(seeds, kappas, st.integers(0, 19))
def test_lemma_3_the_soft_update_is_the_maximizer(seed, kappa, edge):
    code, llr, duals = random_case(seed)
    state = state_at(code, llr, duals)
    iterations.edge_iteration(state, np.array([edge]), kappa, np.full(code.edges, 0.5))
    best = minimize_scalar(
        lambda u: -enumerated_soft_dual(code, llr, with_edge(duals, edge, u), kappa)
    )
    assert enumerated_soft_dual(code, llr, state.duals, kappa) == pytest.approx(-best.fun, abs=1e-9)


@settings(max_examples=10)
@given(seeds, st.sampled_from([0.3, 1.0]), st.sampled_from(Order))
def test_lemma_4_the_soft_rule_climbs_to_the_softened_optimum(seed, kappa, order):
    code, llr, start = random_case(seed)
    state, values = state_at(code, llr, 0 * start), []
    for _ in range(300):  # `decode` would stop early with a certificate
        edges = np.arange(code.edges)
        if order is Order.LARGEST_GAIN:
            iterations.largest_gain_iteration(state, False, kappa, np.full(code.edges, 0.5))
        else:
            edges = (
                edges
                if order is Order.CYCLIC
                else np.random.default_rng(len(values)).permutation(edges)
            )
            iterations.edge_iteration(state, edges, kappa, np.full(code.edges, 0.5))
        values.append(soft_dual_objective(code, llr, state.duals, kappa))
    best = minimize(lambda u: -soft_dual_objective(code, llr, u, kappa), start, method="BFGS")
    assert np.diff(values).min() > -1e-12
    assert values[-1] >= -best.fun - 1e-4
    # There the implied x is each check's own marginal, so it lies in the polytope.
    x = soft_primal_point(code, llr, state.duals, kappa)
    even = all_codewords(Code.from_matrix([[1] * 4]))
    for variables, u in zip(
        code.edge_variables.reshape(-1, 4), state.duals.reshape(-1, 4), strict=True
    ):
        weights = np.exp(-kappa * even @ u)
        assert x[variables] == pytest.approx(weights @ even / weights.sum(), abs=1e-3)


@given(seeds, st.integers(0, 19), st.sampled_from([0, 0.3, 0.5, 1]))
def test_lemma_5_the_whole_interval_maximizes_d(seed, edge, share):
    code, llr, duals = random_case(seed)
    state = state_at(code, llr, duals)
    iterations.edge_iteration(state, np.array([edge]), np.inf, np.full(code.edges, float(share)))
    best = minimize_scalar(
        lambda u: -dual_objective(code, llr, with_edge(duals, edge, u)),
        bounds=(-99, 99),
        options={"xatol": 1e-9},
    )
    assert dual_objective(code, llr, state.duals) == pytest.approx(-best.fun, abs=1e-6)


def test_largest_gain_first_starts_with_the_violated_check():
    code, llr = Code.from_matrix([[1, 1, 1, 0, 0], [0, 0, 1, 1, 1]]), np.array([4, 5, 3, -6, 7.0])
    greedy, by_hand = state_at(code, llr, np.zeros(6)), state_at(code, llr, np.zeros(6))
    iterations.largest_gain_iteration(greedy, True, np.inf, np.zeros(6))
    iterations.check_iteration(by_hand, np.array([1, 0]), False)
    assert greedy.duals.tolist() == by_hand.duals.tolist()


@pytest.mark.parametrize("rule", ["check", "edge", "soft", "subgradient"])
@given(codes_with_inputs())
def test_d_never_exceeds_the_lp_optimum(rule, case):
    code, llr = case
    (frame,) = decode(code, llr, engine="float", rule=rule, max_iterations=20, trace=True)
    assert max(dual_objective(code, llr, u) for _, u in frame.trace) <= full_lp(code, llr)[0] + 1e-7


def test_at_a_dual_optimum_the_decision_shows_the_lp_solution():
    fractional = 0
    for seed in range(150):
        code, llr, _ = random_case(seed, n=14, m=8, degree=5, ebn0_db=-2)
        optimum, x = full_lp(code, llr)
        (frame,) = decode(code, llr, engine="exact")
        assert dual_objective(code, llr, frame.duals) == pytest.approx(optimum, abs=1e-6)
        symbols, between = np.array(list(frame.decision.symbols)), abs(x - 0.5) < 0.5 - 1e-6
        assert (x[symbols == "0"] < 1e-6).all() and (x[symbols == "1"] > 1 - 1e-6).all()
        assert set(np.flatnonzero(between)) <= set(frame.decision.stopping_set)
        assert (symbols[frame.decision.stopping_set] == "?").all()
        assert 1 not in code.matrix.toarray()[:, frame.decision.stopping_set].sum(axis=1)
        fractional += between.any()
    assert fractional > 30


@pytest.mark.parametrize("rule", ["soft", "subgradient"])
@pytest.mark.thorough
def test_both_algorithms_reach_the_lp_optimum_on_every_frame(rule):
    fractional = 0
    for seed in range(40):
        code, llr, _ = random_case(seed, n=30, m=15, degree=4 + seed % 3, ebn0_db=1)
        optimum, x = full_lp(code, llr)
        (frame,) = decode(code, llr, engine="float", rule=rule, max_iterations=5000)
        assert optimum - dual_objective(code, llr, frame.duals) <= 2e-3 * abs(llr).sum()
        fractional += abs(x - x.round()).max() > 1e-6
    assert fractional >= 10


@pytest.mark.parametrize("kappa", [None, 1e-300, 1e-9, 1e9, 1e300])
@pytest.mark.parametrize("scale", [0, 1e-200, 1, 1e30])
def test_the_soft_rule_is_stable_at_any_kappa_and_size(kappa, scale):
    code, llr, _ = random_case(0)
    (frame,) = decode(code, scale * llr, engine="float", rule="soft", kappa=kappa)
    assert np.isfinite([*frame.duals, *frame.x, frame.soft_objective]).all()


@given(seeds)
def test_on_a_tree_the_baselines_give_the_exact_marginals(seed):
    code = Code.from_rows([[0, 1, 2], [2, 3, 4], [4, 5, 6, 7]], 8)
    llr, words = np.random.default_rng(seed).normal(size=8), all_codewords(code)
    for kappa, least in ((1.0, lambda costs: -logsumexp(-costs)), (np.inf, np.min)):
        state = iterations.initial_state(code, llr)
        for _ in range(3):
            iterations.flooding_iteration(state, kappa)
        marginals = [least(words[bit == 1] @ llr) - least(words[bit == 0] @ llr) for bit in words.T]
        assert state.residuals == pytest.approx(marginals)
