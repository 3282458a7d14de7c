"""The search in floating point."""

from dataclasses import replace

import numpy as np

from lpdual.base.arrays import Bits, Reals
from lpdual.codes.code import Code
from lpdual.design.frames import DecodedFrame, Leaf, Status
from lpdual.design.search import PULL_SHIFT
from lpdual.golden_model.dual import ExactBounds, audit
from lpdual.golden_model.floating import iterations
from lpdual.golden_model.search import Ascent, search

# These count in the frame's mean |λ|.
_PUSH, _DEEPENING = 16, 0.75
_ROUNDING = 1e-9


def search_float(code: Code, frame: DecodedFrame, iterations: int) -> DecodedFrame:
    """Rounding could fake a bound, so the exact audit has the last word."""
    found = search(_FloatAscent(code, frame.llr.astype(float)), frame, iterations)
    if found.leaves and not audit(code, frame.llr, None, found.bits, leaves=found.leaves).proves_ml:
        return replace(found, status=Status.CODEWORD, leaves=[])
    return found


class _FloatAscent(Ascent):
    def __init__(self, code: Code, llr: Reals) -> None:
        scale = iterations.mean_size(code, llr)
        self.code, self.llr, self._exact = code, llr, ExactBounds(code, llr)
        self._state = iterations.initial_state(code, llr)._replace(certain=_PUSH * scale)
        self._doubt = _ROUNDING * scale * (code.n - len(code.shortened))
        self.duals, self.decisions = self._state.duals, self._state.decisions
        self._checks = np.arange(code.m)
        self.deepening, self.candidates = _DEEPENING * scale, np.flatnonzero(code.variable_degrees)

    def iterate(self) -> None:
        iterations.check_iteration(self._state, self._checks, False, np.inf)

    def push(self, bit: int, toward: int) -> None:
        residuals = self._state.residuals
        residuals[bit] += toward * (self._state.certain + abs(self.llr[bit]))
        self.decisions[bit] = residuals[bit] < 0

    def contests(self) -> Reals:
        pulls = np.bincount(self.code.edge_variables, abs(self.duals), minlength=self.code.n)
        return pulls / (1 << PULL_SHIFT) - abs(self._state.residuals)

    def closes(self, bound: float, leaf: Leaf, incumbent: Bits, cost: float) -> bool:
        """The leaf of the incumbent itself never gets above its cost, so it must be exact."""
        lead = bound - (cost - float(self._exact.granule))
        if abs(lead) > self._doubt:
            return lead > 0
        return self._exact.excludes_cheaper(leaf, incumbent)
