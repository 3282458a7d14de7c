"""What a campaign has counted, and the rates that follow."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import betainc

from lpdual.base.arrays import Integers
from lpdual.codes.code import Code
from lpdual.sim.channel import Noise

MAX_LISTED_FAILURES = 1000
TIMED_FRAMES = 1_000_000
"""The first of a point. Only for those does a worker send a number for each frame."""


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
    message_errors: int | None = 0
    """Frames with a wrong bit in the message. None if the point's checkpoint lacks them."""


class Effort(NamedTuple):
    """What the timed frames of a point asked of the core."""

    histogram: tuple[tuple[int, int], ...] = ()
    """Each count of iterations before any search, in order, with its number of frames."""
    searched: int = 0
    """The iterations of search."""
    searched_frames: int = 0

    @property
    def frames(self) -> int:
        return sum(frames for _, frames in self.histogram)

    def extended(self, in_stages: Integers, searched: Integers) -> "Effort":
        more = zip(
            *(each.tolist() for each in np.unique(in_stages, return_counts=True)), strict=True
        )
        histogram = Counter(dict(self.histogram)) + Counter(dict(more))
        return Effort(
            tuple(sorted(histogram.items())),
            self.searched + int(searched.sum()),
            self.searched_frames + int((searched > 0).sum()),
        )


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
    effort: Effort | None = Effort()  # noqa: RUF009 (a tuple)
    """None if its checkpoint lacks that."""
    clocks_per_frame: float | None = None
    """Of the core, once the point is finished."""

    @property
    def fer(self) -> float:
        return self.counts.frame_errors / max(1, self.counts.frames)

    @property
    def message_fer(self) -> float | None:
        errors = self.counts.message_errors
        return None if errors is None else errors / max(1, self.counts.frames)

    def extended(
        self, counts: Counts, failing_frames: list[int], iterations: Integers, seconds: float
    ) -> "Point":
        """`iterations` has a column for each timed frame: those of its stages and of its search."""
        pairs = zip(self.counts, counts, strict=True)
        sums: list[Any] = [None if a is None or b is None else a + b for a, b in pairs]
        return replace(
            self,
            counts=Counts(*sums),
            effort=self.effort and self.effort.extended(*iterations),
            failing_frames=(*self.failing_frames, *failing_frames)[:MAX_LISTED_FAILURES],
            seconds=self.seconds + seconds,
        )

    def to_json(self) -> dict[str, Any]:
        counts, frames = self.counts, max(1, self.counts.frames)
        low, high = confidence_interval(counts.frame_errors, counts.frames)
        given = self.noise.given_esn0_db
        return {
            "ebn0_db": self.noise.ebn0_db,
            "esn0_db": self.noise.esn0_db(self.code) if given is None else given,
            "p": self.noise.p,
            "fer": self.fer,
            "fer_low": low,
            "fer_high": high,
            "ber": counts.bit_errors / (frames * self.code.n),
            "certified": counts.certified_frames / frames,
            "mean_iterations": counts.iterations / frames,
            **counts._asdict(),
            "message_fer": self.message_fer,
            "clocks_per_frame": self.clocks_per_frame,
            "seconds": round(self.seconds, 3),
        }
