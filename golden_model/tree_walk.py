"""The search's walk through its tree, one lap at a time. Python and kernels both run it.

Each worker walks a subtree, and they are judged in the order of a queue, so nothing depends on
timing. Until there is an incumbent, the walk *scouts*: it goes through the tree again and again,
each round a little deeper. Without that threshold it would dive where nothing turns it back.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np

from lpdual.design.search import (
    CAREFUL_ROUNDS,
    FAR_NODE_ITERATIONS,
    FEW_BRANCHES,
    LEAP,
    MAX_PINS,
    MAX_WORKERS,
    NODE_ITERATIONS,
    PIN_CHANGES,
    ROOT_ITERATIONS,
)
from lpdual.golden_model.kernels import inlined

NO_BIT = -1

Walk = Any
"""One record of `new_walks`."""


class Allowance(NamedTuple):
    """What a search may use, and its sizes in the units of its bounds."""

    workers: int
    iterations: int
    laps: int
    deepening: float
    far: float
    move: float


class Searched(Protocol):
    """What the walk asks of a frame. A leaf is *closed* if it has no word that is cheaper than the
    incumbent.
    """

    def restart(self) -> None:
        """Gives worker 0 the root, with u = 0."""

    def fork(self, worker: int, taker: int) -> None:
        """Gives `taker` the pins and the u of `worker`."""

    def iterate(self, worker: int) -> tuple[float, int]:
        """D after the worker's iteration of this lap, and how often that moved an X."""

    def adopts(self, worker: int) -> bool:
        """Whether the worker's X has just become the incumbent."""

    def worth_finding(self) -> float:
        """The highest cost that beats the incumbent. Without one, infinity."""

    def closes(self, worker: int, bound: float) -> bool: ...

    def contested(self, worker: int) -> int:
        """The bit to pin next, or `NO_BIT`."""

    def decision(self, worker: int, bit: int) -> int: ...

    def pin(self, worker: int, bit: int, value: int, times: int) -> None:
        """Sets that pin, or with `times` −1 lifts it."""


def new_walks(count: int) -> Any:
    counters = "iterations", "branches", "earlier_branches", "rounds", "laps", "head", "tail"
    flags = "is_at_root", "has_open_leaf", "is_proved"
    of_workers = "queue", "is_busy", "backs_up", "node_iterations", "depth"
    fields = [
        *((name, np.int64) for name in (*counters, *flags)),
        ("threshold", np.float64),
        *((name, np.int64, MAX_WORKERS) for name in of_workers),
        *((name, np.int64, (MAX_WORKERS, MAX_PINS)) for name in ("bits", "values", "is_second")),
    ]
    return np.zeros(count, dtype=fields)


@inlined
def start_walk(walk: Walk, frame: Searched) -> None:
    walk["iterations"] = walk["branches"] = walk["rounds"] = walk["laps"] = walk["is_proved"] = 0
    walk["threshold"] = np.inf
    _begin_round(walk, frame)


@inlined
def walk_a_lap(walk: Walk, frame: Searched, allowance: Allowance) -> bool:
    """Judges an iteration of each busy worker. Returns whether the search is over."""
    walk["laps"] += 1
    rounds = walk["rounds"]
    for _ in range(walk["tail"] - walk["head"]):
        worker = walk["queue"][walk["head"] % MAX_WORKERS]
        walk["head"] += 1
        walk["iterations"] += 1
        _judge(walk, frame, allowance, worker)
        is_spent = walk["iterations"] == allowance.iterations or walk["laps"] >= allowance.laps
        if is_spent or walk["is_proved"]:
            return True
        if walk["rounds"] != rounds:
            break
    return False


@inlined
def _judge(walk: Walk, frame: Searched, allowance: Allowance, worker: int) -> None:
    bound, moves = frame.iterate(worker)
    was_scouting = frame.worth_finding() == np.inf
    if frame.adopts(worker):
        walk["laps"] += 1  # the core copies the word in a pass of its own
        if was_scouting and not walk["is_at_root"]:
            _begin_round(walk, frame)
            return
    goal, is_leaf = frame.worth_finding(), walk["backs_up"][worker] != 0
    if goal == np.inf:
        # Where many X still move, any codeword lies well above D.
        goal, bound = walk["threshold"], bound + moves * allowance.move
        is_leaf = is_leaf or (bound > goal and not walk["is_at_root"])
    else:
        is_leaf = is_leaf or frame.closes(worker, bound)
    if not is_leaf:
        walk["node_iterations"][worker] += 1
        if not _is_due(walk, allowance, worker, goal - bound):
            _queue(walk, worker)
            return
        if walk["is_at_root"]:
            _deepen(walk, allowance, bound)
        if _branch(walk, frame, allowance, worker):
            return
        walk["has_open_leaf"] = True
    _back_up(walk, frame, worker)


@inlined
def _is_due(walk: Walk, allowance: Allowance, worker: int, shortfall: float) -> bool:
    """Whether an open node should branch now. With half the workers idle, waiting gains nothing."""
    iterations = walk["node_iterations"][worker]
    if walk["is_at_root"]:
        return bool(iterations == ROOT_ITERATIONS)
    is_far = iterations >= FAR_NODE_ITERATIONS and shortfall > allowance.far
    return bool(is_far or iterations == NODE_ITERATIONS or 2 * _busy(walk) <= allowance.workers)


@inlined
def _deepen(walk: Walk, allowance: Allowance, root_estimate: float) -> None:
    was_small = walk["branches"] - walk["earlier_branches"] < FEW_BRANCHES
    leaps = walk["rounds"] == 1 or (walk["rounds"] > CAREFUL_ROUNDS and was_small)
    start = root_estimate if walk["rounds"] == 1 else walk["threshold"]
    walk["threshold"] = start + allowance.deepening * (LEAP if leaps else 1)
    walk["earlier_branches"] = walk["branches"]


@inlined
def _branch(walk: Walk, frame: Searched, allowance: Allowance, worker: int) -> bool:
    """Pins one more bit, to its likelier value. An idle worker takes the other value at once.

    Returns whether there was a bit, and room.
    """
    bit, top = frame.contested(worker), walk["depth"][worker]
    if bit == NO_BIT or top == walk["bits"].shape[1]:
        return False
    value, forks = frame.decision(worker, bit), _busy(walk) < allowance.workers
    if forks:
        taker = 0
        while walk["is_busy"][taker]:
            taker += 1
        frame.fork(worker, taker)
        frame.pin(taker, bit, 1 - value, 1)
        _hire(walk, taker)
    # A pin with no value left to try needs lifting only on the way to one that has.
    if top or not forks:
        walk["bits"][worker, top], walk["values"][worker, top] = bit, value
        walk["is_second"][worker, top] = forks
        walk["depth"][worker] += 1
    frame.pin(worker, bit, value, 1)
    walk["branches"] += 1
    walk["is_at_root"] = walk["node_iterations"][worker] = 0
    _queue(walk, worker)
    return True


@inlined
def _back_up(walk: Walk, frame: Searched, worker: int) -> None:
    """Lifts the top pins that have had both values, and turns the next. That may take several
    iterations. A worker that has no pin left falls idle, and the last one ends the round.
    """
    if not walk["depth"][worker]:
        walk["is_busy"][worker] = False
        if walk["head"] == walk["tail"]:
            walk["is_proved"] = frame.worth_finding() < np.inf and not walk["has_open_leaf"]
            if not walk["is_proved"]:
                _begin_round(walk, frame)
        return
    for _ in range(PIN_CHANGES):
        top = walk["depth"][worker] - 1
        bit, value = walk["bits"][worker, top], walk["values"][worker, top]
        lifts = walk["is_second"][worker, top]
        frame.pin(worker, bit, value, -1)
        if lifts or top == 0:
            walk["depth"][worker] = top
        if not lifts:
            walk["values"][worker, top], walk["is_second"][worker, top] = 1 - value, True
            frame.pin(worker, bit, 1 - value, 1)
            break
    walk["backs_up"][worker], walk["node_iterations"][worker] = lifts, 0
    _queue(walk, worker)


@inlined
def _begin_round(walk: Walk, frame: Searched) -> None:
    frame.restart()
    walk["rounds"] += 1
    walk["head"] = walk["tail"] = walk["has_open_leaf"] = 0
    walk["is_at_root"] = True
    for worker in range(MAX_WORKERS):
        walk["is_busy"][worker] = False
    _hire(walk, 0)


@inlined
def _hire(walk: Walk, worker: int) -> None:
    walk["is_busy"][worker] = True
    walk["backs_up"][worker] = walk["node_iterations"][worker] = walk["depth"][worker] = 0
    _queue(walk, worker)


@inlined
def _queue(walk: Walk, worker: int) -> None:
    walk["queue"][walk["tail"] % MAX_WORKERS] = worker
    walk["tail"] += 1


@inlined
def _busy(walk: Walk) -> int:
    """With the worker that is being judged."""
    return int(walk["tail"] - walk["head"] + 1)
