"""Maximum-likelihood decoding as an integer program, by HiGHS: min λ·x with Hx = 2z.

It shares nothing with the search on the dual, and so is its reference. HiGHS gives no proof that
could be audited: a certificate rests on its word, with a margin far above its tolerances.
"""

from dataclasses import replace
from typing import NamedTuple

import highspy
import numpy as np
import scipy.sparse

from lpdual.base.arrays import Bits, Reals
from lpdual.codes.code import Code
from lpdual.design.frames import DecodedFrame, Status
from lpdual.golden_model.dual import ExactBounds

_TOLERANCE = 1e-9
# Costs are scaled to below 2**10, since the solver's tolerances are absolute.
_COST_EXPONENT, _MARGIN = 10, 2.0**-10


class _Solution(NamedTuple):
    word: Bits | None
    is_optimal: bool
    nodes: int


def solve_integer_program(code: Code, frame: DecodedFrame, most_nodes: int) -> DecodedFrame:
    """What becomes of `frame`, which the LP has left unproved. Its iterations gain the nodes."""
    llr = np.where(np.isin(np.arange(code.n), code.shortened), 0, frame.llr)
    exponent = _COST_EXPONENT - int(np.frexp(abs(llr).max())[1])
    costs = np.ldexp(llr, exponent)
    word, is_proved, nodes = _solve(code, costs, most_nodes)
    if word is None:
        return replace(frame, iterations=frame.iterations + nodes)
    if is_proved and np.ldexp(float(ExactBounds(code, llr).granule), exponent) < _MARGIN:
        # Costs that are no whole steps could differ by less than the solver sees. So the word must
        # also win where each of its bits is made dearer, and each other value cheaper.
        rival = _solve(code, costs - _MARGIN * (1 - 2.0 * word), most_nodes)
        is_proved = rival.is_optimal and np.array_equal(rival.word, word)  # type: ignore[arg-type]
        nodes += rival.nodes
    return replace(
        frame,
        bits=word,
        status=Status.CERTIFIED if is_proved else Status.CODEWORD,
        iterations=frame.iterations + nodes,
        objective=float(llr @ word),
        x=word.astype(np.float64),
        decision=None,
    )


def _solve(code: Code, costs: Reals, most_nodes: int) -> _Solution:
    highs, size = highspy.Highs(), code.n + code.m
    options = {"output_flag": False, "mip_max_nodes": most_nodes, "mip_rel_gap": 0.0}
    options |= dict.fromkeys(("mip_abs_gap", "mip_feasibility_tolerance"), _TOLERANCE)
    for name, value in options.items():
        highs.setOptionValue(name, value)
    upper = np.append(np.ones(code.n), code.check_degrees // 2)
    upper[code.shortened] = 0
    columns = np.arange(size, dtype=np.int32)
    highs.addVars(size, np.zeros(size), upper)
    highs.changeColsCost(code.n, columns[: code.n], costs)
    highs.changeColsIntegrality(size, columns, np.full(size, highspy.HighsVarType.kInteger))
    rows = scipy.sparse.hstack([code.matrix, -2 * scipy.sparse.eye_array(code.m)], format="csr")
    zeros = np.zeros(code.m)
    highs.addRows(code.m, zeros, zeros, rows.nnz, rows.indptr[:-1], rows.indices, rows.data)
    highs.run()
    solution, nodes = highs.getSolution(), max(0, highs.getInfo().mip_node_count)
    word = np.rint(solution.col_value[: code.n]).astype(np.uint8)
    if not (solution.value_valid and code.is_codeword(word)):
        return _Solution(None, False, nodes)
    return _Solution(word, highs.getModelStatus() == highspy.HighsModelStatus.kOptimal, nodes)
