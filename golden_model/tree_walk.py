"""The search's walk through its tree, one iteration at a time. Python and kernels both run it.

It goes through the whole tree again and again, each round a little deeper, until even the leaf
with the lowest bound is closed. Without that threshold, θ, it would dive where it has no incumbent
to turn it back.
"""

from typing import Any, Protocol

import numpy as np

from lpdual.design.search import MAX_PINS, NODE_ITERATIONS, ROOT_ITERATIONS
from lpdual.golden_model.kernels import inlined

NO_BIT = -1

Walk = Any
"""One record of `new_walks`."""


class Searched(Protocol):
    """What the walk asks of a frame. A leaf is *closed* if it has no word that is cheaper than the
    incumbent.
    """

    def closes(self, bound: float) -> bool:
        """Whether the present node, which has that bound, is closed."""

    def contested(self) -> int:
        """The bit to pin next, or `NO_BIT`."""

    def decision(self, bit: int) -> int: ...

    def pin(self, bit: int, value: int, times: int) -> None:
        """Sets that pin, or with `times` −1 lifts it."""

    def leave(self, is_lowest: bool) -> None:
        """The present node is a leaf, and perhaps the round's lowest so far."""

    def end_round(self, lowest: float) -> bool:
        """Whether the round's lowest leaf, which has that bound, is closed by now."""


def new_walks(count: int) -> Any:
    counters = "iterations", "branches", "rounds", "node_iterations_left", "depth"
    fields = [
        *((name, np.int64) for name in counters),
        *((name, np.float64) for name in ("deepening", "threshold", "lowest")),
        *((name, np.int64, MAX_PINS) for name in ("bits", "values", "is_second")),
    ]
    return np.zeros(count, dtype=fields)


@inlined
def start_walk(walk: Walk, deepening: float) -> None:
    walk["iterations"] = walk["branches"] = walk["depth"] = 0
    walk["rounds"], walk["node_iterations_left"] = 1, ROOT_ITERATIONS
    walk["deepening"], walk["threshold"], walk["lowest"] = deepening, np.inf, np.inf


@inlined
def walk_on(walk: Walk, frame: Searched, bound: float) -> bool:
    """Takes D after an iteration, and sets the pins for the next. Returns whether the incumbent is
    now proved.
    """
    walk["iterations"] += 1
    walk["node_iterations_left"] -= 1
    is_leaf = bound > walk["threshold"] or frame.closes(bound)
    if walk["node_iterations_left"] and not is_leaf:
        return False
    walk["node_iterations_left"] = NODE_ITERATIONS
    if not is_leaf:
        if walk["threshold"] == np.inf:
            walk["threshold"] = bound + walk["deepening"]
        if _branch(walk, frame):
            return False
    frame.leave(bound < walk["lowest"])
    walk["lowest"] = min(walk["lowest"], bound)
    if _turn(walk, frame):
        return False
    if frame.end_round(walk["lowest"]):
        return True
    walk["rounds"] += 1
    walk["threshold"] += walk["deepening"]
    walk["lowest"] = np.inf
    return False


@inlined
def _branch(walk: Walk, frame: Searched) -> bool:
    """Pins one more bit, to its likelier value. Returns whether there was a bit, and room."""
    bit, top = frame.contested(), walk["depth"]
    if bit == NO_BIT or top == len(walk["bits"]):
        return False
    value = frame.decision(bit)
    walk["bits"][top], walk["values"][top], walk["is_second"][top] = bit, value, False
    walk["depth"] += 1
    walk["branches"] += 1
    frame.pin(bit, value, 1)
    return True


@inlined
def _turn(walk: Walk, frame: Searched) -> bool:
    """Backs up to the deepest pin whose other value is yet to be tried, if any, and turns it."""
    while walk["depth"]:
        top = walk["depth"] - 1
        bit, value = walk["bits"][top], walk["values"][top]
        frame.pin(bit, value, -1)
        if not walk["is_second"][top]:
            walk["values"][top], walk["is_second"][top] = 1 - value, True
            frame.pin(bit, 1 - value, 1)
            return True
        walk["depth"] = top
    return False
