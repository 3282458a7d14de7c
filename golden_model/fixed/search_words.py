"""The sizes of the search in a core's integers."""

from typing import NamedTuple, Self

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.design.parameters import Design
from lpdual.design.schedule.rotations import RotationSchedule
from lpdual.design.schedule.schedule import IDLE


class SearchWords(NamedTuple):
    """All in units of the last bit of R."""

    cap: int
    step: int
    """Of an LLR. Every cost is a multiple of it."""
    deepening: int
    push: int
    """What a pin adds to R: twice any R without it. The pinned bit's s then has the pin's sign
    and is above the cap, and its R shows that it is pinned.
    """

    @classmethod
    def of(cls, design: Design) -> Self:
        assert design.search, "its words are too narrow"
        return cls(
            cap=design.stored_dual_cap,
            step=1 << design.guard_bits,
            deepening=design.deepening,
            push=1 << design.residual_bits,
        )


def search_llr(design: Design, inputs: Integers) -> Integers:
    """λ. A shortened bit gets 0, and a pin."""
    llr = inputs.astype(np.int64) << design.guard_bits
    llr[design.code.shortened] = 0
    return llr


def tie_order(design: Design) -> Integers:
    """The bits that an iteration writes. Of equally contested ones, the first here is pinned: the
    one that is written last, and then the one that lies lowest in the word.
    """
    schedule = design.schedule
    written = schedule.bank_variables
    if design.stores_rotated:
        assert isinstance(schedule, RotationSchedule)
        places = (np.arange(schedule.lanes) + schedule.step_rotations[:, None]) % schedule.lanes
        written = np.take_along_axis(written, places, axis=1)
    bits = written[::-1][written[::-1] != IDLE]
    return np.asarray(bits[np.sort(np.unique(bits, return_index=True)[1])])
