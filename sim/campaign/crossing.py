"""The Eb/N0 at which a decoder's frame error rate falls through a target."""

import math
from collections.abc import Callable
from typing import NamedTuple

from lpdual.sim.campaign.results import Counts

GRID_DB = 0.25


class Crossing(NamedTuple):
    ebn0_db: float
    margin_db: float
    """Half of a 95% interval, from the rates on either side."""


class Rate(NamedTuple):
    log: float
    variance: float
    """Of `log`."""


def on_grid(ebn0_db: float, grid_db: float = GRID_DB) -> float:
    return grid_db * math.floor(ebn0_db / grid_db)


def find_crossing(
    measure: Callable[[float], Counts],
    target: float,
    start_db: float,
    reach_db: float,
) -> Crossing | None:
    """`cross` for counted rates."""

    def rate(ebn0_db: float) -> Rate:
        counts = measure(ebn0_db)
        errors = counts.frame_errors or 0.5  # none at all has no logarithm
        return Rate(math.log(errors / counts.frames), 1 / errors)

    return cross(rate, target, start_db, reach_db, GRID_DB)


def cross(
    measure: Callable[[float], Rate],
    target: float,
    start_db: float,
    reach_db: float,
    grid_db: float,
) -> Crossing | None:
    """Walks from `start_db` to the two grid points around the target, and interpolates log FER."""
    level, goal = on_grid(start_db, grid_db), math.log(target)
    here = measure(level)
    step = grid_db if here.log > goal else -grid_db
    for _ in range(round(reach_db / grid_db)):
        there = measure(level + step)
        if (there.log > goal) != (here.log > goal):
            fall = here.log - there.log
            share = (here.log - goal) / fall
            variance = (1 - share) ** 2 * here.variance + share**2 * there.variance
            return Crossing(level + share * step, 1.96 * math.sqrt(variance) * grid_db / abs(fall))
        level, here = level + step, there
    return None
