"""Branch and bound on the dual of one frame, in any arithmetic. docs/search.md has its proof.

D bounds the cost of every codeword that agrees with the pins, whatever u is. So a node needs no
state of its own: it goes on from the u that its worker has.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from lpdual.base.arrays import Bits, Integers, Numbers
from lpdual.codes.code import Code
from lpdual.design.frames import DecodedFrame, Leaf, SearchEffort, Status
from lpdual.golden_model.kernels import kernel
from lpdual.golden_model.tree_walk import NO_BIT, Allowance, new_walks, start_walk, walk_a_lap

FREE = -1
"""In place of a pin's value."""


class Ascent(ABC):
    """The check rule on one frame, with some bits held at a value."""

    code: Code
    llr: Numbers
    duals: Numbers
    decisions: Bits
    step: float
    """Every cost is a multiple of it."""
    candidates: Integers
    """The bits that can be pinned, in the order that settles a tie."""

    @abstractmethod
    def copy(self) -> Self:
        """For another worker."""

    @abstractmethod
    def iterate(self) -> tuple[int, bool]:
        """Returns how often it moved an X, and whether X may become the incumbent."""

    @abstractmethod
    def push(self, bit: int, toward: int) -> None:
        """Adds to the bit's R so much that it holds a 0, or with `toward` −1 a 1. The opposite
        push takes that back.
        """

    @abstractmethod
    def contests(self) -> Numbers:
        """For each free bit, how much a branch on it promises."""

    @abstractmethod
    def closes(self, bound: float, leaf: Leaf, incumbent: Bits, cost: float) -> bool:
        """Whether no word under the leaf's pins is cheaper than the incumbent."""


def search(root: Ascent, frame: DecodedFrame, allowance: Allowance) -> DecodedFrame:
    """What becomes of `frame`. Its codeword, if it has one, is the first incumbent."""
    tree = _Tree(root, frame.bits if frame.status is Status.CODEWORD else None)
    (walk,) = new_walks(1)
    start_walk(walk, tree)
    while not walk_a_lap(walk, tree, allowance):
        pass
    effort = SearchEffort(*(int(walk[name]) for name in ("iterations", "branches", "rounds")))
    frame = replace(frame, iterations=frame.iterations + effort.sweeps, search=effort)
    if tree.incumbent is None:
        return frame
    if not walk["is_proved"]:
        return replace(frame, bits=tree.incumbent, status=Status.CODEWORD)
    return replace(frame, bits=tree.incumbent, status=Status.CERTIFIED, leaves=tree.leaves)


class _Worker:
    def __init__(self, ascent: Ascent, path: list[tuple[int, int]]) -> None:
        self.ascent, self.path, self.has_word = ascent, path, False
        self.pins = np.full(ascent.code.n, FREE, dtype=np.int8)
        self.pins[ascent.code.shortened] = 0
        for bit, value in path:
            self.pins[bit] = value


class _Tree:
    """A `Searched` that keeps the closed leaves of its round, which are the proof."""

    def __init__(self, root: Ascent, incumbent: Bits | None) -> None:
        self._root, self.incumbent = root, incumbent
        self._cost: Any = math.inf if incumbent is None else root.llr @ incumbent
        self._workers: dict[int, _Worker] = {}
        self.leaves: list[Leaf] = []

    def restart(self) -> None:
        self._workers, self.leaves = {0: _Worker(self._root.copy(), [])}, []

    def fork(self, worker: int, taker: int) -> None:
        giver = self._workers[worker]
        self._workers[taker] = _Worker(giver.ascent.copy(), giver.path.copy())

    def iterate(self, worker: int) -> tuple[float, int]:
        own, code = self._workers[worker], self._root.code
        moves, own.has_word = own.ascent.iterate()
        graph = _Graph(code.check_starts, code.edge_variables)
        return float(_bound(graph, own.ascent.llr, own.ascent.duals, own.pins)), moves

    def adopts(self, worker: int) -> bool:
        own = self._workers[worker]
        word = own.ascent.decisions
        if not (own.has_word and self._root.llr @ word < self._cost):
            return False
        self.incumbent, self._cost = word.copy(), self._root.llr @ word
        return True

    def worth_finding(self) -> float:
        return float(self._cost - self._root.step)

    def closes(self, worker: int, bound: float) -> bool:
        own = self._workers[worker]
        leaf = Leaf(tuple(own.path), own.ascent.duals)
        assert self.incumbent is not None
        if is_closed := own.ascent.closes(bound, leaf, self.incumbent, self._cost):
            self.leaves.append(leaf._replace(duals=leaf.duals.copy()))
        return is_closed

    def contested(self, worker: int) -> int:
        own, candidates = self._workers[worker], self._root.candidates
        free = candidates[own.pins[candidates] == FREE]
        return int(free[own.ascent.contests()[free].argmax()]) if len(free) else NO_BIT

    def decision(self, worker: int, bit: int) -> int:
        return int(self._workers[worker].ascent.decisions[bit])

    def pin(self, worker: int, bit: int, value: int, times: int) -> None:
        own = self._workers[worker]
        own.ascent.push(bit, times * (1 - 2 * value))
        if times > 0:
            own.path.append((int(bit), int(value)))
            own.pins[bit] = value
        else:
            own.path.pop()
            own.pins[bit] = FREE


class _Graph(NamedTuple):
    check_starts: Integers
    edge_variables: Integers


@kernel
def _bound(graph: _Graph, llr: Numbers, duals: Numbers, pins: Any) -> Any:
    """D under the pins."""
    residuals, bound = llr.copy(), llr[0] - llr[0]
    for check in range(len(graph.check_starts) - 1):
        first, end = graph.check_starts[check], graph.check_starts[check + 1]
        negatives = 0
        for edge in range(first, end):
            residuals[graph.edge_variables[edge]] -= duals[edge]
            bound += min(duals[edge], 0)
            negatives += duals[edge] < 0
        if negatives % 2:
            bound += np.abs(duals[first:end]).min()
    for bit in range(len(residuals)):
        bound += min(residuals[bit], 0) if pins[bit] == FREE else pins[bit] * residuals[bit]
    return bound
