"""The most clocks of a frame that is alone in the core, and the largest limits that fit some."""

from bisect import bisect
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

from lpdual.base.errors import InputError
from lpdual.codes.code import Code
from lpdual.design.core import Core
from lpdual.design.frames import FrameSettings
from lpdual.design.parameters import Design
from lpdual.design.search import MAX_SEARCH_ITERATIONS
from lpdual.hdl.export.timing import Timing, frame_timings
from lpdual.hdl.export.wrapper_timing import through_wrapper


def frame_clocks(design: Design, timing: Timing, settings: FrameSettings) -> int:
    """From the first input beat to the last output beat, of a frame that runs to all its limits."""
    stages = settings.with_retries(design.retry_iterations)
    iterations = sum(stage.iterations for stage in stages)
    return timing.latency(iterations, len(stages), design.search_iterations(settings))


def worst_case(design: Design) -> int:
    """Of the slowest code under a command of zeros, through the wrapper if there is one."""
    return max(_clocks_by_code(design, timed=design))


def slowest_code(design: Design) -> int:
    clocks = _clocks_by_code(design, timed=design)
    return clocks.index(max(clocks))


def largest_within(clocks: int, design_with: Callable[[int], Design], most: int) -> int:
    """The largest limit from 1 to `most` whose design has a worst case that fits, or else 0.

    A limit may change the core's timing, which is slow to work out. So the timing of each core
    that is tried tells which to try next. That usually takes three cores.
    """

    def guess_from(timed: Design) -> int:
        limits = range(1, most + 1)
        return bisect(limits, clocks, key=lambda at: max(_clocks_by_code(design_with(at), timed)))

    fitting, too_large, tried = 0, most + 1, 1
    while too_large - fitting > 1:
        guess = guess_from(design_with(tried))
        fitting, too_large = (tried, too_large) if guess >= tried else (fitting, tried)
        tried = min(max(guess, fitting + 1), too_large - 1)
    return fitting


def largest_search(design: Design, clocks: int) -> int:
    """For a core that is otherwise that of `design`."""

    def searching(iterations: int) -> Design:
        return Design(design.code, replace(design.options, search=iterations))

    if search := largest_within(clocks, searching, MAX_SEARCH_ITERATIONS):
        return search
    raise _no_room(clocks, worst_case(searching(1)))


def frame_search(design: Design, settings: FrameSettings, clocks: int) -> int:
    """The largest limit that the command of such a frame can give the search of this core."""
    timing = _timings(design.code, design.options)[design.code.number]

    def clocks_with(search: int) -> int:
        return frame_clocks(design, timing, replace(settings, search=search))

    if search := bisect(range(1, design.search + 1), clocks, key=clocks_with):
        return search
    raise _no_room(clocks, clocks_with(1))


def _no_room(clocks: int, least: int) -> InputError:
    return InputError(
        f"--search-clocks must be at least {least} for this core, not {clocks}: the input, the "
        "stages before the search and the output count too. Fewer iterations or retries, or more "
        "lanes, leave more room"
    )


def _clocks_by_code(design: Design, timed: Design) -> list[int]:
    """With the limits of `design`, and the timing of `timed`."""
    pairs = zip(_timings(timed.code, timed.options), design.presets, strict=True)
    return [frame_clocks(design, timing, preset) for timing, preset in pairs]


@lru_cache(maxsize=16)  # it builds the core's blocks, and a driver asks with every packet
def _timings(code: Code, core: Core) -> list[Timing]:
    """Of each code of the core, at its outermost ports."""
    design = Design(code, core)
    members = [design.select(number) for number in range(len(design.codes))]
    timings = frame_timings(members)
    return through_wrapper(members, timings) if design.dma else timings
