"""The frames of a point. Each is a function of the seed, the noise level and its own number."""

from functools import cached_property
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from lpdual.arrays import Bits, Reals
from lpdual.codes.bit_slices import to_words
from lpdual.codes.code import Code
from lpdual.parameters import CoreOptions
from lpdual.sim.channel import Noise

Draws = NDArray[np.uint64]

_SHARE_BITS = 52
_TABLE_BITS = 13


class FrameSource:
    """Each bit's noise is one uniform draw, put through the channel's quantile function.

    So every engine and word length sees the same noise. The core's inputs come from comparing the
    draw with thresholds, without ever computing a Gaussian.
    """

    def __init__(self, code: Code, noise: Noise, seed: int, core: CoreOptions) -> None:
        self._code, self._noise, self._core = code, noise, core
        entropy = np.random.SeedSequence(seed, spawn_key=[int(np.float64(noise.level).view("u8"))])
        self._message_key, self._noise_key = entropy.generate_state(2, np.uint64)

    def codewords(self, first: int, count: int) -> Bits:
        block, skipped = divmod(first, 64)
        k, blocks = self._code.k, -(-(skipped + count) // 64)
        messages = _draws(self._message_key, block * k, blocks * k).reshape(blocks, k)
        words: Bits = to_words(self._code.encoder.encode_slices(messages.T), skipped, count)
        return words

    def llrs(self, first: int, words: Bits) -> Reals:
        """What arrives of `words`, the codewords from number `first` on."""
        code = self._code
        draws = _draws(self._noise_key, first * code.n, words.size).reshape(words.shape)
        llrs: Reals = self._llr(draws >> np.uint64(64 - _SHARE_BITS)) * (1 - 2.0 * words) + 0.0
        llrs[:, code.punctured], llrs[:, code.shortened] = 0, np.inf
        return llrs

    def inputs(self, first: int, words: Bits) -> NDArray[np.int16]:
        """Exactly `llrs`, quantized."""
        code, most = self._code, self._core.input_range[-1]
        flat = _quantized(self._noise_key, first * code.n, words.ravel(), *self._steps, most)
        inputs: NDArray[np.int16] = flat.reshape(words.shape)
        inputs[:, code.punctured], inputs[:, code.shortened] = 0, most
        return inputs

    def _llr(self, shares: Draws) -> Reals:
        return self._noise.quantile(self._code, (shares + 0.5) / (1 << _SHARE_BITS))

    @cached_property
    def _steps(self) -> tuple[Draws, NDArray[np.uint16]]:
        """The shares at which the input steps up, and by a share's top bits, how many are below."""
        most = self._core.input_range[-1]
        values = np.arange(1 - most, most + 2)  # no share reaches the last, which ends a search
        thresholds = np.zeros(len(values), dtype=np.uint64)
        for bit in reversed(range(_SHARE_BITS + 1)):
            tried = thresholds + np.uint64((1 << bit) - 1)
            real = tried < (1 << _SHARE_BITS)
            below = real & (self._core.quantize(self._llr(tried * real)) < values)
            thresholds += below.astype(np.uint64) << np.uint64(bit)
        corners = np.arange(1 << _TABLE_BITS, dtype=np.uint64) << (_SHARE_BITS - _TABLE_BITS)
        return thresholds, np.searchsorted(thresholds, corners, side="right").astype(np.uint16)


@njit(inline="always")
def _draw(key: Any, number: int) -> Any:
    """SplitMix64 (Steele, Lea and Flood, 2014), which can start at any place in its stream."""
    z = key + np.uint64(number) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@njit(cache=True, nogil=True)
def _draws(key: np.uint64, first: int, count: int) -> Draws:
    draws = np.empty(count, dtype=np.uint64)
    for at in range(count):
        draws[at] = _draw(key, first + at)
    return draws


@njit(cache=True, nogil=True)
def _quantized(
    key: np.uint64, first: int, bits: Bits, thresholds: Draws, table: Any, most: int
) -> NDArray[np.int16]:
    inputs = np.empty(len(bits), dtype=np.int16)
    for at in range(len(bits)):
        draw = _draw(key, first + at)
        steps = np.uint64(table[draw >> np.uint64(64 - _TABLE_BITS)])
        while thresholds[steps] <= draw >> np.uint64(64 - _SHARE_BITS):
            steps += np.uint64(1)
        sign = -np.int64(bits[at])
        inputs[at] = ((np.int64(steps) - most) ^ sign) - sign
    return inputs
