"""The search in floating point, with one worker."""

from copy import copy
from dataclasses import replace
from typing import Self

import numpy as np

from lpdual.base.arrays import Bits, Reals
from lpdual.codes.code import Code
from lpdual.design.frames import DecodedFrame, Leaf, Status
from lpdual.golden_model.dual import ExactBounds, audit
from lpdual.golden_model.floating import iterations
from lpdual.golden_model.search import Ascent, search
from lpdual.golden_model.tree_walk import Allowance

# These count in the frame's mean |λ|.
_PUSH, _DEEPENING, _FAR, _MOVE = 16, 0.75, 0.5, 0.07
_ROUNDING = 1e-9
_PULL = 0.25
"""What a bit's |u| count for, against its |R|."""


def search_float(code: Code, frame: DecodedFrame, limit: int) -> DecodedFrame:
    """Rounding could fake a bound, so the exact audit has the last word."""
    llr = frame.llr.astype(float)
    sizes = (each * iterations.mean_size(code, llr) for each in (_DEEPENING, _FAR, _MOVE))
    # It has no clocks to bound, so it gets more laps than it can use.
    found = search(_FloatAscent(code, llr), frame, Allowance(1, limit, 2 * limit + 1, *sizes))
    if found.leaves and not audit(code, frame.llr, None, found.bits, leaves=found.leaves).proves_ml:
        return replace(found, status=Status.CODEWORD, leaves=[])
    return found


class _FloatAscent(Ascent):
    def __init__(self, code: Code, llr: Reals) -> None:
        scale = iterations.mean_size(code, llr)
        self.code, self.llr, self._exact = code, llr, ExactBounds(code, llr)
        self._doubt = _ROUNDING * scale * (code.n - len(code.shortened))
        self._checks = np.arange(code.m)
        self.step = float(self._exact.granule)
        self.candidates = np.flatnonzero(code.variable_degrees)
        self._hold(iterations.initial_state(code, llr)._replace(certain=_PUSH * scale))

    def _hold(self, state: iterations.State) -> None:
        self._state, self.duals, self.decisions = state, state.duals, state.decisions

    def copy(self) -> Self:
        other, state = copy(self), self._state
        changing = "residuals", "duals", "decisions"
        other._hold(state._replace(**{name: getattr(state, name).copy() for name in changing}))
        return other

    def iterate(self) -> tuple[int, bool]:
        before, word = self.decisions.copy(), self.decisions
        iterations.check_iteration(self._state, self._checks, False, np.inf)
        return int((before != word).sum()), self.code.is_codeword(word)

    def push(self, bit: int, toward: int) -> None:
        residuals = self._state.residuals
        residuals[bit] += toward * (self._state.certain + abs(self.llr[bit]))
        self.decisions[bit] = residuals[bit] < 0

    def contests(self) -> Reals:
        pulls = np.bincount(self.code.edge_variables, abs(self.duals), minlength=self.code.n)
        return _PULL * pulls - abs(self._state.residuals)

    def closes(self, bound: float, leaf: Leaf, incumbent: Bits, cost: float) -> bool:
        """The leaf of the incumbent itself never gets above its cost, so it must be exact."""
        lead = bound - (cost - self.step)
        if abs(lead) > self._doubt:
            return lead > 0
        return self._exact.excludes_cheaper(leaf, incumbent)
