"""The clocks that the core would take for the frames of a point, if they came back to back."""

from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from lpdual.base.arrays import Reals
from lpdual.base.garbage import collector_paused
from lpdual.codes.code import Code
from lpdual.design.core import Core
from lpdual.design.parameters import Design
from lpdual.design.search import SearchLoad
from lpdual.sim.campaign.frame_source import random_words
from lpdual.sim.campaign.plan import Experiment
from lpdual.sim.campaign.results import Effort, Point

if TYPE_CHECKING:
    from lpdual.hdl.export.timing import Timing

_STREAM_FRAMES = 2000
_ORDER_KEY = np.uint64(0)


class CoreClocks:
    def __init__(self, plan: Experiment) -> None:
        self._design, self._settings = plan.decoder.design(plan.code), plan.decoder.settings

    def timed(self, point: Point) -> Point:
        """As it is, if its engine has no core or its effort is not known."""
        if not (self._design and (effort := point.effort) and effort.frames):
            return point
        from lpdual.hdl.export.throughput import estimate_pace  # it loads Amaranth

        stream = _typical_stream(effort).tolist()
        searched = SearchLoad(
            effort.searched / effort.frames, effort.searched_frames / effort.frames
        )
        timing = _timing(self._design.code, self._design.options)
        pace = estimate_pace(self._design, timing, stream, searched, settings=self._settings)
        return replace(point, clocks_per_frame=round(pace.clocks, 1))


@lru_cache(maxsize=4)
def _timing(code: Code, core: Core) -> "Timing":
    """It takes building the core's blocks, which a loop of short runs should do only once."""
    from lpdual.hdl.export.timing import frame_timings

    with collector_paused():
        return frame_timings([Design(code, core)])[0]


def _typical_stream(effort: Effort) -> Reals:
    """Iterations in a random order. Each is the mean of an equal share of the sorted frames, so
    that a rare slow frame keeps its weight.
    """
    iterations, frames = np.array([(0, 0), *effort.histogram]).T
    shares = np.linspace(0, effort.frames, _STREAM_FRAMES + 1)
    sums = np.interp(shares, frames.cumsum(), (iterations * frames).cumsum())
    means: Reals = (np.diff(sums) / np.diff(shares)).round(6)
    return means[np.argsort(random_words(_ORDER_KEY, 0, _STREAM_FRAMES))]
