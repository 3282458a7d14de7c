"""The frames that `verify` sends."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.base.options import given, values_of
from lpdual.codes.variants import selectable_rows
from lpdual.design.frames import FrameOptions, FrameSettings, Mode, Status
from lpdual.design.parameters import Design
from lpdual.golden_model.fixed.model import decode_fixed
from lpdual.hdl.words.sideband import TAG_BITS
from lpdual.sim.channel import awgn_frames
from lpdual.sim.rtl.beats import input_frame
from lpdual.sim.rtl.bench_job import InputFrame
from lpdual.sim.verify.search_limits import (
    BRIEF_SEARCH,
    afforded_iterations,
    most_searched,
    with_search_limit,
)
from lpdual.sim.verify.verify_options import VerifyOptions

_EBN0_RANGE_DB = (0.0, 7.0)
_HOPELESS_DB, _CLEAN_DB = -5.0, 12.0
MODES = (Mode.LP, *(mode for mode in Mode if mode is not Mode.LP))
"""In the order that they take turns."""
_TRACED_DB = (3.0, 4.5, 2.0, 6.0)
TRACED_FRAMES = len(_TRACED_DB) * len(MODES)
_CYCLE = 23  # a prime above the number of modes, so each kind of frame meets each mode
CORNER_FRAMES = range(TRACED_FRAMES, TRACED_FRAMES + 5)
"""Zeros, full scale twice, hopeless and clean. They come again in each cycle."""
# Recording every clock is slow, so a traced stage is cut short on a long schedule.
_TRACED_STEPS, _TRACED_RETRIES = 12_000, 2
_RETRIES = 0, 1, 2, 3, 5
# Frames that get one iteration of min-sum, so that a retry often is what decodes them.
_HURRIED_SHARE = 0.3
# Frames that get one of LP decoding, so that a search often starts from a word of min-sum.
_UNPROVED_SHARE = 0.7
_PRESET_EVERY = 4
_DEEP_EVERY, _DEEP_TRIES, _DEEP_FROM_DB, _DEEP_STEP_DB = 4, 12, 2.0, 0.7


@dataclass(frozen=True, kw_only=True, eq=False)
class Stimulus:
    number: int
    kind: str
    inputs: Integers
    settings: FrameSettings
    traced: bool
    design: Design | None = None
    """The core with this frame's code, if it has several."""

    @property
    def tag(self) -> int:
        return (37 * self.number + 11) % (1 << TAG_BITS)

    def as_input(self, core: Design) -> InputFrame:
        design = self.design or core
        most = afforded_iterations(design, self.settings)
        return input_frame(design, self.inputs, self.settings, tag=self.tag, most_searched=most)


def traced_frame(level: int, mode: Mode) -> int:
    """The number of the frame in `mode` at one of four noise levels. -1 is the cleanest."""
    return level % len(_TRACED_DB) * len(MODES) + MODES.index(mode)


def make_stimulus(
    design: Design, number: int, options: VerifyOptions, *, is_brief: bool = False
) -> Stimulus:
    """Frame `number` of a run. It depends on no other frame, so it can be replayed alone.

    If it `is_brief`, for a slow simulator, its search is as short as that of a traced frame.
    """
    rng = np.random.default_rng([options.seed, number])
    traced = number < TRACED_FRAMES
    if design.code_set:
        design = _any_code(design, number, options.seed, rng)
    if traced:
        kind, inputs = noisy_frame(design, _TRACED_DB[number // len(MODES)], rng)
        limit = int(np.clip(_TRACED_STEPS // design.schedule.steps, 2, 20))
        limits: list[int | None] = [limit, limit]
    else:
        kind, inputs = _untraced(design, number, rng)
        limits = [_random_limit(rng), _random_limit(rng)]
    varied = {
        "mode": MODES[number % len(MODES)],
        "max_iterations": limits[0],
        "lp_iterations": limits[1],
    }
    if design.retry_iterations:
        varied |= {"retries": int(rng.choice(_RETRIES))}
        if rng.random() < _HURRIED_SHARE and (options.mode or varied["mode"]) != Mode.LP:
            varied |= {"max_iterations": 1}
    if design.search and not traced and rng.random() < _UNPROVED_SHARE and _is_slow(design, inputs):
        varied |= {"lp_iterations": 1}
    if design.has_presets and not traced and number % _PRESET_EVERY == 0:
        varied = values_of(FrameOptions, design.preset)
    chosen: dict[str, Any] = varied | given(values_of(FrameOptions, options))
    if traced:
        chosen["retries"] = min(chosen.get("retries", 0), _TRACED_RETRIES)
    settings = design.kind.runs(FrameSettings(**chosen))
    if design.search:
        most = BRIEF_SEARCH if traced or is_brief else most_searched(design)
        is_ordinary = (number - CORNER_FRAMES.start) % _CYCLE >= len(CORNER_FRAMES)
        if design.workers > 1 and most > BRIEF_SEARCH and is_ordinary and number % _DEEP_EVERY == 1:
            kind, inputs = _deep_frame(design, replace(settings, search=most), rng)
        settings = with_search_limit(design, inputs, settings, most, rng)
    return Stimulus(
        number=number,
        kind=kind,
        inputs=inputs,
        settings=settings,
        traced=traced,
        design=design if design.code_set else None,
    )


def _any_code(design: Design, number: int, seed: int, rng: np.random.Generator) -> Design:
    """The codes come in rounds, each in a new random order, so that a short run meets them all."""
    round_, place = divmod(number, len(design.codes))
    choice = int(np.random.default_rng([seed, round_, 1]).permutation(len(design.codes))[place])
    rows = selectable_rows(design.codes[choice])
    if rows and rng.random() < 0.8:
        return design.select(choice, int(rng.choice([rows[0], rows[-1], *rng.choice(rows, 6)])))
    return design.select(choice)


def _random_limit(rng: np.random.Generator) -> int | None:
    """Sometimes the default, sometimes so few iterations that the limit and the stop collide."""
    draw = rng.random()
    if draw < 0.1:
        return None
    return int(rng.integers(1, 4) if draw < 0.2 else rng.integers(12, 40))


def _untraced(design: Design, number: int, rng: np.random.Generator) -> tuple[str, Integers]:
    code, span = design.code, design.options.input_range
    match (number - CORNER_FRAMES.start) % _CYCLE:
        case 0:
            return "all-zero LLRs", np.zeros(code.n, dtype=np.int64)
        case 1:
            word = code.encoder.random_codewords(1, rng)[0]
            flipped = word ^ (rng.random(code.n) < rng.choice((0, 0.005, 0.03)))
            return "full-scale word", np.where(flipped, span[0], span[-1])
        case 2:
            return "full-scale noise", rng.choice((span[0], span[-1]), code.n)
        case 3:
            return noisy_frame(design, _HOPELESS_DB, rng)
        case 4:
            return noisy_frame(design, _CLEAN_DB, rng)
    return noisy_frame(design, rng.uniform(*_EBN0_RANGE_DB), rng)


def _is_slow(design: Design, inputs: Integers) -> bool:
    """To get its proof. Floating point proves a frame an iteration sooner than the core, so a limit
    of one iteration would set the two apart on any quicker frame.
    """
    brief = FrameSettings(mode=Mode.LP, max_iterations=2, search=1)
    return decode_fixed(design, inputs, brief).search is not None


def _deep_frame(
    design: Design, settings: FrameSettings, rng: np.random.Generator
) -> tuple[str, Integers]:
    """Of a few frames, the one with the longest search that ends in a proof. A worker uses its
    stack only while all others are busy, which a short search never gets to.
    """
    tried, ebn0_db = [], _DEEP_FROM_DB
    for _ in range(_DEEP_TRIES):
        frame = noisy_frame(design, ebn0_db, rng)
        result = decode_fixed(design, frame[1], settings)
        ran_out = result.search and result.status is not Status.CERTIFIED
        tried.append((result.search.sweeps if result.search and not ran_out else 0, frame))
        if 3 * tried[-1][0] > settings.search:
            break
        ebn0_db += _DEEP_STEP_DB if ran_out else -_DEEP_STEP_DB
    return max(tried, key=lambda each: each[0])[1]


def noisy_frame(design: Design, ebn0_db: float, rng: np.random.Generator) -> tuple[str, Integers]:
    _, llrs = awgn_frames(design.code, ebn0_db, 1, rng)
    return f"sent at {ebn0_db:.1f} dB", design.options.quantize(llrs[0])
