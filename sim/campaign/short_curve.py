"""The waterfall of a core in a fraction of a second, for its datasheet."""

from functools import cache
from typing import NamedTuple

import numpy as np

from lpdual.design.parameters import Design
from lpdual.design.search import NO_SEARCH, SearchLoad
from lpdual.sim.campaign.trial import Trial

_MOST_UPDATES_A_FRAME = 1 << 26
_EDGE_BUDGET, _FIRST_FRAMES, _MOST_FRAMES, _ENOUGH_ERRORS = 1 << 23, 32, 20_000, 30
_LEVELS_DB, _MOST_POINTS = (-1, 12), 10
_STEPS_DB = {30_000: 0.125, 4000: 0.25, 400: 0.5, 0: 1.0}
"""By the least n: the waterfall of a long code is steep."""


class ShortPoint(NamedTuple):
    ebn0_db: float
    frames: int
    frame_errors: int
    certified: int
    iterations: list[int]
    """Of each frame, without its search."""
    searched: SearchLoad = NO_SEARCH


def short_curve(design: Design) -> list[ShortPoint]:
    """Of `design.code` under a command of zeros, from where half the frames are right up to where
    no error shows. It is seeded, and empty for a code that would take long.
    """
    code = design.code
    iterations = sum(
        stage.iterations for stage in design.preset.with_retries(design.retry_iterations)
    )
    if code.edges * (iterations + design.search) > _MOST_UPDATES_A_FRAME or code.k == 0:
        return []
    most = int(np.clip(_EDGE_BUDGET // code.edges, _FIRST_FRAMES, _MOST_FRAMES))
    step = next(step for least, step in _STEPS_DB.items() if code.n >= least)

    @cache
    def point(place: int, frames: int) -> ShortPoint:
        return short_point(design, place * step, frames)

    low, high = (round(level / step) for level in _LEVELS_DB)
    while high - low > 1:
        middle = (low + high) // 2
        is_hopeless = 2 * point(middle, _FIRST_FRAMES).frame_errors > _FIRST_FRAMES
        low, high = (middle, high) if is_hopeless else (low, middle)
    points = [point(low, _FIRST_FRAMES)]
    while len(points) < _MOST_POINTS and points[-1].frame_errors:
        points.append(point(low + len(points), most))
    return points


def short_point(design: Design, ebn0_db: float, most: int) -> ShortPoint:
    """Of `most` frames, or fewer if many are wrong."""
    trial = Trial(design, ebn0_db)
    while (frames := trial.frames) < most and trial.errors < _ENOUGH_ERRORS:
        trial.run(min(max(frames, _FIRST_FRAMES), most - frames))
    counts = frames, trial.errors, trial.certified
    return ShortPoint(ebn0_db, *counts, trial.iterations.tolist(), trial.searched)
