"""Estimates the clocks of frames from their iteration counts, without simulating the Verilog."""

import math
from abc import ABC, abstractmethod
from bisect import bisect, bisect_left
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate
from statistics import fmean, median
from typing import NamedTuple

from lpdual.design.frames import FrameSettings, Turns
from lpdual.design.parameters import Design
from lpdual.design.search import NO_SEARCH, SearchLoad
from lpdual.hdl.export.timing import SPARE_CLOCKS, Timing
from lpdual.hdl.export.wrapper_timing import packet_beats

_WRAPPER_CLOCKS = 16
_ROOM_CLOCKS = 6
"""From the last beat that leaves a full copy until the dealer finds room there."""
_TINY = 1e-6
_GOLDEN_RATIO = 0.618034  # its multiples spread evenly modulo 1
_PHASES = 0.07, 0.19, 0.37, 0.5
"""Shares of an iteration by which each frame may lag the one before it."""


class Pace(NamedTuple):
    clocks: float
    """A frame, when they come back to back."""
    latency: float
    """The median, for a frame that is alone in the core."""


class _Frame(NamedTuple):
    iterations: float
    stages: int
    with_channel: float
    """The iterations for which it keeps the memory of λ, if frames take whole turns."""

    def clocks_alone(self, timing: Timing) -> float:
        return self.iterations * timing.iteration + self.stages * timing.drain


class _Ports(NamedTuple):
    """The clocks for which a frame holds each, however fast the decoders are."""

    input: int
    output: int


def estimate_pace(
    design: Design,
    timing: Timing,
    iterations: Sequence[float],
    searched: SearchLoad = NO_SEARCH,
    *,
    settings: FrameSettings | None = None,
    are_whole: bool = False,
) -> Pace:
    """Of all copies together, and through the wrapper if the design has one. The `iterations` are
    those of the stages of `settings`, by default the preset. Frames leave in order, so a search
    holds up all the others. The iterations `are_whole` if no frame stops within its last one. They
    are then taken as they are, also for a fixed latency.
    """
    stages = (settings or design.preset).with_retries(design.retry_iterations)
    stage_ends = list(accumulate(stage.iterations for stage in stages))
    frames = _frames(design, iterations, stage_ends, are_whole=are_whole)
    last_layer = round(timing.iteration / design.schedule.layers)  # `frames` have it already
    timing = timing._replace(drain=max(0, timing.drain - SPARE_CLOCKS - last_layer))
    ports = _port_clocks(design)
    whole = timing._replace(
        input=max(timing.input, ports.input + timing.junction.input),
        output=max(timing.output, ports.output + timing.junction.output),
    )
    alone = whole.input + median(frame.clocks_alone(timing) for frame in frames) + whole.output
    if design.copies > 1:
        clocks = _of_copies(design, timing, ports, frames)
    else:
        clocks = _of_one_decoder(design, whole, frames)
    return Pace(
        clocks=clocks / len(frames) + timing.search.mean_clocks(searched),
        latency=alone + _WRAPPER_CLOCKS * bool(design.dma),
    )


@lru_cache(maxsize=64)
def iterations_together(frames: int, degrees: tuple[int, ...], timing: Timing) -> list[int]:
    """The clocks of an iteration of so many frames, in each of some phases. They take a layer each
    in turn, so all wait for one that stalls, and a layer waits for a longer one before it.
    """
    layers, clocks = len(degrees), []
    for lag in {0, 1, *(round(phase * layers) for phase in _PHASES)} if frames > 1 else {0}:
        rested_at, now, before, round_ends = [0] * frames, 0, 0, []
        for turn in range(layers + 2):
            for frame in range(frames):
                layer = (turn - frame * lag) % layers
                gap = max(before, 2 * before - degrees[layer], timing.layer_lookup)
                now, before = max(now + gap, rested_at[frame]), degrees[layer]
                rested_at[frame] = now + timing.layers[layer]
            round_ends.append(now)
        clocks.append(round_ends[-1] - round_ends[1])
    return clocks


def _frames(
    design: Design, iterations: Sequence[float], stage_ends: list[int], *, are_whole: bool
) -> list[_Frame]:
    if design.options.fixed_latency and not are_whole:
        iterations = [stage_ends[-1]] * len(iterations)
    layers, frames = design.schedule.layers, []
    until_free = math.inf if design.search else [0, *stage_ends][-2] + 1
    counts = Counter(map(round, iterations))
    counts[1] *= layers  # as if those had been spread out too: none can stop sooner
    for place, count in enumerate(iterations):
        length = count
        if not are_whole and count < stage_ends[-1]:
            left_out = _left_out(counts, round(count), place * _GOLDEN_RATIO % 1)
            length = max(1, count - int(left_out * layers) / layers)
        stages = 1 + bisect_left(stage_ends[:-1], count)
        frames.append(_Frame(length, stages, min(length, until_free)))
    return frames


def _left_out(counts: Counter[int], count: int, quantile: float) -> float:
    """The share of its last iteration that a frame does not need. Frames stop within an iteration
    at a rate that falls, or rises, as it does from the `counts` before to those after.
    """
    fall = math.log((counts[count - 1] + 1) / (counts[count + 1] + 1)) / 2
    return math.log1p(quantile * math.expm1(fall)) / fall if fall else quantile


def _port_clocks(design: Design) -> _Ports:
    if design.dma:
        beats_in, beats_out = packet_beats(design)
        feeding = max(beats_in, design.beats_in) + 2 * design.beats_in
        return _Ports(feeding, design.beats_out + 2 * beats_out)
    between_frames = int(design.copies > 1)
    return _Ports(design.beats_in + between_frames, design.beats_out + between_frames)


def _of_one_decoder(design: Design, timing: Timing, frames: list[_Frame]) -> float:
    """When the last frame has left."""
    decoder = _DECODERS[Turns(design.take_turns)](design, timing)
    for frame in frames:
        decoder.load(0, frame)
    return decoder.released_at[-1]


def _of_copies(design: Design, timing: Timing, ports: _Ports, frames: list[_Frame]) -> float:
    """The same, where each frame goes to the next copy that has room."""
    junction = timing.junction  # its clocks add to a frame's latency, but hold up no other frame
    timing = timing._replace(
        input=max(timing.input - junction.input, ports.input),
        output=timing.output - junction.output,
    )
    copies = [_DECODERS[Turns(design.take_turns)](design, timing) for _ in range(design.copies)]
    frames_of: list[list[int]] = [[] for _ in copies]
    places: list[tuple[_Decoder, int]] = []
    left_at: list[float] = []
    held, turn, port_free_at = design.dealing.held(design.beats_out), -1, 0.0
    for frame in frames:
        emptied_at = (left_at[dealt[-held]] if len(dealt) >= held else 0 for dealt in frames_of)
        room_at = [
            max(port_free_at, max(copy.slot_free_at, at) + _ROOM_CLOCKS + junction.input)
            for copy, at in zip(copies, emptied_at, strict=True)
        ]
        in_turn = (at % len(copies) for at in range(turn + 1, turn + 1 + len(copies)))
        turn = min(in_turn, key=room_at.__getitem__)
        chosen, dealt_at = copies[turn], room_at[turn]
        frames_of[turn].append(len(places))
        places.append((chosen, len(chosen.released_at)))
        queued_at = max(dealt_at + ports.input, chosen.loaded_at)
        chosen.load(dealt_at, frame)
        port_free_at = queued_at if junction.frees_port else chosen.loaded_at
        del left_at[bisect(left_at, dealt_at) :]  # the new frame may slow those that it meets
        for copy, place in places[len(left_at) :]:
            begins = max([copy.released_at[place] - timing.output, *left_at[-1:]])
            left_at.append(max(begins + ports.output, copy.released_at[place]))
    return left_at[-1]


class _Decoder(ABC):
    """The times of the frames in one decoder, if no more were to come."""

    def __init__(self, design: Design, timing: Timing) -> None:
        self._design, self._timing = design, timing
        self.loaded_at = 0.0
        self._done_at: list[float] = []
        self.released_at: list[float] = []

    @property
    def slot_free_at(self) -> float:
        slots = self._design.dealing.room
        return self.released_at[-slots] if len(self.released_at) >= slots else 0

    def load(self, offered_at: float, frame: _Frame) -> None:
        self.loaded_at = self._loaded(max(offered_at, self.slot_free_at, self._free_at()))
        self._decode(frame)
        del self.released_at[max(0, len(self._done_at) - self._design.frames_in_flight) :]
        for done_at in self._done_at[len(self.released_at) :]:
            self.released_at.append(max([done_at, *self.released_at[-1:]]) + self._timing.output)

    def _loaded(self, begins: float) -> float:
        return begins + self._timing.input

    @abstractmethod
    def _free_at(self) -> float:
        """When the memory of λ can take the next frame."""

    @abstractmethod
    def _decode(self, frame: _Frame) -> None:
        """Brings `_done_at` up to date with a frame that has just loaded."""


class _OneByOne(_Decoder):
    """The next frame loads from the second iteration of the last stage on, or after the end."""

    def __init__(self, design: Design, timing: Timing) -> None:
        super().__init__(design, timing)
        self._past_channel_at = 0.0

    def _free_at(self) -> float:
        return self._past_channel_at

    def _decode(self, frame: _Frame) -> None:
        done_at = max([self.loaded_at, *self._done_at[-1:]]) + frame.clocks_alone(self._timing)
        self._done_at.append(done_at)
        without_channel = frame.iterations - frame.with_channel
        self._past_channel_at = done_at - without_channel * self._timing.iteration


class _BackToBack(_Decoder):
    """Running frames share the datapath evenly. Each goes on reading until its verdict is in."""

    def __init__(self, design: Design, timing: Timing) -> None:
        super().__init__(design, timing)
        self._paces: list[float] = [timing.iteration]
        """The clocks of an iteration, by the number of other frames that read."""
        for count in range(2, design.frames_in_flight + 1):
            usual = fmean(iterations_together(count, tuple(design.schedule.degrees), timing))
            self._paces.append(max(timing.iteration, count * timing.shared_iteration, usual))
        self._steps, self._now = design.schedule.steps, 0.0
        self._left: dict[int, float] = {}
        """The iterations that each running frame has yet to do, as of `_now`."""

    def _free_at(self) -> float:
        return self.loaded_at

    def _loaded(self, begins: float) -> float:
        """Where λ shares a memory with R, a frame loads only in clocks that no other one writes."""
        if self._timing.shared_load:
            self._now, self._left = self._run(until=begins)
            self._now, self._left = self._run(spare=self._timing.shared_load)
        return max(super()._loaded(begins), self._now)

    def _decode(self, frame: _Frame) -> None:
        self._now, self._left = self._run(until=self.loaded_at)
        between_stages = (frame.stages - 1) * self._timing.drain / self._timing.iteration
        # Its first layer waits while the dispatcher sits out the stall of another frame.
        stalled = bool(self._left) * self._idle(len(self._left) + 1, self._paces[len(self._left)])
        waiting = stalled / 2 / self._design.schedule.layers
        self._left[len(self._done_at)] = waiting + frame.iterations + between_stages
        self._done_at.append(math.inf)
        self._run()

    def _idle(self, frames: int, pace: float) -> float:
        """The share of the clocks in which none of so many frames has a step."""
        return max(_TINY, 1 - frames * self._steps / pace)

    def _run(
        self, *, until: float = math.inf, spare: float = math.inf
    ) -> tuple[float, dict[int, float]]:
        """Runs `until` then, or until so many clocks were `spare`, and notes when frames are done.
        Returns the time, and what is then left of the other frames.
        """
        now, left = self._now, self._left
        latest = range(len(self._done_at))[-self._design.frames_in_flight :]
        while left and now < until and spare > _TINY:
            ends = (self._done_at[frame] for frame in latest if frame not in left)
            draining = [at for at in ends if at > now]
            pace = self._paces[len(left) + len(draining) - 1]
            idle = self._idle(len(left), pace)
            then = min([until, *draining, now + min(left.values()) * pace, now + spare / idle])
            left = {frame: each - (then - now) / pace for frame, each in left.items()}
            now, spare = then, spare - (then - now) * idle
            for frame in [frame for frame, each in left.items() if each < _TINY]:
                del left[frame]
                self._done_at[frame] = now + self._timing.drain
        return min(until, now + spare), left


_DECODERS: dict[Turns, type[_OneByOne | _BackToBack]] = {
    Turns.FRAMES: _OneByOne,
    Turns.LAYERS: _BackToBack,
}
