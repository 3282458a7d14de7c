"""The paper's 0/?/1 decision, and the stopping set that it reveals."""

import numpy as np

from lpdual.base.arrays import Reals
from lpdual.codes.code import Code
from lpdual.design.frames import TernaryDecision


def ternary_decision(code: Code, residuals: Reals, tolerance: float) -> TernaryDecision:
    """A residual within `tolerance` of 0 is a "?".

    No check of an LP solution has exactly one fractional bit, so a "?" that is alone in a check is
    none. Peeling those off leaves the largest stopping set among the rest.
    """
    undecided = abs(residuals) <= tolerance
    symbols = "".join(np.where(undecided, "?", np.where(residuals < 0, "1", "0")))
    while (alone := code.matrix @ undecided.astype(np.int64) == 1).any():
        undecided[code.edge_variables[alone[code.edge_checks]]] = False
    return TernaryDecision(symbols, np.flatnonzero(undecided).tolist())
