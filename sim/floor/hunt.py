"""The hunt for weak spots: small sets of bits on which little noise makes the decoder fail."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray
from scipy.special import log_ndtr, ndtri, softmax

from lpdual.base.arrays import Integers, Reals
from lpdual.codes.code import Code
from lpdual.sim.floor.link import Frames, Link, Singles
from lpdual.sim.floor.trapping_sets import LARGEST_SET, BitSet, distinct, shifted

# After a try of each candidate, a round takes that many of the best sets, that many times each.
_ROUNDS = (1000, 3), (400, 4), (200, 6), (200, 8)
_NEW_IN_A_ROUND, _PRUNED_IN_A_ROUND = 200, 20
_BISECTIONS, _BACKGROUNDS = 7, 64
# Against a signal of 1. Stronger noise only makes the LLRs saturate.
_STRONGEST_NOISE = 3
_FARTHEST = 40
_MOST_SPOTS, _LEAST_ORBITS, _LEAST_SHARE = 8000, 40, 1e-12
_CHANCE_CLAIMS = 0.003
_CHUNK_BITS, _LEAST_CHUNK = 1 << 21, 128


@dataclass(frozen=True)
class WeakSpots:
    """The *push* of a frame on a spot is its noise along that direction."""

    directions: scipy.sparse.csr_array
    """One unit vector a row."""
    breaking_push: Reals
    """About half of the frames fail at it."""
    shares: Reals
    """Of the attention. They add up to 1."""

    def pushes(self, noise: Singles) -> Singles:
        """Indexed [spot, frame]."""
        return np.asarray(self.directions @ np.ascontiguousarray(noise.T))

    def claim(self, noise: Singles) -> NDArray[np.bool_]:
        """The frames that push a spot harder than chance explains."""
        least = -ndtri(_CHANCE_CLAIMS * self.shares)
        return np.asarray((self.pushes(noise) >= least[:, None]).any(axis=0))


def hunt(link: Link, candidates: list[BitSet], rng: np.random.Generator) -> WeakSpots:
    """Tries the candidates, the wrong bits that they lead to, and the best sets less one bit."""
    code, backgrounds = link.code, link.draw(_BACKGROUNDS, rng)
    pushes: dict[BitSet, list[float]] = defaultdict(list)
    distances: dict[BitSet, float] = {}

    def try_sets(sets: list[BitSet]) -> tuple[list[BitSet], list[Integers]]:
        found, errors = _breaking_pushes(link, sets, backgrounds, rng)
        for bits, push in zip(sets, found.tolist(), strict=True):
            pushes[bits].append(push)
        distances.update({bits: _distance(pushes[bits]) for bits in dict.fromkeys(sets)})
        near = (bits for bits, distance in distances.items() if distance < _FARTHEST)
        return sorted(near, key=distances.__getitem__), errors

    best, errors = try_sets(candidates)
    for count, tries in _ROUNDS:
        pruned = [
            np.delete(bits, at)
            for bits in best[:_PRUNED_IN_A_ROUND]
            for at in range(len(bits) if len(bits) > 1 else 0)
        ]
        new = distinct(code, errors[:_NEW_IN_A_ROUND] + pruned[:_NEW_IN_A_ROUND])
        best, errors = try_sets((best[:count] + [b for b in new if b not in pushes]) * tries)

    size = code.lifting_size
    best = best[: max(_LEAST_ORBITS, _MOST_SPOTS // size)]
    orbits = [row for bits in best for row in shifted(code, np.array(bits), np.arange(size))]
    breaking = np.repeat([_quantile(pushes[bits], 0.5) for bits in best], size)
    # The square root of what each adds, as that is only a rough guess.
    log_shares = log_ndtr(-np.repeat([distances[bits] for bits in best], size)) / 2
    kept = np.flatnonzero(log_shares > log_shares.max(initial=-np.inf) + math.log(_LEAST_SHARE))
    shares = softmax(log_shares[kept]) if len(kept) else np.zeros(0)
    return WeakSpots(_directions(code, orbits)[kept], breaking[kept], shares)


def _distance(pushes: list[float]) -> float:
    """Q of it is about what a spot adds to the FER, if its breaking push is Gaussian."""
    low, middle = _quantile(pushes, 0.16), _quantile(pushes, 0.5)
    return middle / math.hypot(1, min(1, middle - low)) if middle < math.inf else math.inf


def _quantile(values: list[float], share: float) -> float:
    return sorted(values)[int(share * len(values))]


def _breaking_pushes(
    link: Link, sets: list[BitSet], backgrounds: Frames, rng: np.random.Generator
) -> tuple[Reals, list[Integers]]:
    """By bisection, each in one frame. Also the small sets of wrong bits, the nearest first."""
    all_directions, chunk = _directions(link.code, sets), _CHUNK_BITS // link.code.n + _LEAST_CHUNK
    pushes, errors = np.zeros(len(sets)), []
    for first in range(0, len(sets), chunk):
        directions = all_directions[first : first + chunk]
        frames = backgrounds.take(rng.integers(_BACKGROUNDS, size=directions.shape[0]))
        pushes[first : first + chunk], wrong = _bisect(link, directions, frames)
        sizes = np.count_nonzero(wrong, axis=1)
        for at in np.flatnonzero((sizes > 0) & (sizes <= LARGEST_SET)):
            errors.append((pushes[first + at], np.flatnonzero(wrong[at])))
    return pushes, [bits for _, bits in sorted(errors, key=lambda error: error[0])]


def _bisect(link: Link, directions: Any, frames: Frames) -> tuple[Reals, NDArray[Any]]:
    """The push at which each frame fails, or infinity, and its wrong bits there."""
    count, sizes = directions.shape[0], np.diff(directions.indptr)
    rows = np.repeat(np.arange(count), sizes)
    places, along = (rows, directions.indices), directions.data
    own_push = np.bincount(rows, frames.noise[places] * along, count)
    across = frames.noise[places] - own_push[rows] * along
    low, high = np.zeros(count), np.sqrt(sizes) * (_STRONGEST_NOISE / link.sigma + 1)
    broken, last_wrong = np.zeros(count, dtype=bool), np.zeros_like(frames.words)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        frames.noise[places] = across + middle[rows] * along
        failed, wrong = link.decode(frames)
        low, high = np.where(failed, low, middle), np.where(failed, middle, high)
        broken |= failed
        last_wrong[failed] = wrong[failed]
    return np.where(broken & (sizes > 0), high, np.inf), last_wrong


def _directions(code: Code, sets: Sequence[BitSet | Integers]) -> scipy.sparse.csr_array:
    """Equal noise on the transmitted bits of each set. A row is empty if there are none."""
    starts = np.cumsum([0, *map(len, sets)])
    bits = np.concatenate([np.zeros(0, dtype=np.int64), *sets])
    ones = scipy.sparse.csr_array((np.ones(len(bits)), bits, starts), (len(sets), code.n))
    sent = ones[:, code.transmitted]
    sizes = np.diff(sent.indptr)
    sent.data = (1 / np.sqrt(np.repeat(sizes, sizes))).astype(np.float32)
    return sent
