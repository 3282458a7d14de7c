"""The Eb/N0 at which a decoder's frame error rate falls through a target."""

import math
from collections.abc import Callable
from typing import NamedTuple

from lpdual.sim.campaign.results import Counts

GRID_DB = 0.25


class Crossing(NamedTuple):
    ebn0_db: float
    margin_db: float
    """Half of a 95% interval, from the error counts on either side."""


def on_grid(ebn0_db: float) -> float:
    return GRID_DB * math.floor(ebn0_db / GRID_DB)


def find_crossing(
    measure: Callable[[float], Counts], target: float, start_db: float, reach_db: float
) -> Crossing | None:
    """Walks from `start_db` to the two grid points around the target, and interpolates log FER."""
    level = on_grid(start_db)
    here = measure(level)
    step = GRID_DB if _rate(here) > target else -GRID_DB
    for _ in range(round(reach_db / GRID_DB)):
        there = measure(level + step)
        if (_rate(there) > target) != (_rate(here) > target):
            fall = math.log(_rate(here) / _rate(there))
            share = math.log(_rate(here) / target) / fall
            variance = (1 - share) ** 2 / _errors(here) + share**2 / _errors(there)
            return Crossing(level + share * step, 1.96 * math.sqrt(variance) * GRID_DB / abs(fall))
        level, here = level + step, there
    return None


def _errors(counts: Counts) -> float:
    return counts.frame_errors or 0.5  # none at all has no logarithm


def _rate(counts: Counts) -> float:
    return _errors(counts) / counts.frames
