"""Searches for the smallest core that has a throughput.

A close look at one core takes up to seconds, and there are thousands. So all get a rough guess, the
most promising one gets a close look, and that corrects the guesses of its neighbours. This repeats
until the most promising core is one that has had its look.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, partial
from math import log
from statistics import mean
from typing import Any, NamedTuple

import numpy as np

from lpdual.base.arrays import Reals
from lpdual.base.options import declared
from lpdual.base.progress import Progress
from lpdual.base.words import counted
from lpdual.codes.lifting import best_lifting
from lpdual.design.core_options import CoreOptions
from lpdual.design.frames import Turns
from lpdual.design.parameters import Design
from lpdual.design.schedule.bank_schedule import BankSchedule
from lpdual.design.schedule.lanes import lane_facts
from lpdual.design.schedule.rotations import divisors
from lpdual.design.targets import RamKind
from lpdual.hdl.export.timing import Timing, frame_timings
from lpdual.hdl.words.plan import CorePlan
from lpdual.resolution import design_of
from lpdual.synth.devices import Device
from lpdual.synth.memories import Memory
from lpdual.synth.pace import Work, steady_clocks
from lpdual.synth.size_model import (
    Size,
    estimate_size,
    luts_of,
    memory_parts,
    regroups_any_beat,
    unit_terms,
)

SPARE_LUTS = 1.2
"""A core fits only if it would with so many times its LUTs, as that is the estimate's error."""
_EFFORT = 5
"""After looks of about so many seconds, it settles for the best core that it has seen. They are
reckoned from sizes and not timed, so that every machine gives the same answer."""
_PACED_CODES, _FAR_FASTER = 4, 6
_FEW_LANE_COUNTS, _MOST_EDGES_IN_BANKS = 4, 1 << 13
_MOST_STEPS = 200_000
"""Of all codes together. A look at a large family on fewer lanes would take too long."""
_NARROWEST_BEAT = 8


class Load(NamedTuple):
    """The frames of one code that the core is judged by."""

    number: int
    block_rows: int | None
    message_bits: int
    work: Work
    fer: float | None = None
    """If its work is from a run of the model."""


class Shape(NamedTuple):
    """Of one decoder. The fields are options of a core."""

    lanes: int
    frames_in_flight: int
    take_turns: str | None

    @property
    def resident(self) -> int:
        return 1 if self.take_turns == Turns.FRAMES else self.frames_in_flight


class Figures(NamedTuple):
    size: Size
    rate: float
    """Message bits a clock, of the slowest code."""


@dataclass(frozen=True)
class Sized:
    """A core that has had a close look."""

    options: CoreOptions
    design: Design
    """With a frame of its slowest code."""
    clocks: float
    figures: Figures


def fits(size: Size, device: Device) -> bool:
    """Anything fits a device that stands for a whole family."""
    return _fill(size, device) <= 1


def _fill(size: Size, device: Device) -> float:
    """Of the scarcest resource. Flip-flops are not, as the sites that they take are counted."""
    sites = size.luts * SPARE_LUTS * device.family.sites_per_lut
    return max(device.shares(sites, 0, size.brams).values(), default=0)


class Sizing:
    """For a `rate` in message bits a clock. It keeps all that `options` give, and `base` is the
    design that they come to.
    """

    def __init__(
        self, base: Design, options: CoreOptions, device: Device, loads: Sequence[Load], rate: float
    ) -> None:
        self._base, self._options, self._device = base, options, device
        self._loads, self._rate = loads, rate
        self._bits = np.array([load.message_bits for load in loads])
        self._iterations = np.array([mean(each.work.iterations) for each in loads])
        self._codes = [base.select(each.number, each.block_rows).code for each in loads]
        self._lengths = np.array([code.n for code in self._codes])
        self._liftings = [best_lifting(code).size for code in base.codes]
        self._timings: dict[int, Sequence[Timing]] = {}
        self._of_codes: dict[tuple[int, int], Timing] = {}
        """The same, by a code's number and the lanes that it uses."""
        self._seen: dict[tuple[Shape, int], Sized] = {}
        self._effort = 0.0

    def best(self, progress: Progress) -> Sized:
        """The smallest that fits and has the rate. Or else the fastest that fits, or else the one
        that comes nearest to fitting.
        """
        shapes = self._shapes()
        counts = [self._options.copies] if self._options.copies else _allowed("copies")
        sizes = {shape: self._rough_size(shape) for shape in shapes}
        while True:
            if self._effort > _EFFORT / 2:  # the rest is for sizes
                shapes = [each for each in shapes if each.lanes in self._timings]
            guesses = {
                (shape, copies): figures
                for shape in shapes
                for copies, figures in self._guesses(shape, counts, sizes).items()
            }
            shape, copies = min(guesses, key=lambda choice: self._rank(guesses[choice]))
            if (shape, copies) in self._seen or self._may_settle(guesses[shape, copies]):
                return self._with_narrow_beats(self._best_seen())
            progress(f"Sizing cores: {counted(shape.lanes, 'lane')}")
            options = replace(self._options, **shape._asdict(), copies=copies)
            if shape.lanes in self._timings:
                self._seen[shape, copies] = self.look_at(options)
            else:
                self._timings[shape.lanes] = self._timed(replace(options, copies=1))[1]

    def _rank(self, figures: Figures) -> tuple[float, ...]:
        """The lower the better. A block RAM counts as the LUTs that it is worth."""
        size, rate = figures
        cost = size.luts + self._base.options.block_ram_worth * size.brams
        if not fits(size, self._device):
            return 2, _fill(size, self._device), cost
        # Of cores that are about as fast, the smallest is the fastest.
        return (0, cost) if rate >= self._rate else (1, log(cost) / 20 - log(rate))

    def _best_seen(self) -> Sized:
        return min(self._seen.values(), key=lambda sized: self._rank(sized.figures))

    def _may_settle(self, promised: Figures) -> bool:
        """It takes twice the effort if a core may yet fit, or have the rate, where none did."""
        if not self._seen:
            return False
        is_of_a_kind = self._rank(self._best_seen().figures)[0] == self._rank(promised)[0]
        return self._effort > _EFFORT * (1 if is_of_a_kind else 2)

    def _shapes(self) -> list[Shape]:
        asked, turns = self._options.frames_in_flight, self._options.take_turns
        counts = [asked] if asked else _allowed("frames_in_flight")
        in_flight: list[tuple[int, str | None]] = [
            (frames, turns)
            for frames in counts
            if asked or not turns or frames == 2 or (frames > 2 and turns == Turns.LAYERS)
        ]
        if not turns and max(counts) > 1:
            in_flight.append((asked or 2, Turns.FRAMES))
        return [Shape(lanes, *each) for lanes in self._lane_counts() for each in in_flight]

    def _lane_counts(self) -> list[int]:
        """Those that rotations serve. If they are few, also some that take banks."""
        if self._options.lanes:
            return [self._options.lanes]
        counts = {each for size in set(self._liftings) for each in divisors(size)}
        codes = self._base.codes
        is_small = sum(code.edges for code in codes) <= _MOST_EDGES_IN_BANKS
        if len(counts) < _FEW_LANE_COUNTS and (is_small or max(counts) <= 2):
            most = max(lane_facts(code)["most_lanes"] for code in codes)
            counts |= {most, *(1 << power for power in range(most.bit_length()))}
        allowed = sorted(counts.intersection(_allowed("lanes")))
        quick = [each for each in allowed if sum(self._per_lane("edges", each)) <= _MOST_STEPS]
        return quick or allowed[-1:]

    def _per_lane(self, size: str, lanes: int) -> list[int]:
        """That size of each code, over the lanes that it uses."""
        codes = self._base.codes
        return [
            -(-getattr(code, size) // _usable_lanes(lifting, lanes, len(codes)))
            for code, lifting in zip(codes, self._liftings, strict=True)
        ]

    def _guesses(
        self, shape: Shape, counts: Sequence[int], rough_sizes: dict[Shape, Size]
    ) -> dict[int, Figures]:
        """For each of those `counts` of copies, up to the first that has the rate."""
        size, correction = rough_sizes[shape], 1.0
        timings = self._timings.get(shape.lanes) or self._ideal_timings(shape.lanes)
        if self._seen:
            near, copies = min(self._seen, key=partial(_distance, shape))
            seen = self._seen[near, copies].figures
            size = Size(*map(_corrected, size, rough_sizes[near], np.divide(seen.size, copies)))
            if near == shape:
                correction = seen.rate / self._rough_rates(shape, [copies], timings).min()
        rates = correction * self._rough_rates(shape, counts, timings).min(axis=1)
        guesses = {}
        for copies, rate in zip(counts, rates.tolist(), strict=True):
            guess = Figures(Size(copies * size.luts, copies * size.brams), rate)
            sized = self._seen.get((shape, copies))
            guesses[copies] = sized.figures if sized else guess
            if guesses[copies].rate >= self._rate:
                break
        return guesses

    def _rough_size(self, shape: Shape) -> Size:
        """Of the lanes, the controller and the three large memories."""
        base, lanes, family = self._base, shape.lanes, self._device.family
        columns, steps = (max(self._per_lane(size, lanes)) for size in ("n", "edges"))
        bits = (base.options.llr_bits, columns), (base.variable_bits, columns)
        memories = []
        for width, words in (*bits, (base.dual_bits, steps)):
            sizes = lanes * width, words * shape.resident
            is_in_luts = base.technology.ram_kind(*sizes) is RamKind.LUT
            memories.append(
                Memory("", *sizes[::-1], style="distributed" if is_in_luts else "block")
            )
        terms, brams = memory_parts(memories, family)
        terms |= unit_terms(base, lanes, shape.frames_in_flight)
        terms["shifter"] = lanes * base.variable_bits * (lanes - 1).bit_length()
        return Size(luts_of(terms, family), brams)

    def _ideal_timings(self, lanes: int) -> list[Timing]:
        """Without a stall or an idle lane, unless a code was timed on the lanes that it uses."""
        timings = []
        for load, code in zip(self._loads, self._codes, strict=True):
            used = _usable_lanes(self._liftings[load.number], lanes, len(self._liftings))
            steps, columns = -(-code.edges // used), -(-code.n // used)
            ideal = Timing(steps, columns, columns, 0, steps)
            timings.append(self._of_codes.get((load.number, used), ideal))
        return timings

    def _rough_rates(self, shape: Shape, counts: Sequence[int], timings: Sequence[Timing]) -> Reals:
        """For each [count of copies, load], by whichever resource holds it up the most."""
        iteration, inward, outward, drain, shared = np.array([each[:5] for each in timings]).T
        alone = self._iterations * iteration + drain
        decoding = alone if shape.resident == 1 else self._iterations * shared
        in_slot = (inward + alone + outward) / shape.frames_in_flight
        of_one = np.max([decoding, in_slot, inward, outward], axis=0)
        beats = self._lengths / (self._options.llrs_per_beat or shape.lanes)
        clocks = np.maximum(of_one / np.array(counts)[:, None], beats)
        rates: Reals = self._bits / clocks
        return rates

    def _timed(self, options: CoreOptions) -> tuple[list[Design], list[Timing]]:
        """Codes that are far faster than the slowest keep their ideal timings."""
        design = design_of(self._base.code, options)
        members = [design.select(load.number, load.block_rows) for load in self._loads]
        self._effort += _building_seconds(design)
        if options.lanes not in self._timings and isinstance(design.schedules[0], BankSchedule):
            self._effort += 5e-5 * sum(code.edges for code in design.codes)
        timings = self._ideal_timings(design.lanes)
        rates = self._bits / self._iterations / [each.shared_iteration for each in timings]
        slow = np.flatnonzero(rates <= _FAR_FASTER * rates.min()).tolist()
        for at, timing in zip(slow, frame_timings([members[at] for at in slow]), strict=True):
            timings[at] = timing
            self._of_codes.setdefault((self._loads[at].number, members[at].schedule.lanes), timing)
        return members, timings

    def look_at(self, options: CoreOptions) -> Sized:
        members, timings = self._timed(options)
        core = members[0]
        shape = Shape(core.lanes, core.frames_in_flight, core.take_turns)
        rough = self._rough_rates(shape, [core.copies], timings)[0]
        clocks = {
            at: steady_clocks(members[at], timings[at], self._loads[at].work)
            for at in np.argsort(rough, kind="stable")[:_PACED_CODES].tolist()
        }
        rate, slowest = min((self._loads[at].message_bits / clocks[at], at) for at in clocks)
        size = estimate_size(core, self._device.family)
        self._effort += 0.2 + core.lanes / 400 + _building_seconds(core)
        return Sized(options, members[slowest], clocks[slowest], Figures(size, rate))

    def _with_narrow_beats(self, wide: Sized) -> Sized:
        """Narrow beats save logic only in a core that must regroup them anyway."""
        design, options = wide.design, wide.options
        longest = (self._lengths / self._bits).max()
        # The port should be busy for at most half of a frame's clocks.
        width = max(_NARROWEST_BEAT, 1 << int(2 * longest * wide.figures.rate).bit_length())
        may_gain = width < design.lanes and regroups_any_beat(CorePlan.of(design))
        if not may_gain or self._effort > _EFFORT:
            return wide
        beats: dict[str, Any] = {
            name: getattr(options, name) or width for name in ("llrs_per_beat", "bits_per_beat")
        }
        narrow = self.look_at(replace(options, **beats))
        return min(wide, narrow, key=lambda sized: self._rank(sized.figures))


def _building_seconds(design: Design) -> float:
    """Roughly, to make its blocks and their tables."""
    steps = sum(schedule.steps for schedule in design.schedules)
    edges = sum(code.edges for code in design.codes)
    return 0.05 + design.lanes / 1500 + 5e-6 * steps + 1e-7 * edges


def _allowed(name: str) -> Sequence[int]:
    option = declared(CoreOptions)[name]
    return range(option.limits[0], option.limits[1] + 1) if option.limits else [*option.choices]


def _distance(shape: Shape, seen: tuple[Shape, int]) -> tuple[float, ...]:
    other = seen[0]
    return abs(log(shape.lanes / other.lanes)), abs(shape.resident - other.resident), shape != other


def _corrected(guess: float, guessed: float, seen: float) -> float:
    """By how far off another guess was."""
    return (guess + 1) * (float(seen) + 1) / (guessed + 1) - 1


@cache
def _usable_lanes(lifting_size: int, lanes: int, codes: int) -> int:
    """By rotations, if the code is one of several that have circulants."""
    if codes == 1 or lifting_size == 1:
        return lanes
    return max(each for each in divisors(lifting_size) if each <= lanes)
