"""The limits that `verify` gives the search: enough to try every part of it, in little time."""

from dataclasses import replace

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.design.frames import FrameSettings, Status
from lpdual.design.parameters import Design
from lpdual.design.search import NODE_ITERATIONS, ROOT_ITERATIONS
from lpdual.golden_model.fixed.model import decode_fixed
from lpdual.hdl.words.sideband import SEARCH_BITS

BRIEF_SEARCH = ROOT_ITERATIONS + 2 * NODE_ITERATIONS
"""It branches at least twice."""
_STEPS, _MOST_ITERATIONS = 12_000, 400
_WHOLE_SHARE = 0.1


def most_searched(design: Design) -> int:
    """The iterations that `verify` can afford for a frame."""
    return int(np.clip(_STEPS // design.schedule.steps, BRIEF_SEARCH, _MOST_ITERATIONS))


def afforded_iterations(design: Design, settings: FrameSettings) -> int:
    """The lower of the frame's own limit and `most_searched`."""
    return min(design.search_iterations(settings), most_searched(design))


def with_search_limit(
    design: Design, inputs: Integers, settings: FrameSettings, most: int, rng: np.random.Generator
) -> FrameSettings:
    """Its search takes at most `most` iterations. One that can finish in those gets the core's own
    limit, or just the iterations that it needs, or one too few. Any other runs out.
    """
    tried = decode_fixed(design, inputs, replace(settings, search=most))
    # Above the core's limit, also where only the field's top bits say so.
    of_the_core = 0, design.search + 1, (1 << SEARCH_BITS - 1) + 1
    limits: tuple[int, ...]
    if tried.search is None:
        limits = of_the_core
    elif tried.status is Status.CERTIFIED:
        limits = *of_the_core, tried.search.sweeps, max(1, tried.search.sweeps - 1)
    elif rng.random() < _WHOLE_SHARE:
        limits = of_the_core if design.search <= most else (most,)
    else:
        limits = (round(most ** rng.random()),)
    return replace(settings, search=int(rng.choice(limits)))
