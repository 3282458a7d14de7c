"""Random steps that leave a Gaussian as it is. A frame takes one only if it still fails."""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from lpdual.base.arrays import Reals
from lpdual.base.caches import compiled
from lpdual.sim.floor.link import Frames, Link, Singles

_FIRST_SIZE, _LEAST_SIZE, _WANTED_ACCEPTANCE = 0.3, 1e-3, 0.3
# Frames differ in how far they can step, so each step's size varies by this factor either way.
_SPREAD = 2.0
_NEW_WORD_EVERY = 13


class Move(IntEnum):
    """A step of size β *blends* w into √(1 − β²) w + β × fresh noise."""

    REDRAW = 0
    """Fresh noise on a share β² of the bits."""
    BLEND = 1
    BLEND_SPOT = 2
    """Only the bits that have a mean."""
    BLEND_HARMLESS = 3
    """Only the others, where both the old and the new noise are under one deviation."""


class Gaussian(NamedTuple):
    means: Singles
    """A row for each frame, or one for all."""
    deviation: float


class Walker:
    """Takes `moves` in turn, and tunes the size of each."""

    def __init__(self, link: Link, moves: Sequence[Move], rng: np.random.Generator) -> None:
        self._link, self._moves, self._rng = link, moves, rng
        self._sizes = dict.fromkeys(moves, _FIRST_SIZE)
        self._steps = 0

    def walk(self, frames: Frames, gaussian: Gaussian, steps: int) -> float:
        """Changes `frames`. Returns about what share of a frame's noise was renewed."""
        renewed = 0.0
        for _ in range(steps):
            self._steps += 1
            if self._steps % _NEW_WORD_EVERY == 0:
                self._change_words(frames)
            else:
                renewed += self._step(frames, gaussian, self._moves[self._steps % len(self._moves)])
        return renewed

    def _change_words(self, frames: Frames) -> None:
        """Ties favour bit 0, so the word matters."""
        words = self._link.code.encoder.random_codewords(len(frames.words), self._rng)
        taken = self._link.decode(Frames(words, frames.noise))[0]
        frames.words[taken] = words[taken]

    def _step(self, frames: Frames, gaussian: Gaussian, move: Move) -> float:
        spread = _SPREAD ** self._rng.uniform(-1, 1, len(frames.words))
        sizes = np.minimum(1, self._sizes[move] * spread)
        noise = _propose(move, frames.noise, *gaussian, sizes, self._rng)
        taken = self._link.decode(Frames(frames.words, noise))[0]
        frames.noise[taken] = noise[taken]
        tuned = self._sizes[move] * math.exp(taken.mean() - _WANTED_ACCEPTANCE)
        self._sizes[move] = min(_SPREAD, max(_LEAST_SIZE, tuned))
        return float(np.mean(taken * sizes**2)) if move in (Move.REDRAW, Move.BLEND) else 0.0


@compiled(nogil=True)
def _propose(
    move: Move,
    noise: Singles,
    means: Singles,
    deviation: float,
    sizes: Reals,
    rng: np.random.Generator,
) -> Singles:
    proposed = noise.copy()
    for frame, size in enumerate(sizes):
        w, mean = proposed[frame], means[frame % len(means)]
        if move == Move.REDRAW:
            rate = -math.log1p(-min(size * size, 0.999))
            bit = int(rng.standard_exponential() / rate)
            while bit < len(w):
                w[bit] = mean[bit] + deviation * rng.standard_normal()
                bit += 1 + int(rng.standard_exponential() / rate)
            continue
        kept = math.sqrt(1 - size * size)
        for bit in range(len(w)):
            if move == Move.BLEND_SPOT and mean[bit] == 0:
                continue
            if move == Move.BLEND_HARMLESS and (mean[bit] != 0 or w[bit] >= deviation):
                continue
            new = mean[bit] + kept * (w[bit] - mean[bit]) + size * deviation * rng.standard_normal()
            if move != Move.BLEND_HARMLESS or new < deviation:
                w[bit] = new
    return proposed
