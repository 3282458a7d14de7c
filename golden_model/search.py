"""Branch and bound on the dual, in any arithmetic. docs/search.md says why its proof holds.

D bounds the cost of every codeword that agrees with the pins, whatever u is. So a node needs no
state of its own: it iterates on from the u that the last one left.
"""

import math
from abc import ABC, abstractmethod
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lpdual.base.arrays import Bits, Integers, Numbers
from lpdual.codes.code import Code
from lpdual.design.frames import DecodedFrame, Leaf, SearchEffort, Status
from lpdual.design.search import MAX_PINS, NODE_ITERATIONS, ROOT_ITERATIONS
from lpdual.golden_model.kernels import kernel

FREE = -1
"""In place of a pin's value."""


class Ascent(ABC):
    """The check rule on one frame, with some bits held at a value."""

    code: Code
    llr: Numbers
    duals: Numbers
    decisions: Bits
    deepening: float
    """How much further each round looks, in the units of `llr`."""
    candidates: Integers
    """The bits that can be pinned, in the order that settles a tie."""

    @abstractmethod
    def iterate(self) -> None: ...

    @abstractmethod
    def push(self, bit: int, toward: int) -> None:
        """Adds to the bit's R so much that it holds a 0, or with `toward` −1 a 1. The opposite
        push takes that back.
        """

    @abstractmethod
    def contests(self) -> Numbers:
        """For each free bit, how hard its checks pull it both ways, less how sure it is."""

    @abstractmethod
    def closes(self, bound: float, leaf: Leaf, incumbent: Bits, cost: float) -> bool:
        """Whether no word under the leaf's pins is cheaper than the incumbent."""


def search(ascent: Ascent, frame: DecodedFrame, iterations: int) -> DecodedFrame:
    """What becomes of `frame` in at most so many more iterations. Its codeword, if it has one, is
    the first incumbent.
    """
    tree = _Tree(ascent, frame.bits if frame.status is Status.CODEWORD else None, iterations)
    is_proved = False
    with suppress(_OutOfIterations):
        tree.prove()
        is_proved = True
    effort = SearchEffort(iterations - tree.iterations_left, tree.branches, tree.rounds)
    frame = replace(frame, iterations=frame.iterations + effort.sweeps, search=effort)
    if tree.incumbent is None:
        return frame
    if not is_proved:
        return replace(frame, bits=tree.incumbent, status=Status.CODEWORD)
    return replace(frame, bits=tree.incumbent, status=Status.CERTIFIED, leaves=tree.leaves)


class _OutOfIterations(Exception):
    pass


class _Tree:
    def __init__(self, ascent: Ascent, incumbent: Bits | None, iterations: int) -> None:
        self._ascent, self.incumbent, self.iterations_left = ascent, incumbent, iterations
        self._cost: Any = math.inf if incumbent is None else ascent.llr @ incumbent
        self._threshold, self.branches, self.rounds = math.inf, 0, 1
        self._path: list[tuple[int, int]] = []
        self._pins = np.full(ascent.code.n, FREE, dtype=np.int8)
        self._pins[ascent.code.shortened] = 0
        self.leaves: list[Leaf] = []
        self._lowest: tuple[float, Leaf]

    def prove(self) -> None:
        """Goes through the whole tree again and again, each time a little deeper, until even the
        leaf with the lowest bound is closed. Without that limit, θ, it would dive where it has no
        incumbent to turn it back.
        """
        self._explore(ROOT_ITERATIONS)
        while not self._closes(*self._lowest):
            self._threshold += self._ascent.deepening
            self.leaves, self.rounds = [], self.rounds + 1
            self._explore(NODE_ITERATIONS)

    def _explore(self, iterations: int) -> None:
        ascent = self._ascent
        for _ in range(iterations):
            bound = self._iteration()
            leaf = Leaf(tuple(self._path), ascent.duals)
            if bound > self._threshold or self._closes(bound, leaf):
                return self._leave(bound, leaf)
        if self._threshold == math.inf:
            self._threshold = bound + ascent.deepening
        free = ascent.candidates[self._pins[ascent.candidates] == FREE]
        if not len(free) or len(self._path) == MAX_PINS:
            return self._leave(bound, leaf)
        bit = int(free[ascent.contests()[free].argmax()])
        self.branches += 1
        likelier = int(ascent.decisions[bit])
        for value in (likelier, 1 - likelier):
            self._path.append((bit, value))
            self._pins[bit] = value
            ascent.push(bit, 1 - 2 * value)
            self._explore(NODE_ITERATIONS)
            ascent.push(bit, 2 * value - 1)
            self._pins[bit] = FREE
            self._path.pop()

    def _iteration(self) -> float:
        """Returns D. X becomes the incumbent if it is a better one."""
        if not self.iterations_left:
            raise _OutOfIterations
        self.iterations_left -= 1
        ascent, code = self._ascent, self._ascent.code
        ascent.iterate()
        graph, word = _Graph(code.check_starts, code.edge_variables), ascent.decisions
        bound, is_even = _survey(graph, ascent.llr, ascent.duals, word, self._pins)
        if is_even and not word[code.shortened].any() and ascent.llr @ word < self._cost:
            self.incumbent, self._cost = word.copy(), ascent.llr @ word
        return float(bound)

    def _closes(self, bound: float, leaf: Leaf) -> bool:
        incumbent = self.incumbent
        return incumbent is not None and self._ascent.closes(bound, leaf, incumbent, self._cost)

    def _leave(self, bound: float, leaf: Leaf) -> None:
        leaf = leaf._replace(duals=leaf.duals.copy())
        if not self.leaves or bound < self._lowest[0]:
            self._lowest = bound, leaf
        self.leaves.append(leaf)


class _Graph(NamedTuple):
    check_starts: Integers
    edge_variables: Integers


@kernel
def _survey(graph: _Graph, llr: Numbers, duals: Numbers, word: Bits, pins: Any) -> tuple[Any, bool]:
    """D under the pins, and whether `word` satisfies every check."""
    residuals, bound, is_even = llr.copy(), llr[0] - llr[0], True
    for check in range(len(graph.check_starts) - 1):
        first, end = graph.check_starts[check], graph.check_starts[check + 1]
        negatives = ones = 0
        for edge in range(first, end):
            residuals[graph.edge_variables[edge]] -= duals[edge]
            bound += min(duals[edge], 0)
            negatives += duals[edge] < 0
            ones += word[graph.edge_variables[edge]] == 1
        if negatives % 2:
            bound += np.abs(duals[first:end]).min()
        is_even &= ones % 2 == 0
    for bit in range(len(residuals)):
        bound += min(residuals[bit], 0) if pins[bit] == FREE else pins[bit] * residuals[bit]
    return bound, is_even
