"""The search's ascent in the core's integer arithmetic, for one frame."""

import numpy as np

from lpdual.base.arrays import Bits, Integers
from lpdual.design.frames import Leaf, StageKind
from lpdual.design.parameters import DITHER_SEED, Design
from lpdual.design.search import CONTEST_SHIFT, PULL_SHIFT
from lpdual.golden_model.fixed.layer_iteration import iterate_layers
from lpdual.golden_model.fixed.layered_graph import layered_graph
from lpdual.golden_model.fixed.rule_table import rules_of
from lpdual.golden_model.fixed.search_words import SearchWords, search_llr, tie_order
from lpdual.golden_model.search import Ascent


class FixedAscent(Ascent):
    """It starts afresh from λ, as every stage does."""

    duals: Integers

    def __init__(self, design: Design, inputs: Integers) -> None:
        self.code, self.llr = design.code, search_llr(design, inputs)
        self._graph, self._words = layered_graph(design), SearchWords.of(design)
        self._rule, _ = rules_of(design, StageKind.LP, self._words.cap)
        self._lfsr = DITHER_SEED
        self._residuals = np.pad(self.llr, (0, self._graph.variables - self.code.n))
        self._residuals[self.code.shortened] = self._words.push
        self._decisions = (self._residuals < 0).astype(np.uint8)
        self.decisions = self._decisions[: self.code.n]
        self.duals = np.zeros(self.code.edges, dtype=np.int64)
        self.deepening, self.candidates = self._words.deepening, tie_order(design)

    def iterate(self) -> None:
        state = self._residuals, self.duals, self._decisions
        # With no calm layers carried in, the iteration cannot stop before its last layer.
        counters, _, _ = iterate_layers(self._rule, self._graph, state, (self._lfsr, 0, 0), True)
        self._lfsr = counters[0]

    def push(self, bit: int, toward: int) -> None:
        self._residuals[bit] += toward * self._words.push
        self.decisions[bit] = self._residuals[bit] < 0

    def contests(self) -> Integers:
        """For −|R| the core only inverts R where X is 0, which gives one less."""
        residuals = self._residuals[: self.code.n]
        contests = np.where(self.decisions, residuals, ~residuals)
        np.add.at(contests, self.code.edge_variables, abs(self.duals) >> PULL_SHIFT)
        return (contests >> CONTEST_SHIFT).clip(min=0)

    def closes(self, bound: float, leaf: Leaf, incumbent: Bits, cost: float) -> bool:
        return bound > cost - self._words.step
