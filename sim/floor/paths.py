"""Two ways from a noise at which frames often fail (t = 1) to that of the channel (t = 0)."""

import math
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from lpdual.base.arrays import Integers, Reals
from lpdual.sim.floor.hunt import WeakSpots
from lpdual.sim.floor.link import Frames, Link, Singles
from lpdual.sim.floor.moves import Gaussian, Move

_COUNTABLE_RATE, _PILOT_FRAMES = 0.04, 256
_PILOT_STRIDE, _PILOT_BISECTIONS = 0.5, 6
_NEGLIGIBLE_EXPONENT = -60


class Path(Protocol):
    moves: Sequence[Move]

    def draw(self, count: int, rng: np.random.Generator) -> Frames:
        """At t = 1."""

    def view(self, noise: Singles) -> NDArray[Any]:
        """All that the density depends on, with the frames on the last axis."""

    def log_density(self, t: float, view: NDArray[Any]) -> Reals:
        """Up to a term that is the same for every t."""

    def gaussian(
        self, t: float, view: NDArray[Any], frames: Integers, rng: np.random.Generator
    ) -> Gaussian:
        """That the moves of those frames must keep."""


class WaterfallPath:
    """Stronger noise on every bit. It needs no knowledge of the code."""

    moves: Sequence[Move] = Move.REDRAW, Move.BLEND, Move.BLEND_HARMLESS

    def __init__(self, link: Link, rng: np.random.Generator) -> None:
        def is_countable(log_gain: float) -> bool:
            self._log_gain = log_gain
            return bool(link.decode(self.draw(_PILOT_FRAMES, rng))[0].mean() >= _COUNTABLE_RATE)

        self._link = link
        low = high = 0.0
        while not is_countable(high):
            low, high = high, high + _PILOT_STRIDE
        for _ in range(_PILOT_BISECTIONS if high else 0):
            middle = (low + high) / 2
            low, high = (low, middle) if is_countable(middle) else (middle, high)
        self._log_gain = high

    def draw(self, count: int, rng: np.random.Generator) -> Frames:
        words, noise = self._link.draw(count, rng)
        return Frames(words, noise * np.float32(math.exp(self._log_gain)))

    def view(self, noise: Singles) -> Reals:
        return np.asarray(np.square(noise).sum(axis=1, dtype=np.float64))

    def log_density(self, t: float, view: Reals) -> Reals:
        log_gain = t * self._log_gain
        return -self._link.length * log_gain - view * math.exp(-2 * log_gain) / 2

    def gaussian(
        self, t: float, view: Reals, frames: Integers, rng: np.random.Generator
    ) -> Gaussian:
        means = np.zeros((1, self._link.length), dtype=np.float32)
        return Gaussian(means, math.exp(t * self._log_gain))


class SpotPath:
    """The channel's noise, and t times the breaking push on one weak spot, drawn by its share."""

    moves: Sequence[Move] = Move.REDRAW, Move.BLEND_SPOT, Move.BLEND, Move.BLEND_HARMLESS

    def __init__(self, link: Link, spots: WeakSpots) -> None:
        self._link, self._spots = link, spots

    def draw(self, count: int, rng: np.random.Generator) -> Frames:
        words, noise = self._link.draw(count, rng)
        shares = self._spots.shares
        return Frames(words, noise + self._means(1, rng.choice(len(shares), count, p=shares)))

    def view(self, noise: Singles) -> Singles:
        return self._spots.pushes(noise)

    def log_density(self, t: float, view: Singles) -> Reals:
        terms, log_scale = self._terms(t, view)
        return np.asarray(np.log(terms.sum(axis=0, dtype=np.float64)) + log_scale)

    def gaussian(
        self, t: float, view: Singles, frames: Integers, rng: np.random.Generator
    ) -> Gaussian:
        """Draws for each frame the spot that it came from. Given that, its noise is Gaussian."""
        totals = np.cumsum(self._terms(t, view)[0].T, axis=1)
        draws = rng.random(len(frames), dtype=np.float32) * totals[frames, -1]
        chosen = [totals[at].searchsorted(draw) for at, draw in zip(frames, draws, strict=True)]
        return Gaussian(self._means(t, np.array(chosen)), 1.0)

    def _means(self, t: float, chosen: Integers) -> Singles:
        pushes = (t * self._spots.breaking_push[chosen, None]).astype(np.float32)
        return np.asarray(self._spots.directions[chosen].toarray() * pushes)

    def _terms(self, t: float, pushes: Singles) -> tuple[Singles, Singles]:
        """Each spot's part of each frame's density over the channel's, and the log of a unit."""
        mean = t * self._spots.breaking_push[:, None]
        terms = pushes * mean.astype(np.float32)
        terms += (np.log(self._spots.shares[:, None]) - mean**2 / 2).astype(np.float32)
        log_scale = terms.max(axis=0)
        terms -= log_scale
        return np.exp(np.maximum(terms, _NEGLIGIBLE_EXPONENT, out=terms), out=terms), log_scale
