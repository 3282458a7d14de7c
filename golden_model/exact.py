"""The exact LP decoder: min λ·x over the fundamental polytope, by cutting planes and HiGHS.

For each check and each odd set V of its variables, Σ_V x − Σ_rest x ≤ |V| − 1. Any x violates at
most one of a check's inequalities, so they are added as they are found.
"""

from collections.abc import Iterator
from typing import NamedTuple

import highspy
import numpy as np

from lpdual.base.arrays import Bits, Integers, Reals
from lpdual.base.errors import ToolError
from lpdual.codes.code import Code
from lpdual.design.frames import DecodedFrame, Status
from lpdual.golden_model.decision import ternary_decision
from lpdual.golden_model.dual import audit, residuals_of

_SOLVER_TOLERANCE = 1e-9
_CUT_TOLERANCE = 1e-7
_INTEGRAL_TOLERANCE = 1e-6
# The solver's tolerances are absolute, so costs are scaled to about 2**10.
_COST_EXPONENT = 10
_GAP = 2.0**10
_PROOF_MARGIN = 2.0**-20


def decode_exact(code: Code, llr: Reals) -> DecodedFrame:
    """Decodes one frame of finite LLRs. `iterations` counts the rounds of cuts."""
    for unit, cap in _scales(llr):
        exponent = _COST_EXPONENT - int(np.frexp(unit)[1])
        costs = np.ldexp(llr.clip(-cap, cap), exponent)
        program = _Program(code)
        x, duals, rounds = program.solve(costs)
        # If x follows every capped LLR, their full weight only widens its lead.
        if not (abs(x - (llr < 0))[abs(llr) > cap] > _CUT_TOLERANCE).any():
            break
    duals = np.ldexp(duals, -exponent)
    bits: Bits = (x > 0.5).astype(np.uint8)
    status = Status.FAILED
    if abs(x - bits).max() < _INTEGRAL_TOLERANCE and code.is_codeword(bits):
        x = bits.astype(np.float64)
        proved = audit(code, llr, duals, bits).proves_ml
        if not proved:
            # Duals at a vertex sit on ties, which rounding tips either way. Those of a problem
            # tilted against the word hold with a margin, if the word still wins there.
            tilted = program.solve(costs - _PROOF_MARGIN * (1 - 2 * x)).duals
            tilted = np.ldexp(tilted, -exponent)
            if proved := audit(code, llr, tilted, bits).proves_ml:
                duals = tilted
        status = Status.CERTIFIED if proved else Status.CODEWORD
    return DecodedFrame(
        bits=bits,
        status=status,
        iterations=rounds,
        llr=llr,
        duals=duals,
        objective=float(llr @ x),
        x=x,
        decision=ternary_decision(
            code, residuals_of(code, llr, duals), np.ldexp(_CUT_TOLERANCE, -exponent)
        ),
    )


def _scales(llr: Reals) -> Iterator[tuple[float, float]]:
    """The LLR to scale by and a cap on the larger ones, for each try in turn.

    Bits that are as good as known, such as shortened ones, would push the others down to the
    solver's tolerances. So wherever the sizes have a wide gap, those above it are first capped.
    """
    sizes = np.unique(abs(llr[llr != 0]))
    for below in sizes[:-1][sizes[1:] / _GAP > sizes[:-1]].tolist():
        yield below, below * _GAP
    largest = float(abs(llr).max())
    yield largest, largest


class _Solution(NamedTuple):
    x: Reals
    duals: Reals
    rounds: int


class _Cuts(NamedTuple):
    """The nonzeros of some rows of the LP."""

    rows: Integers
    edges: Integers
    signs: Reals


class _Program:
    def __init__(self, code: Code) -> None:
        self._code = code
        self._cuts: list[_Cuts] = []
        self._highs = highspy.Highs()
        self._highs.setOptionValue("output_flag", False)
        self._highs.setOptionValue("primal_feasibility_tolerance", _SOLVER_TOLERANCE)
        self._highs.setOptionValue("dual_feasibility_tolerance", _SOLVER_TOLERANCE)
        self._highs.addVars(code.n, np.zeros(code.n), np.ones(code.n))

    def solve(self, costs: Reals) -> _Solution:
        highs, n = self._highs, self._code.n
        highs.changeColsCost(n, np.arange(n, dtype=np.int32), costs)
        rounds = 0
        while True:
            rounds += 1
            highs.run()
            if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
                raise ToolError(f"HiGHS stopped with: {highs.modelStatusToString(status)}")
            solution = highs.getSolution()
            x = np.clip(solution.col_value, 0, 1) + 0.0  # no negative zeros
            if not self._add_violated_cuts(x):
                return _Solution(x, self._edge_duals(-np.array(solution.row_dual)), rounds)

    def _add_violated_cuts(self, x: Reals) -> bool:
        code = self._code
        checks, values = code.edge_checks, x[code.edge_variables]
        # The nearest odd word: round, and where that is even, flip the least certain bit.
        in_set = values > 0.5
        even = np.bincount(checks, in_set, code.m) % 2 == 0
        used = code.check_degrees > 0
        by_certainty = np.lexsort((abs(values - 0.5), checks))
        in_set[by_certainty[code.check_starts[:-1][even & used]]] ^= True
        distance = np.bincount(checks, abs(values - in_set), code.m)
        violated = used & (distance < 1 - _CUT_TOLERANCE)
        if not violated.any():
            return False

        edges = np.flatnonzero(violated[checks])
        _, starts, rows = np.unique(checks[edges], return_index=True, return_inverse=True)
        signs = np.where(in_set[edges], 1.0, -1.0)
        self._cuts.append(_Cuts(self._highs.getNumRow() + rows, edges, signs))
        self._highs.addRows(
            len(starts),
            np.full(len(starts), -highspy.kHighsInf),
            np.bincount(rows, in_set[edges]) - 1,
            len(edges),
            starts.astype(np.int32),
            code.edge_variables[edges].astype(np.int32),
            signs,
        )
        return True

    def _edge_duals(self, multipliers: Reals) -> Reals:
        # On a grid the sums are exact, so each check's cheapest word stays the one it should be.
        multipliers = np.ldexp(np.rint(np.ldexp(multipliers, 32)), -32)
        duals = np.zeros(self._code.edges)
        for cuts in self._cuts:
            duals[cuts.edges] -= cuts.signs * multipliers[cuts.rows]
        return duals
