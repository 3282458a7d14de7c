"""Sequential Monte Carlo: a population of failing frames follows the noise down a path.

The mean of the frames' weights from one level to the next is the ratio of the two error rates.
So the rate that was counted at the top, times those means, estimates the rate at the bottom.
"""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from lpdual.base.arrays import Integers, Reals
from lpdual.sim.floor.floor_options import FloorOptions
from lpdual.sim.floor.link import Frames, Link
from lpdual.sim.floor.moves import Walker
from lpdual.sim.floor.paths import Path

LEAST_RATE = 1e-100
"""A run that gets below this stops, and gives 0."""
_LOG_WEIGHT_DEVIATION = 0.5
_FIRST_STRIDE, _STRIDE_ROUNDS, _MOST_GROWTH = 0.05, 3, 4
_MOST_DRAWS = 2000


class Population(NamedTuple):
    frames: Frames
    rates: Reals
    """What each frame stands for. They add up to the FER."""
    mixing: float
    """The share of the noise that the moves renewed at a level, on average. At most 1."""


def anneal(link: Link, path: Path, options: FloorOptions, rng: np.random.Generator) -> Population:
    frames, rate = _count(link, path, options.population, rng)
    walker, renewed = Walker(link, path.moves, rng), []
    t, stride, weights = 1.0, _FIRST_STRIDE, np.ones(len(frames.words))
    while t and rate >= LEAST_RATE:
        view = path.view(frames.noise)
        stride, log_weights = _next_level(partial(path.log_density, view=view), t, stride)
        t -= stride
        weights = np.exp(log_weights - log_weights.max())
        rate *= math.exp(log_weights.max()) * weights.mean()
        if t:
            parents = _resample(weights, rng)
            frames, gaussian = frames.take(parents), path.gaussian(t, view, parents, rng)
            renewed.append(min(1, walker.walk(frames, gaussian, options.moves)))
    rates = weights / weights.sum() * (rate if rate >= LEAST_RATE else 0)
    return Population(frames, rates, float(np.mean(renewed or 1)))


def _count(link: Link, path: Path, wanted: int, rng: np.random.Generator) -> tuple[Frames, float]:
    """Failing frames from the top of the path, and their rate."""
    failing, found, drawn = [], 0, 0
    while found < wanted and drawn < _MOST_DRAWS * wanted:
        frames = path.draw(wanted, rng)
        failing.append(frames.take(np.flatnonzero(link.decode(frames)[0])))
        found, drawn = found + len(failing[-1].words), drawn + wanted
    frames = Frames(*map(np.concatenate, zip(*failing, strict=True)))
    return frames.take(slice(wanted)), found / drawn


def _next_level(log_density: Any, t: float, stride: float) -> tuple[float, Reals]:
    """A stride that spreads the weights as wanted, and the logs of those."""
    here = log_density(t)
    stride = min(t, stride)
    for _ in range(_STRIDE_ROUNDS):
        deviation = float((log_density(t - stride) - here).std())
        stride = min(t, stride / max(1 / _MOST_GROWTH, deviation / _LOG_WEIGHT_DEVIATION))
    return stride, log_density(t - stride) - here


def _resample(weights: Reals, rng: np.random.Generator) -> Integers:
    """Systematic: each frame gets its due number of copies, rounded up or down."""
    totals = np.cumsum(weights)
    marks = (np.arange(len(weights)) + rng.random()) * (totals[-1] / len(weights))
    return np.asarray(np.searchsorted(totals[:-1], marks))
