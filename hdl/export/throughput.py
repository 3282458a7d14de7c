"""Estimates the clocks of frames from their iteration counts, without simulating the Verilog."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from lpdual.design.frames import Turns
from lpdual.design.parameters import Design
from lpdual.hdl.export.timing import SPARE_CLOCKS, Timing
from lpdual.hdl.export.wrapper_timing import packet_beats

_WRAPPER_CLOCKS = 16
_GOLDEN_RATIO = 0.618034  # its multiples spread evenly modulo 1


class Pace(NamedTuple):
    clocks: float
    """A frame, when they come back to back."""
    latency: float
    """The median, for a frame that is alone in the core."""


def estimate_pace(
    design: Design, timing: Timing, iterations: Sequence[int], mean_searched: float = 0
) -> Pace:
    """Through the wrapper, if the design has one. The `iterations` are those of the stages. Frames
    leave in order, so a search holds up all the others.
    """
    layers = design.schedule.layers
    # A frame may stop at any layer of its last iteration. That layer counts as drain.
    spread = 0 if design.options.fixed_latency else layers
    lengths = [
        max(1, count - int(place * _GOLDEN_RATIO % 1 * spread) / layers) - 1 / layers
        for place, count in enumerate(iterations)
    ]
    ports = timing._replace(drain=timing.drain - SPARE_CLOCKS)
    if design.dma:
        beats_in, beats_out = packet_beats(design)
        ports = ports._replace(
            input=max(timing.input, max(beats_in, design.beats_in) + 2 * design.beats_in),
            output=max(timing.output, design.beats_out + 2 * beats_out),
        )
    typical = sorted(lengths)[len(lengths) // 2]
    alone = ports.input + typical * ports.iteration + ports.drain + ports.output
    in_turn = _one_by_one if design.take_turns == Turns.FRAMES else _back_to_back
    in_stages = in_turn(ports, lengths, design) / len(lengths)
    return Pace(
        clocks=in_stages + mean_searched * timing.search.usual_iteration,
        latency=alone + _WRAPPER_CLOCKS * bool(design.dma),
    )


def _one_by_one(timing: Timing, iterations: list[float], design: Design) -> float:
    """The next frame loads from the second iteration of the last stage on, or after the end."""
    stages = design.preset.with_retries(design.retry_iterations)
    until_free = math.inf if design.search else sum(stage.iterations for stage in stages[:-1]) + 1
    done_at = free_at = 0.0
    released_at = [0.0] * design.frames_in_flight
    for count in iterations:
        loaded_at = max(free_at, released_at[-design.frames_in_flight]) + timing.input
        begins = max(loaded_at, done_at) + timing.drain
        done_at, free_at = (
            begins + each * timing.iteration for each in (count, min(count, until_free))
        )
        released_at.append(max(done_at, released_at[-1]) + timing.output)
    return released_at[-1]


def _back_to_back(timing: Timing, iterations: list[float], design: Design) -> float:
    """Running frames share the datapath evenly. Each goes on reading until its verdict is in."""
    now = loaded_at = 0.0
    loaded, slots = 0, design.frames_in_flight
    left: dict[int, float] = {}
    done_at: dict[int, float] = {}
    released_at: list[float] = []
    while len(released_at) < len(iterations):
        draining = [at for at in done_at.values() if at > now]
        per_iteration = max(timing.iteration, timing.shared_iteration * (len(left) + len(draining)))
        arrival = math.inf
        if loaded < len(iterations) and loaded - slots < len(released_at):
            free_at = released_at[loaded - slots] if loaded >= slots else 0
            arrival = max(loaded_at, free_at) + timing.input
        then = min([arrival, *draining, *(now + each * per_iteration for each in left.values())])
        left = {frame: each - (then - now) / per_iteration for frame, each in left.items()}
        now = then
        for frame in [frame for frame, each in left.items() if each < 1e-6]:
            del left[frame]
            done_at[frame] = now + timing.drain
        if now == arrival:
            left[loaded], loaded, loaded_at = iterations[loaded], loaded + 1, now
        while done_at.get(len(released_at), math.inf) <= now:
            ready_at = max([done_at.pop(len(released_at)), *released_at[-1:]])
            released_at.append(ready_at + timing.output)
    return released_at[-1]
