"""What the search needs to know of each [step, bank] of a schedule."""

import numpy as np
from numpy.typing import NDArray

from lpdual.base.arrays import Integers
from lpdual.design.schedule.schedule import IDLE, Schedule

NEVER = -1


def next_visits(schedule: Schedule) -> Integers:
    """The next step of the iteration that writes the same bit, or `NEVER`."""
    bits = schedule.bank_variables.ravel()
    order = np.argsort(bits, kind="stable")
    following = np.full(len(bits), NEVER)
    goes_on = np.diff(bits[order]) == 0
    following[order[:-1][goes_on]] = order[1:][goes_on] // schedule.lanes
    return following.reshape(-1, schedule.lanes)


def last_visits(schedule: Schedule) -> NDArray[np.bool_]:
    """Whether the step leaves the bit as the iteration does."""
    return np.asarray((next_visits(schedule) == NEVER) & (schedule.bank_variables != IDLE))


def heavy_bits(schedule: Schedule) -> NDArray[np.bool_]:
    """For each bit, whether more steps write it than the mean bit."""
    written = schedule.bank_variables
    visits = np.bincount(written[written != IDLE], minlength=schedule.code.n)
    return np.asarray(visits * len(visits) > visits.sum())
