"""The search in a core's integers: its sizes, and the bits that it may pin."""

from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.design.parameters import Design
from lpdual.design.schedule.rotations import RotationSchedule
from lpdual.design.schedule.schedule import IDLE, Schedule
from lpdual.design.schedule.visits import heavy_bits, last_visits
from lpdual.design.search import PULL_BITS, most_laps
from lpdual.golden_model.tree_walk import Allowance

MOST_PULL = (1 << PULL_BITS) - 1


class SearchWords(NamedTuple):
    """All in units of the last bit of R."""

    cap: int
    step: int
    """Of an LLR. Every cost is a multiple of it."""
    push: int
    """What a pin adds to R: twice any R without it. The pinned bit's s then has the pin's sign
    and is above the cap, and its R shows that it is pinned.
    """
    tie_shift: int
    pull_shift: int

    @classmethod
    def of(cls, design: Design) -> Self:
        assert design.search, "its words are too narrow"
        return cls(
            cap=design.stored_dual_cap,
            step=1 << design.guard_bits,
            push=1 << design.residual_bits,
            tie_shift=design.search_sizes.tie_shift,
            pull_shift=design.search_sizes.pull_shift,
        )


def allowance_of(design: Design, iterations: int) -> Allowance:
    sizes, workers = design.search_sizes, design.workers
    laps = most_laps(iterations, workers)
    return Allowance(workers, iterations, laps, sizes.deepening, sizes.far, 2.0**sizes.move_shift)


def search_llr(design: Design, inputs: Integers) -> Integers:
    """λ. A shortened bit gets 0, and a pin."""
    llr = inputs.astype(np.int64) << design.guard_bits
    llr[design.code.shortened] = 0
    return llr


class Candidates(NamedTuple):
    """The bits that an iteration writes. A bit's *contest* is the |u| of its last edge, shifted and
    limited to `MOST_PULL`, plus its `bonus` if it is undecided.

    Of equally contested bits, the first here is pinned: the one that is written last, and then the
    one that lies lowest in the word.
    """

    bits: Integers
    edges: Integers
    """`IDLE` where the bit's last step has no edge for it."""
    bonus: Integers


def candidates_of(design: Design) -> Candidates:
    whole = design.schedules[design.code.number]
    return _candidates(design.schedule, whole, design.stores_rotated)


@lru_cache(maxsize=8)
def _candidates(schedule: Schedule, whole: Schedule, stores_rotated: bool) -> Candidates:
    written, is_last = schedule.bank_variables, last_visits(schedule)
    last_steps = np.zeros(schedule.code.n, dtype=np.int64)
    last_steps[written[is_last]] = np.nonzero(is_last)[0]
    steps, lanes = np.nonzero(schedule.edges != IDLE)
    at_last = last_steps[schedule.variables[steps, lanes]] == steps
    edges = np.full(schedule.code.n, IDLE)
    edges[schedule.variables[steps, lanes][at_last]] = schedule.edges[steps, lanes][at_last]
    if stores_rotated:
        assert isinstance(schedule, RotationSchedule)
        places = (np.arange(schedule.lanes) + schedule.step_rotations[:, None]) % schedule.lanes
        written = np.take_along_axis(written, places, axis=1)
    bits = written[::-1][is_last[::-1]]
    return Candidates(bits, edges[bits], (1 + heavy_bits(whole)[bits]) << PULL_BITS)
