"""Which of some cores makes the fewest errors, from a few seconds on the same frames."""

from bisect import bisect
from collections.abc import Sequence

import numpy as np
from scipy.special import bdtr

from lpdual.base.progress import Progress
from lpdual.codes.code import Code
from lpdual.design.parameters import Design
from lpdual.sim.campaign.short_curve import short_point
from lpdual.sim.campaign.trial import Trial

_USUAL_FER = 0.01
_LEVELS_DB = [tenths / 10 for tenths in range(-20, 141)]
_EDGES_AT_A_LEVEL, _FRAMES_AT_A_LEVEL = 1 << 25, (32, 3000)
_EFFORT = 1 << 31
"""In updates of an edge. It is reckoned and not timed, so every machine gives the same answer."""
_EFFORT_OF_A_FRAME = _EFFORT // 4
_CACHED_EDGES, _MOST_SLOWDOWN = 1 << 14, 10
"""The search of a code with more edges outgrows the processor's cache, and gets slower."""
_AT_ONCE = 32
"""About so many frames share an update in the model."""
_DRAWING = 8
"""To make and check a frame takes about as long as so many iterations."""
_ENOUGH_ERRORS, _MOST_FRAMES, _BITS_IN_MEMORY = 200, 1_000_000, 1 << 23
_SIGNIFICANCE = 0.05


def usual_level(design: Design) -> float:
    """The Eb/N0, to a tenth of a dB, just before the frame error rate falls below 1%."""
    frames = int(np.clip(_EDGES_AT_A_LEVEL // design.code.edges, *_FRAMES_AT_A_LEVEL))

    def is_below(ebn0_db: float) -> bool:
        point = short_point(design, ebn0_db, frames)
        return point.frame_errors < _USUAL_FER * point.frames

    return _LEVELS_DB[max(0, bisect(_LEVELS_DB, False, key=is_below) - 1)]


def most_iterations(code: Code, *, searches: bool) -> int:
    """Of one frame. With more, a comparison could take far longer than it may."""
    return _EFFORT_OF_A_FRAME // _iteration_effort(code, searches)


def _iteration_effort(code: Code, searches: bool) -> int:
    return code.edges * min(1 + searches * code.edges // _CACHED_EDGES, _MOST_SLOWDOWN)


def compare(designs: Sequence[Design], ebn0_db: float, progress: Progress) -> list[Trial]:
    """Runs cores of one code until each has enough errors, or the effort is spent."""
    trials, code = [Trial(design, ebn0_db) for design in designs], designs[0].code
    count, frames, effort = _AT_ONCE, 0, 0
    while count >= _AT_ONCE and min(each.errors for each in trials) < _ENOUGH_ERRORS:
        progress(f"Counting errors: {frames:,} frames at {ebn0_db:g} dB")
        for trial in trials:
            iterations = trial.run(count) + _DRAWING
            in_a_row = int(iterations.sum() // _AT_ONCE + iterations.max())
            effort += in_a_row * _iteration_effort(code, bool(trial.design.search))
        frames += count
        affordable = frames * (_EFFORT - effort) // effort
        in_memory = max(_AT_ONCE, _BITS_IN_MEMORY // code.n)
        count = min(frames, affordable, in_memory, _MOST_FRAMES - frames)
    return trials


def is_clearly_worse(trial: Trial, other: Trial) -> bool:
    """By McNemar's exact test, in which only the frames count that one of the two gets right."""
    lost, won = (int((a.wrong & ~b.wrong).sum()) for a, b in ((trial, other), (other, trial)))
    return lost > won and bool(2 * bdtr(won, lost + won, 0.5) < _SIGNIFICANCE)
