"""The frames that `verify` sends."""

from dataclasses import dataclass

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.design.frames import FrameSettings, Mode
from lpdual.design.parameters import Design
from lpdual.hdl.sideband import TAG_BITS
from lpdual.sim.channel import awgn_frames
from lpdual.sim.verify.verify_options import VerifyOptions

_EBN0_RANGE_DB = (0.0, 7.0)
_HOPELESS_DB, _CLEAN_DB = -5.0, 12.0
_CYCLE = 23  # prime to the number of modes, so each kind of frame meets each mode
_TRACED_FRAMES = 12
_TRACED_DB = (3.0, 4.5, 2.0, 6.0)
# Recording every clock is slow, so a traced stage is cut short on a long schedule.
_TRACED_STEPS = 12_000


@dataclass(frozen=True, kw_only=True, eq=False)
class Stimulus:
    number: int
    kind: str
    inputs: Integers
    settings: FrameSettings
    traced: bool

    @property
    def tag(self) -> int:
        return (37 * self.number + 11) % (1 << TAG_BITS)


def make_stimulus(design: Design, number: int, options: VerifyOptions) -> Stimulus:
    """Frame `number` of a run. It depends on no other frame, so it can be replayed alone."""
    rng = np.random.default_rng([options.seed, number])
    traced = number < _TRACED_FRAMES
    if traced:
        kind, inputs = _noisy(design, _TRACED_DB[number // len(Mode)], rng)
        limit = int(np.clip(_TRACED_STEPS // design.schedule.steps, 2, 20))
        limits: list[int | None] = [limit, limit]
    else:
        kind, inputs = _untraced(design, number, rng)
        limits = [_random_limit(rng), _random_limit(rng)]
    settings = FrameSettings(
        mode=Mode(options.mode or [Mode.LP, Mode.AUTO, Mode.MINSUM][number % len(Mode)]),
        max_iterations=options.max_iterations or limits[0],
        lp_iterations=options.lp_iterations or limits[1],
    ).under(design.options.rule)
    return Stimulus(number=number, kind=kind, inputs=inputs, settings=settings, traced=traced)


def _random_limit(rng: np.random.Generator) -> int | None:
    """Sometimes the default, sometimes so few sweeps that the limit and the stop collide."""
    draw = rng.random()
    if draw < 0.1:
        return None
    return int(rng.integers(1, 4) if draw < 0.2 else rng.integers(12, 40))


def _untraced(design: Design, number: int, rng: np.random.Generator) -> tuple[str, Integers]:
    code, span = design.code, design.options.input_range
    match number % _CYCLE:
        case 12:
            return "all-zero LLRs", np.zeros(code.n, dtype=np.int64)
        case 13:
            word = code.encoder.random_codewords(1, rng)[0]
            flipped = word ^ (rng.random(code.n) < rng.choice((0, 0.005, 0.03)))
            return "full-scale codeword", np.where(flipped, span[0], span[-1])
        case 14:
            return "full-scale noise", rng.choice((span[0], span[-1]), code.n)
        case 15:
            return _noisy(design, _HOPELESS_DB, rng)
        case 16:
            return _noisy(design, _CLEAN_DB, rng)
    return _noisy(design, rng.uniform(*_EBN0_RANGE_DB), rng)


def _noisy(design: Design, ebn0_db: float, rng: np.random.Generator) -> tuple[str, Integers]:
    _, llrs = awgn_frames(design.code, ebn0_db, 1, rng)
    return f"codeword at {ebn0_db:.1f} dB", design.options.quantize(llrs[0])
