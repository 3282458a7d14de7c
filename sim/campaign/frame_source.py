"""The frames of a point. Each is a function of the seed, the noise level and its own number."""

from functools import cached_property
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from lpdual.base.arrays import Bits, Reals
from lpdual.base.caches import compiled
from lpdual.codes.bit_slices import to_words
from lpdual.codes.code import Code
from lpdual.design.core import Core
from lpdual.sim.channel import Noise

Draws = NDArray[np.uint64]

# A share is a coarse draw, four from one random word, and a fine one, which is seldom needed.
_COARSE_BITS, _FINE_BITS = 16, 36
_SHARE_BITS = _COARSE_BITS + _FINE_BITS
_TABLE_BITS = 14
_UNSETTLED = -(1 << 15)


class FrameSource:
    """Each bit's noise is one uniform *share* of 1, put through the channel's quantile function.

    So every engine and word length sees the same noise. The core's inputs come from comparing the
    share with thresholds, without ever computing a Gaussian.
    """

    def __init__(self, code: Code, noise: Noise, seed: int, core: Core) -> None:
        self._code, self._noise, self._core = code, noise, core
        entropy = np.random.SeedSequence(seed, spawn_key=[noise.seed_key])
        self._message_key, self._coarse_key, self._fine_key = entropy.generate_state(3, np.uint64)

    def codewords(self, first: int, count: int) -> Bits:
        block, skipped = divmod(first, 64)
        k, blocks = self._code.k, -(-(skipped + count) // 64)
        messages = random_words(self._message_key, block * k, blocks * k).reshape(blocks, k)
        words: Bits = to_words(self._code.encoder.encode_slices(messages.T), skipped, count)
        return words

    def llrs(self, first: int, words: Bits) -> Reals:
        """What arrives of `words`, the codewords from number `first` on."""
        code = self._code
        coarse = self._coarse(first, len(words))[:, : code.n].astype(np.uint64)
        fine = random_words(self._fine_key, first * code.n, words.size).reshape(words.shape)
        shares: Any = coarse << _FINE_BITS | fine >> (64 - _FINE_BITS)
        llrs: Reals = self._llr(shares) * (1 - 2.0 * words) + 0.0
        llrs[:, code.punctured], llrs[:, code.shortened] = 0, np.inf
        return llrs

    def inputs(self, first: int, words: Bits) -> NDArray[np.int16]:
        """Exactly `llrs`, quantized."""
        code, most = self._code, self._core.input_range[-1]
        coarse = self._coarse(first, len(words))
        inputs: NDArray[np.int16] = _quantized(coarse, self._fine_key, first, words, *self._steps)
        inputs[:, code.punctured], inputs[:, code.shortened] = 0, most
        return inputs

    def _llr(self, shares: Draws) -> Reals:
        return self._noise.quantile(self._code, (shares + 0.5) / (1 << _SHARE_BITS))

    def _coarse(self, first: int, count: int) -> NDArray[np.uint16]:
        per_frame = -(-self._code.n // 4)
        draws: Draws = random_words(self._coarse_key, first * per_frame, count * per_frame)
        return draws.view(np.uint16).reshape(count, -1)

    @cached_property
    def _steps(self) -> tuple[Draws, NDArray[np.int16]]:
        """The shares at which the input steps up, and the input where the top bits settle it."""
        most = self._core.input_range[-1]
        values = np.arange(1 - most, most + 1)
        thresholds = np.zeros(len(values), dtype=np.uint64)
        for bit in reversed(range(_SHARE_BITS + 1)):
            tried = thresholds + np.uint64((1 << bit) - 1)
            real = tried < (1 << _SHARE_BITS)
            below = real & (self._core.quantize(self._llr(tried * real)) < values)
            thresholds += below.astype(np.uint64) << np.uint64(bit)
        corners = np.arange((1 << _TABLE_BITS) + 1, dtype=np.uint64) << (_SHARE_BITS - _TABLE_BITS)
        low = np.searchsorted(thresholds, corners[:-1], side="right")
        high = np.searchsorted(thresholds, corners[1:], side="left")
        return thresholds, np.where(low == high, low - most, _UNSETTLED).astype(np.int16)


@njit(inline="always")
def _draw(key: Any, number: int) -> Any:
    """SplitMix64 (Steele, Lea and Flood, 2014), which can start at any place in its stream."""
    z = key + np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@compiled(nogil=True)
def random_words(key: np.uint64, first: int, count: int) -> Draws:
    draws = np.empty(count, dtype=np.uint64)
    for at in range(count):
        draws[at] = _draw(key, first + at)
    return draws


@compiled(nogil=True)
def _quantized(
    coarse: Any, fine_key: np.uint64, first: int, words: Bits, thresholds: Draws, table: Any
) -> NDArray[np.int16]:
    inputs = np.empty(words.shape, dtype=np.int16)
    n, most = words.shape[1], len(thresholds) // 2
    for frame in range(len(words)):
        for bit in range(n):
            value = table[np.uint64(coarse[frame, bit]) >> np.uint64(_COARSE_BITS - _TABLE_BITS)]
            if value == _UNSETTLED:
                fine = _draw(fine_key, (first + frame) * n + bit) >> np.uint64(64 - _FINE_BITS)
                share = np.uint64(coarse[frame, bit]) << np.uint64(_FINE_BITS) | fine
                value = np.searchsorted(thresholds, share, side="right") - most
            inputs[frame, bit] = value
        for bit in range(n):
            inputs[frame, bit] *= 1 - 2 * np.int16(words[frame, bit])
    return inputs
