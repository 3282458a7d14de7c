"""The failures near known codewords, which even an ML decoder has.

Each light codeword is a *rival* of the word that was sent, and its *zone* is the half-space of
noise in which it wins or nearly wins. Frames are drawn inside a zone, and one that lies in several
counts that much less (Owen, Maximov and Chertkov, 2019). So no failure counts twice, and no frame
weighs more than all zones' chance over the number of frames.
"""

import math

import numpy as np
from numpy.typing import NDArray
from scipy.special import log_ndtr, logsumexp, ndtri_exp

from lpdual.base.arrays import Integers, Reals
from lpdual.sim.floor.annealing import LEAST_RATE
from lpdual.sim.floor.findings import RivalFinding, examine
from lpdual.sim.floor.light_words import LightWords
from lpdual.sim.floor.link import Frames, Link, Singles

# A zone is this many times as likely as its rival's win, since rounded LLRs blur the border.
_WIDENING = 8
_LEAST_SHARE = 1e-9
_DRAWS_OF_A_MEMBER, _MOST_BITS, _CHUNK = 32, 1 << 25, 128


class Rivals:
    def __init__(self, link: Link, words: LightWords) -> None:
        log_wins = log_ndtr(-np.sqrt(np.diff(words.ones.indptr)) / link.sigma)
        least = math.log(_LEAST_SHARE) + log_wins.max(initial=math.log(LEAST_RATE))
        kept = np.flatnonzero(log_wins >= least)
        self._link, self._is_late = link, words.is_late[kept]
        self._ones = words.ones[kept].astype(np.float32)
        self._log_chances = np.minimum(math.log(0.5), log_wins[kept] + math.log(_WIDENING))
        self._lengths = np.sqrt(np.diff(self._ones.indptr))
        self._borders = -ndtri_exp(self._log_chances) * self._lengths
        """The sum of the noise on a rival's bits at which its zone begins."""

    def claim(self, noise: Singles) -> NDArray[np.bool_]:
        """The frames that `estimate` stands for, and so nothing else may count."""
        return self._zones_of(noise) > 0

    def estimate(self, population: int, rng: np.random.Generator) -> RivalFinding | None:
        if not len(self._borders):
            return None
        log_total = float(logsumexp(self._log_chances))
        count = min(_DRAWS_OF_A_MEMBER * population, _MOST_BITS // self._link.length + 1)
        chosen = rng.choice(len(self._borders), count, p=np.exp(self._log_chances - log_total))
        frames = self._draw(chosen, rng)
        failed = np.flatnonzero(self._link.decode(frames)[0])
        frames = frames.take(failed)
        # Rounding can leave a frame just outside the zone that it was drawn in.
        rates: Reals = math.exp(log_total) / count / np.maximum(1, self._zones_of(frames.noise))
        late_rate = float(rates[self._is_late[chosen[failed]]].sum())
        return RivalFinding(examine(self._link, frames, rates, rng), late_rate)

    def _draw(self, chosen: Integers, rng: np.random.Generator) -> Frames:
        """The channel's noise, given that it lies in the zone of each chosen rival."""
        frames = self._link.draw(len(chosen), rng)
        directions = self._ones[chosen].toarray() / self._lengths[chosen, None].astype(np.float32)
        pushes = -ndtri_exp(self._log_chances[chosen] - rng.standard_exponential(len(chosen)))
        lacking = pushes - np.einsum("ij,ij->i", frames.noise, directions)
        return Frames(frames.words, frames.noise + directions * lacking[:, None].astype(np.float32))

    def _zones_of(self, noise: Singles) -> Integers:
        """In how many each frame lies."""
        counts = np.zeros(len(noise), dtype=np.int64)
        for first in range(0, len(noise), _CHUNK):
            sums = self._ones @ np.ascontiguousarray(noise[first : first + _CHUNK].T)
            counts[first : first + _CHUNK] = (sums >= self._borders[:, None]).sum(axis=0)
        return counts
