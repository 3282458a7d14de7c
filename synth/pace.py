"""The clocks of frames in a steady stream, for a promise: they err to the safe side."""

from collections.abc import Sequence
from itertools import cycle, islice
from math import sqrt
from statistics import mean, pstdev
from typing import NamedTuple, Self

from lpdual.design.parameters import Design
from lpdual.design.search import NO_SEARCH, SearchLoad
from lpdual.hdl.export.throughput import estimate_pace, iterations_together
from lpdual.hdl.export.timing import Timing
from lpdual.hdl.words.storage import resident_frames

_MARGIN = 1.03
_ROUNDS = 3
"""So often the core is filled before the clocks count, and at least so often while they do."""
_FRAMES_THAT_STALL = 3
"""More than so many fill nearly all of each other's stalls."""


class Work(NamedTuple):
    """What the frames of one code ask of a core."""

    iterations: Sequence[int]
    """Of each of some frames, in all its stages."""
    searched: SearchLoad = NO_SEARCH
    is_sample: bool = False
    """Whether these frames stand for others, which may take a little more."""

    @classmethod
    def at_the_limits(cls, design: Design) -> Self:
        """Of frames of `design.code` that bring no command, and never decode."""
        stages = design.preset.with_retries(design.retry_iterations)
        return cls(
            [sum(stage.iterations for stage in stages)],
            SearchLoad(design.search, bool(design.search)),
        )


def steady_clocks(design: Design, timing: Timing, work: Work) -> float:
    """For each frame of `design.code`, with input and output."""
    if (frames := resident_frames(design)) > 1:
        # Fewer frames run while others load or leave.
        fewer, together = (
            max(iterations_together(count, tuple(design.schedule.degrees), timing))
            for count in (min(frames - 1, _FRAMES_THAT_STALL), frames)
        )
        timing = timing._replace(
            iteration=max(timing.iteration, fewer), shared_iteration=-(-together // frames)
        )
    # At worst, every clock of a load is taken from the decoding of other frames.
    load, timing = timing.shared_load / timing.shared_iteration, timing._replace(shared_load=0)
    lengths = [count + load for count in work.iterations]

    def until_done(frames: int) -> float:
        stream = list(islice(cycle(lengths), frames))
        return frames * estimate_pace(design, timing, stream, are_whole=not work.is_sample).clocks

    first = _ROUNDS * design.copies * design.frames_in_flight
    counted = -(-first // len(lengths)) * len(lengths)
    clocks = (until_done(first + counted) - until_done(first)) / counted
    if not work.is_sample:
        clocks = max(clocks, mean(lengths) * timing.shared_iteration / design.copies)
        return _MARGIN * (
            clocks + timing.search.worst(work.searched.iterations).clocks(*work.searched)
        )
    standard_error = pstdev(lengths) / sqrt(len(lengths)) / mean(lengths)
    clocks += timing.search.mean_clocks(work.searched)
    return _MARGIN * clocks * (1 + 2 * standard_error)
