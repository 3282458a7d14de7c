"""What a campaign has counted, and the rates that follow."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from scipy.special import betainc

from lpdual.codes.code import Code
from lpdual.sim.channel import Noise

MAX_LISTED_FAILURES = 1000


class Counts(NamedTuple):
    frames: int = 0
    frame_errors: int = 0
    bit_errors: int = 0
    undetected_errors: int = 0
    """Wrong frames that came out as `codeword` or `certified`."""
    ml_errors: int = 0
    """Wrong frames that came out as `certified`."""
    certified_frames: int = 0
    iterations: int = 0


def confidence_interval(errors: int, frames: int) -> tuple[float, float]:
    """Clopper and Pearson's 95% interval; without an error, the one-sided 95% upper bound."""
    if errors == 0:
        return 0.0, -math.expm1(math.log(0.05) / frames) if frames else 1.0
    high = _beta_quantile(errors + 1, frames - errors, 0.975) if errors < frames else 1.0
    return _beta_quantile(errors, frames - errors + 1, 0.025), high


def _beta_quantile(a: int, b: int, share: float) -> float:
    """By bisection: SciPy 1.17's `betaincinv` is wrong for a = 1000 and b above 1.5e8."""
    if a > b:
        return 1 - _beta_quantile(b, a, 1 - share)
    low, high = 1e-30, 1.0
    while low < (middle := math.sqrt(low * high)) < high:
        low, high = (middle, high) if betainc(a, b, middle) < share else (low, middle)
    return high


@dataclass(frozen=True)
class Point:
    """The first `counts.frames` frames at one noise level."""

    code: Code
    noise: Noise
    counts: Counts = Counts()  # noqa: RUF009 (a tuple)
    failing_frames: tuple[int, ...] = ()
    """The numbers of the first wrong frames."""
    seconds: float = 0.0

    @property
    def fer(self) -> float:
        return self.counts.frame_errors / max(1, self.counts.frames)

    def extended(self, counts: Counts, failing_frames: list[int], seconds: float) -> "Point":
        return replace(
            self,
            counts=Counts(*(a + b for a, b in zip(self.counts, counts, strict=True))),
            failing_frames=(*self.failing_frames, *failing_frames)[:MAX_LISTED_FAILURES],
            seconds=self.seconds + seconds,
        )

    def to_json(self) -> dict[str, Any]:
        counts, frames = self.counts, max(1, self.counts.frames)
        low, high = confidence_interval(counts.frame_errors, counts.frames)
        return {
            "ebn0_db": self.noise.ebn0_db,
            "esn0_db": self.noise.esn0_db(self.code),
            "p": self.noise.p,
            "fer": self.fer,
            "fer_low": low,
            "fer_high": high,
            "ber": counts.bit_errors / (frames * self.code.n),
            "certified": counts.certified_frames / frames,
            "mean_iterations": counts.iterations / frames,
            **counts._asdict(),
            "seconds": round(self.seconds, 3),
        }
