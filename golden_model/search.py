"""Branch and bound on the dual of one frame, in any arithmetic. docs/search.md has its proof.

D bounds the cost of every codeword that agrees with the pins, whatever u is. So a node needs no
state of its own: it goes on from the u that the last one left.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from lpdual.base.arrays import Bits, Integers, Numbers
from lpdual.codes.code import Code
from lpdual.design.frames import DecodedFrame, Leaf, SearchEffort, Status
from lpdual.golden_model.kernels import kernel
from lpdual.golden_model.tree_walk import NO_BIT, new_walks, start_walk, walk_on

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
    tree = _Tree(ascent, frame.bits if frame.status is Status.CODEWORD else None)
    (walk,), is_proved = new_walks(1), False
    start_walk(walk, ascent.deepening)
    while not is_proved and walk["iterations"] < iterations:
        is_proved = walk_on(walk, tree, tree.iterate())
    effort = SearchEffort(*(int(walk[name]) for name in ("iterations", "branches", "rounds")))
    frame = replace(frame, iterations=frame.iterations + effort.sweeps, search=effort)
    if tree.incumbent is None:
        return frame
    if not is_proved:
        return replace(frame, bits=tree.incumbent, status=Status.CODEWORD)
    return replace(frame, bits=tree.incumbent, status=Status.CERTIFIED, leaves=tree.leaves)


class _Tree:
    """A `Searched` that keeps the leaves of its round, which are the proof."""

    def __init__(self, ascent: Ascent, incumbent: Bits | None) -> None:
        self._ascent, self.incumbent = ascent, incumbent
        self._cost: Any = math.inf if incumbent is None else ascent.llr @ incumbent
        self._path: list[tuple[int, int]] = []
        self._pins = np.full(ascent.code.n, FREE, dtype=np.int8)
        self._pins[ascent.code.shortened] = 0
        self.leaves: list[Leaf] = []
        self._lowest: Leaf

    def iterate(self) -> float:
        """Returns D. X becomes the incumbent if it is a better one."""
        ascent, code = self._ascent, self._ascent.code
        ascent.iterate()
        graph, word = _Graph(code.check_starts, code.edge_variables), ascent.decisions
        bound, is_even = _survey(graph, ascent.llr, ascent.duals, word, self._pins)
        if is_even and not word[code.shortened].any() and ascent.llr @ word < self._cost:
            self.incumbent, self._cost = word.copy(), ascent.llr @ word
        return float(bound)

    def closes(self, bound: float) -> bool:
        return self._is_closed(bound, Leaf(tuple(self._path), self._ascent.duals))

    def contested(self) -> int:
        ascent = self._ascent
        free = ascent.candidates[self._pins[ascent.candidates] == FREE]
        return int(free[ascent.contests()[free].argmax()]) if len(free) else NO_BIT

    def decision(self, bit: int) -> int:
        return int(self._ascent.decisions[bit])

    def pin(self, bit: int, value: int, times: int) -> None:
        self._ascent.push(bit, times * (1 - 2 * value))
        if times > 0:
            self._path.append((int(bit), int(value)))
            self._pins[bit] = value
        else:
            self._path.pop()
            self._pins[bit] = FREE

    def leave(self, is_lowest: bool) -> None:
        self.leaves.append(Leaf(tuple(self._path), self._ascent.duals.copy()))
        if is_lowest:
            self._lowest = self.leaves[-1]

    def end_round(self, lowest: float) -> bool:
        if self._is_closed(lowest, self._lowest):
            return True
        self.leaves = []
        return False

    def _is_closed(self, bound: float, leaf: Leaf) -> bool:
        incumbent = self.incumbent
        return incumbent is not None and self._ascent.closes(bound, leaf, incumbent, self._cost)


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
