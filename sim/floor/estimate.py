"""From independent runs to an estimate, its interval, and the doubts about it."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtri, stdtrit

from lpdual.codes.code import Code
from lpdual.sim.channel import Noise
from lpdual.sim.floor.annealing import LEAST_RATE
from lpdual.sim.floor.findings import KINDS, PATHS, FailingFrame, Finding, Run

# What each end of the interval may miss. It is less than 2.5%, as the paths were chosen by result.
_TAIL = 0.01
# Runs in which every frame fails are all alike, and still prove no rate of 1.
_LEAST_MARGIN = 0.01
_AGREEING_FACTOR, _LEAST_MIXING, _PART_THAT_MATTERS = 3, 0.05, 0.1
_MOST_LATE_SHARE = 0.25
_LISTED_SETS = 5


class Interval(NamedTuple):
    low: float
    mean: float
    high: float


def interval(estimates: Sequence[float]) -> Interval:
    """For the mean of unbiased estimates that are about log-normal.

    The logarithm of that is μ + σ²/2, whose two margins add as squares (Zou and Donner, 2008).
    Whatever their distribution, their mean is seldom far too high (Markov), which limits `low`.
    """
    count, mean = len(estimates), float(np.mean(estimates or 0))
    if count < 2 or not mean:
        return Interval(mean * _TAIL, mean, 1.0 if count < 2 else LEAST_RATE)
    # A run that saw next to nothing says only that it missed.
    logs = np.log(np.maximum(estimates, mean * 1e-6))
    variance = float(logs.var(ddof=1))
    of_mu = max(_LEAST_MARGIN, stdtrit(count - 1, 1 - _TAIL) * math.sqrt(variance / count))
    below, above = (
        math.exp(min(500, math.hypot(of_mu, variance / 2 * ((count - 1) / chi_square - 1))))
        for chi_square in chdtri(count - 1, [0.025, 0.975])
    )
    high = max(mean, math.exp(logs.mean() + variance / 2)) * above
    return Interval(mean * max(_TAIL, 1 / below), mean, high)


@dataclass(frozen=True)
class Estimate:
    """The first runs at one noise level. Both paths estimate both kinds of failure.

    Failures near listed codewords are of neither kind, and have an estimate of their own.
    """

    code: Code
    noise: Noise
    runs: tuple[Run, ...] = ()

    @property
    def fer(self) -> float:
        return min(1.0, interval(self.run_estimates).mean)

    @cached_property
    def run_estimates(self) -> list[float]:
        return [sum(finding.rate for finding in self._counted(run)) for run in self.runs]

    @property
    def bounds(self) -> tuple[float, float]:
        """95%. The upper end also reaches what the paths that were passed over have seen."""
        low, high = self._limits
        return min(self.fer, low), min(1.0, max(high, self._highest_view))

    @property
    def doubts(self) -> list[str]:
        if not self.fer:
            return []
        doubts = []
        if self._limits[1] > _AGREEING_FACTOR * self.fer:
            least, most = min(self.run_estimates), max(self.run_estimates)
            doubts.append(
                f"the runs disagree too much for their number, from {least:.1e} to {most:.1e}: "
                "raise --runs, or --population and --moves"
            )
        if self._highest_view > _AGREEING_FACTOR * self.fer:
            doubts.append(
                f"some runs saw failures that the others missed, and point to "
                f"{self._highest_view:.1e}: raise --population and --runs"
            )
        if self.mixing < _LEAST_MIXING:
            doubts.append(
                f"the moves stopped mixing, and renewed {self.mixing:.1%} of the noise at a "
                "level: raise --moves"
            )
        late_rate = sum(run.rivals.late_rate for run in self.runs if run.rivals) / len(self.runs)
        if late_rate > _MOST_LATE_SHARE * self.fer:
            doubts.append(
                f"{late_rate / self.fer:.0%} of the estimate comes from codewords that were found "
                "late, so it may lack others: compare another --seed"
            )
        return doubts

    @property
    def mixing(self) -> float:
        """The least of the paths that the estimate stands on."""
        return min(
            (
                float(np.mean([run.mixing[path] for run in self.runs]))
                for kind, path in self._paths.items()
                if self._interval(path, kind).mean > _PART_THAT_MATTERS * self.fer
            ),
            default=1.0,
        )

    @property
    def failing_frames(self) -> list[FailingFrame]:
        """A run gives frames of each kind by that kind's share."""
        frames: list[FailingFrame] = []
        for run, total in zip(self.runs, self.run_estimates, strict=True):
            for finding in self._counted(run) if total else ():
                share = finding.rate / total
                least = 1 if share >= 0.5 else 0
                frames += finding.frames[: max(least, round(len(finding.frames) * share))]
        return frames

    def to_json(self) -> dict[str, Any]:
        findings = [finding for run in self.runs for finding in self._counted(run)]
        total, (low, high) = sum(self.run_estimates) or 1, self.bounds
        rates: Counter[tuple[int, int]] = Counter()
        examples: dict[tuple[int, int], list[int]] = {}
        for a, b, rate, example in (sets for finding in findings for sets in finding.sets):
            rates[a, b] += rate  # type: ignore[assignment]
            examples.setdefault((a, b), example)
        at_spots = self._interval(self._paths["at_spots"], "at_spots").mean * len(self.runs)
        return {
            "ebn0_db": self.noise.ebn0_db,
            "esn0_db": self.noise.esn0_db(self.code),
            "fer": self.fer,
            "fer_low": low,
            "fer_high": high,
            "estimated": True,
            "runs": len(self.runs),
            "codeword_share": min(1.0, sum(finding.codeword_rate for finding in findings) / total),
            "weak_spot_share": min(1.0, at_spots / total),
            "mixing": self.mixing,
            "seconds": round(sum(run.seconds for run in self.runs), 3),
            "doubts": self.doubts,
            "run_estimates": self.run_estimates,
            "trapping_sets": [
                {"a": a, "b": b, "share": min(1.0, rate / total), "example": examples[a, b]}
                for (a, b), rate in rates.most_common(_LISTED_SETS)
            ],
        }

    @cached_property
    def _paths(self) -> dict[str, str]:
        """For each kind its home path, unless the other one vouches for more of it.

        A path that never meets some failures is low without showing it, so a much lower mean never
        wins, however steady it is.
        """
        chosen = {}
        for kind, home, away in zip(KINDS, PATHS, PATHS[::-1], strict=True):
            ours, theirs = self._interval(home, kind), self._interval(away, kind)
            chosen[kind] = away if theirs.low > ours.low and theirs.mean > ours.mean / 1.5 else home
        return chosen

    @property
    def _highest_view(self) -> float:
        views = (max(self._interval(path, kind).mean for path in PATHS) for kind in KINDS)
        return sum(views) + interval(self._rival_rates).mean

    @property
    def _rival_rates(self) -> list[float]:
        return [run.rivals.finding.rate if run.rivals else 0.0 for run in self.runs]

    @property
    def _limits(self) -> tuple[float, float]:
        """The rivals' steady part has its own interval, or it would hide the paths' long tail."""
        steady = interval(self._rival_rates)
        # Runs that differ only far below that part must not widen the interval.
        pad = _PART_THAT_MATTERS * steady.mean
        rest = interval(
            [
                total - near + pad
                for total, near in zip(self.run_estimates, self._rival_rates, strict=True)
            ]
        )
        if not steady.mean:
            return rest.low, rest.high
        return steady.low + max(0, rest.low - pad), steady.high + rest.high - pad

    def _counted(self, run: Run) -> list[Finding]:
        of_paths = [run.findings[path][kind] for kind, path in self._paths.items()]
        return of_paths + ([run.rivals.finding] if run.rivals else [])

    def _interval(self, path: str, kind: str) -> Interval:
        return interval([run.findings[path][kind].rate for run in self.runs])
