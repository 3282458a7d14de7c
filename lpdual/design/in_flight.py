"""How many frames a core holds by default, how they take turns, and how many workers search one."""

from collections.abc import Sequence
from typing import NamedTuple

from lpdual.design.frames import Turns
from lpdual.design.schedule.schedule import USUAL_TURNAROUND, Schedule
from lpdual.design.search import MAX_WORKERS
from lpdual.design.targets import BLOCK_WORDS, Target, blocks_of, interleaved_depth

_PIPELINE_STEPS = 28
"""A layer so long covers the way of another frame's layer through the datapath."""
_MOST_GROWTH = 1.5
"""Of the block RAMs, for frames that save as many clocks."""
_JUDGING_CLOCKS = 40
"""About so many lie between two iterations of a worker, beyond those of a frame."""
_MOST_EDGES_TO_COPY = 1 << 15


class InFlight(NamedTuple):
    frames: int
    turns: Turns = Turns.LAYERS


def usual_in_flight(
    schedules: Sequence[Schedule],
    target: Target,
    *,
    per_bit: int,
    per_edge: int,
    may_be_long: bool,
    state_bits: int,
) -> InFlight:
    """A one-lane core rarely stalls and its memories are deep, so it holds one frame. A target with
    a longer pipeline gets more than four, if their u fit the same blocks.

    Families, the satellite codes and lean cores `may_be_long`. They get two if that fills the
    stalls, or if `state_bits` of RAM would not hold four; and only one decodes if not two. But
    the memories of a wide core are shallow, and have room to spare for frames that fill stalls.
    """
    lanes, steps, columns = (
        max(getattr(schedule, size) for schedule in schedules)
        for size in ("lanes", "steps", "columns")
    )
    if lanes == 1:
        return InFlight(1)
    for frames in target.more_frames_in_flight:
        if frames * steps <= min(BLOCK_WORDS.values()):
            return InFlight(frames)
    if not may_be_long:
        return InFlight(4)
    fitting = state_bits // (lanes * (steps * per_edge + columns * per_bit))
    if fitting < 2:

        def blocks(frames: int) -> int:
            of_bits = blocks_of(lanes * per_bit, interleaved_depth(columns, frames))
            return of_bits + blocks_of(lanes * per_edge, steps * frames)

        cheap = [frames for frames in (3, 2) if blocks(frames) <= _MOST_GROWTH * blocks(1)]
        return (
            InFlight(cheap[0]) if cheap and _stalls_much(schedules) else InFlight(2, Turns.FRAMES)
        )
    has_long_layers = all(min(schedule.degrees) >= _PIPELINE_STEPS for schedule in schedules)
    return InFlight(2 if fitting < 4 or has_long_layers else 4)


def workers_for(schedules: Sequence[Schedule]) -> int:
    """As many as fill each other's stalls. Each has its own R and u, so a long code has one."""
    largest = max(schedules, key=lambda schedule: schedule.code.edges)
    if largest.code.edges > _MOST_EDGES_TO_COPY:
        return 1
    idle = sum(largest.stalls(USUAL_TURNAROUND)) + _JUDGING_CLOCKS
    return min(1 + round(idle / largest.steps), MAX_WORKERS)


def _stalls_much(schedules: Sequence[Schedule]) -> bool:
    largest = max(schedules, key=lambda schedule: schedule.code.edges)
    return largest.steps + sum(largest.stalls(USUAL_TURNAROUND)) > _MOST_GROWTH * largest.steps
