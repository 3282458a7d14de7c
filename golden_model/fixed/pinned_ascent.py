"""The search's ascent in the core's integer arithmetic, for one frame."""

from copy import copy
from typing import Self

import numpy as np

from lpdual.base.arrays import Bits, Integers
from lpdual.design.frames import DecodedFrame, Leaf, StageKind
from lpdual.design.parameters import DITHER_SEED, Design
from lpdual.design.schedule.schedule import IDLE
from lpdual.golden_model.fixed.layer_iteration import iterate_layers
from lpdual.golden_model.fixed.layered_graph import layered_graph
from lpdual.golden_model.fixed.rule_table import rules_of
from lpdual.golden_model.fixed.search_words import (
    MOST_PULL,
    SearchWords,
    allowance_of,
    candidates_of,
    search_llr,
)
from lpdual.golden_model.search import Ascent, search


def search_fixed(
    design: Design, inputs: Integers, frame: DecodedFrame, iterations: int
) -> DecodedFrame:
    return search(FixedAscent(design, inputs), frame, allowance_of(design, iterations))


class FixedAscent(Ascent):
    """It starts afresh from λ, as every stage does. Only a calm iteration gives an incumbent."""

    duals: Integers

    def __init__(self, design: Design, inputs: Integers) -> None:
        self.code, self.llr = design.code, search_llr(design, inputs)
        self._graph, self._words = layered_graph(design), SearchWords.of(design)
        self._rule, _ = rules_of(design, StageKind.LP, self._words.cap)
        self._candidates = candidates_of(design)
        self.step, self.candidates = self._words.step, self._candidates.bits
        residuals = np.pad(self.llr, (0, self._graph.variables - self.code.n))
        residuals[self.code.shortened] = self._words.push
        self._hold(residuals, np.zeros(self.code.edges, np.int64), (residuals < 0).astype(np.uint8))

    def _hold(self, residuals: Integers, duals: Integers, decisions: Bits) -> None:
        self._residuals, self.duals, self._decisions = residuals, duals, decisions
        self.decisions, self._lfsr = decisions[: self.code.n], DITHER_SEED

    def copy(self) -> Self:
        other = copy(self)
        other._hold(self._residuals.copy(), self.duals.copy(), self._decisions.copy())
        return other

    def iterate(self) -> tuple[int, bool]:
        state = self._residuals, self.duals, self._decisions
        # With no calm layers carried in, the iteration cannot stop before its last layer.
        (self._lfsr, calm, _), layers, moves = iterate_layers(
            self._rule, self._graph, state, (self._lfsr, 0, 0), True
        )
        return moves, calm == layers

    def push(self, bit: int, toward: int) -> None:
        self._residuals[bit] += toward * self._words.push
        self.decisions[bit] = self._residuals[bit] < 0

    def contests(self) -> Integers:
        (bits, edges, bonus), words = self._candidates, self._words
        pulls = np.where(edges == IDLE, 0, abs(self.duals[edges]) >> words.pull_shift)
        near = self._residuals[bits] >> words.tie_shift
        contests = np.zeros(self.code.n, dtype=np.int64)
        contests[bits] = np.minimum(pulls, MOST_PULL) + bonus * ((near == 0) | (near == -1))
        return contests

    def closes(self, bound: float, leaf: Leaf, incumbent: Bits, cost: float) -> bool:
        return bound > cost - self.step
