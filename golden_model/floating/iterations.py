"""One iteration of each floating-point rule."""

from typing import NamedTuple

import numpy as np

from lpdual.base.arrays import Bits, Integers, Reals
from lpdual.base.caches import compiled
from lpdual.codes.code import Code
from lpdual.golden_model.floating.rules import (
    cheapest_even_word,
    check_rule,
    edge_objective,
    edge_rule,
    message_rule,
    minsum_rule,
    others_verdict,
)
from lpdual.golden_model.kernels import kernel


class State(NamedTuple):
    """The Tanner graph and what the decoder holds on it."""

    check_starts: Integers
    edge_checks: Integers
    edge_variables: Integers
    variable_starts: Integers
    edges_by_variable: Integers
    certain: float
    residuals: Reals
    duals: Reals
    decisions: Bits


def mean_size(code: Code, llr: Reals) -> float:
    """The frame's mean |λ|, never 0. What counts in this suits LLRs of any size."""
    return max(float(abs(np.delete(llr, code.shortened)).mean()), 1e-290)


def initial_state(code: Code, llr: Reals) -> State:
    return State(
        check_starts=code.check_starts,
        edge_checks=code.edge_checks,
        edge_variables=code.edge_variables,
        variable_starts=code.variable_starts,
        edges_by_variable=code.edges_by_variable,
        certain=2 * float(abs(llr).sum()),
        residuals=llr.copy(),
        duals=np.zeros(code.edges),
        decisions=(llr < 0).astype(np.uint8),
    )


@kernel
def edge_iteration(state: State, edges: Integers, kappa: float, shares: Reals) -> None:
    """Algorithm 1 on `edges` in turn. `shares` has each edge's point in its interval."""
    for edge in edges:
        s, t = _edge_inputs(state, edge, kappa)
        _write(state, edge, s, edge_rule(s, t, shares[edge]))


@kernel
def check_iteration(state: State, checks: Integers, minsum: bool, kappa: float = np.inf) -> None:
    """The check rule or layered min-sum on `checks` in turn. A finite κ makes min-sum soft."""
    starts, variables, duals = state.check_starts, state.edge_variables, state.duals
    residuals, decisions = state.residuals, state.decisions
    room = len(residuals)
    s, u, word = np.empty(room), np.empty(room), np.empty(room, dtype=np.uint8)
    for check in checks:
        # Unsigned places spare numba its test for negative ones.
        edges = range(np.uint64(starts[check]), np.uint64(starts[check + 1]))
        for i, edge in enumerate(edges):
            variable = np.uint64(variables[edge])
            s[i], word[i] = residuals[variable] + duals[edge], decisions[variable]
        degree = starts[check + 1] - starts[check]
        if degree and minsum:
            minsum_rule(s[:degree], u, kappa, state.certain)
        elif degree:
            check_rule(s[:degree], u, word, state.certain)
        for i, edge in enumerate(edges):
            variable = np.uint64(variables[edge])
            duals[edge], residuals[variable] = u[i], s[i] - u[i]
            decisions[variable] = (s[i] < u[i]) | ((s[i] == u[i]) & (word[i] == 1))


@kernel
def largest_gain_iteration(state: State, by_check: bool, kappa: float, shares: Reals) -> None:
    """Updates every check or every edge once, always the one that raises the objective most.

    Once each, because near a tie the gains are all zero while the updates still matter.
    """
    count = len(state.check_starts) - 1 if by_check else len(state.duals)
    gains = np.array([_gain(state, by_check, unit, kappa) for unit in range(count)])
    for _ in range(count):
        best = gains.argmax()
        gains[best] = -np.inf
        if by_check:
            check_iteration(state, np.array([best]), False, np.inf)
        else:
            edge_iteration(state, np.array([best]), kappa, shares)
        check = best if by_check else state.edge_checks[best]
        for variable in state.edge_variables[
            state.check_starts[check] : state.check_starts[check + 1]
        ]:
            for at in range(state.variable_starts[variable], state.variable_starts[variable + 1]):
                edge = state.edges_by_variable[at]
                unit = state.edge_checks[edge] if by_check else edge
                if gains[unit] > -np.inf:
                    gains[unit] = _gain(state, by_check, unit, kappa)


@kernel
def subgradient_iteration(state: State, step: float) -> None:
    """Algorithm 2: each variable, then each check, moves its duals along its subgradient.

    The paper starts with the checks, which do nothing at u = 0, so the sequence is the same. But a
    variable's step lifts a negative R to about 0, and only after the checks' does its sign decide.
    """
    for variable in range(len(state.residuals)):
        if state.residuals[variable] < 0:
            for at in range(state.variable_starts[variable], state.variable_starts[variable + 1]):
                _move(state, state.edges_by_variable[at], -step)
    for check in range(len(state.check_starts) - 1):
        start, end = state.check_starts[check], state.check_starts[check + 1]
        for i, bit in enumerate(cheapest_even_word(state.duals[start:end])):
            _move(state, start + i, step * bit)


@kernel
def flooding_iteration(state: State, kappa: float) -> None:
    """Plain message passing: every check answers the residuals of the iteration before."""
    s = state.residuals[state.edge_variables] + state.duals
    answers = np.empty_like(s)
    for check in range(len(state.check_starts) - 1):
        start, end = state.check_starts[check], state.check_starts[check + 1]
        message_rule(s[start:end], answers[start:end], kappa, state.certain)
    for edge, answer in enumerate(answers):
        _move(state, edge, answer - state.duals[edge])


@compiled(inline="always")
def _edge_inputs(state: State, edge: int, kappa: float) -> tuple[float, float]:
    check = state.edge_checks[edge]
    start, end = state.check_starts[check], state.check_starts[check + 1]
    s = state.residuals[state.edge_variables[edge]] + state.duals[edge]
    return s, others_verdict(state.duals[start:end], edge - start, kappa, state.certain)


@kernel
def _gain(state: State, by_check: bool, unit: int, kappa: float) -> float:
    if not by_check:
        s, t = _edge_inputs(state, unit, kappa)
        best = edge_objective(edge_rule(s, t, 0.5), s, t, kappa)
        return float(best - edge_objective(state.duals[unit], s, t, kappa))
    start, end = state.check_starts[unit], state.check_starts[unit + 1]
    residuals, u = state.residuals[state.edge_variables[start:end]], state.duals[start:end]
    now = np.minimum(0, residuals).sum() + (u * cheapest_even_word(u)).sum()
    return float(((residuals + u) * cheapest_even_word(residuals + u)).sum() - now)


@compiled(inline="always")
def _write(state: State, edge: int, s: float, u: float) -> None:
    """Sets u and R = s − u. The decision follows R, and stays where R is 0."""
    variable = state.edge_variables[edge]
    state.duals[edge], state.residuals[variable] = u, s - u
    if s != u:
        state.decisions[variable] = s < u


@compiled(inline="always")
def _move(state: State, edge: int, change: float) -> None:
    u = state.duals[edge]
    _write(state, edge, state.residuals[state.edge_variables[edge]] + u, u + change)
