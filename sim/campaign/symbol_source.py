"""The frames of a point whose bits travel in symbols, or through fading."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpdual.base.arrays import Bits, Reals
from lpdual.base.caches import compiled
from lpdual.codes.code import Code
from lpdual.design.core import Core
from lpdual.llrs.quantizer import quantize_rows
from lpdual.sim.campaign.demapping import demap, gaussian_pairs, rayleigh_gains, received
from lpdual.sim.campaign.frame_source import Draws, FrameSource, random_words
from lpdual.sim.channel import Channel, Noise
from lpdual.sim.modulation import MODULATIONS

_BITS_AT_ONCE = 1 << 15
_INTERLEAVER_KEY = np.uint64(1)


def frame_source(code: Code, noise: Noise, seed: int, core: Core) -> FrameSource:
    return (FrameSource if noise.is_bit_by_bit else SymbolSource)(code, noise, seed, core)


class SymbolSource(FrameSource):
    """Bit-interleaved coded modulation. The interleaver is random, and the same for every seed.

    Without it, the structure of a code would decide which bits get the weak places of a label, and
    which fade together. Random bits fill up the last symbol.
    """

    def __init__(self, code: Code, noise: Noise, seed: int, core: Core) -> None:
        super().__init__(code, noise, seed, core)
        self._constellation, self._sigma = MODULATIONS[noise.modulation], noise.sigma(code)
        self._symbols = -(-len(code.transmitted) // self._constellation.bits)
        fillers = np.arange(self._symbols * self._constellation.bits - len(code.transmitted))
        sent = np.append(code.transmitted, code.n + fillers)
        order = np.argsort(random_words(_INTERLEAVER_KEY, 0, len(sent)), kind="stable")
        self.places = sent[order].astype(np.uint32).reshape(-1, self._symbols)
        """By bit of a symbol and symbol, the bit of the word. From n on, they are fillers."""
        self._width = code.n + len(fillers)
        entropy = np.random.SeedSequence(seed, spawn_key=[noise.seed_key, 1])
        self._filler_key, self._gain_key, *self._noise_keys = entropy.generate_state(4, np.uint64)

    def llrs(self, first: int, words: Bits) -> Reals:
        llrs = np.zeros((len(words), self._code.n))
        for frames, of_symbols in self._demapped(first, words):
            _deinterleave(of_symbols, self.places, llrs[frames])
        llrs[:, self._code.shortened] = np.inf
        return llrs

    def inputs(self, first: int, words: Bits) -> NDArray[np.int16]:
        inputs = np.zeros((len(words), self._code.n), dtype=np.int16)
        for frames, of_symbols in self._demapped(first, words):
            _deinterleave(quantize_rows(self._core, of_symbols), self.places, inputs[frames])
        inputs[:, self._code.shortened] = self._core.input_range[-1]
        return inputs

    def _demapped(self, first: int, words: Bits) -> Iterator[tuple[slice, Reals]]:
        """A few frames at a time, with a row of LLRs for each bit of a symbol."""
        step = max(1, _BITS_AT_ONCE // self._code.n)
        for start in range(0, len(words), step):
            frames = slice(start, start + step)
            yield frames, self._through_channel(first + start, words[frames])

    def _through_channel(self, first: int, words: Bits) -> Reals:
        def draws(key: np.uint64, each: int = self._symbols) -> Draws:
            return random_words(key, first * each, len(words) * each)

        fillers = draws(self._filler_key, self._width - self._code.n).astype(np.uint8) & 1
        bits = _interleave(np.hstack([words, fillers.reshape(len(words), -1)]), self.places)
        noise = gaussian_pairs(np.stack([draws(key) for key in self._noise_keys]), self._sigma)
        fades = self._noise.channel is Channel.RAYLEIGH
        gains = rayleigh_gains(draws(self._gain_key)) if fades else np.ones(bits.shape[1])
        points, parts = np.array(self._constellation.points), self._constellation.parts
        llrs = np.empty(bits.shape)
        by_part = (np.split(rows, parts) for rows in (bits, noise, llrs))
        for part_bits, part_noise, part_llrs in zip(*by_part, strict=True):
            signal = received(points, part_bits, gains, part_noise)
            demap(points, signal, gains, self._sigma, part_llrs)
        return llrs


@compiled(nogil=True)
def _interleave(words: Bits, places: NDArray[np.uint32]) -> Bits:
    rows, symbols = places.shape
    bits = np.empty((rows, len(words) * symbols), dtype=np.uint8)
    for frame, word in enumerate(words):
        for row in range(rows):
            of_frame = bits[row, frame * symbols :]
            for symbol in range(symbols):
                of_frame[symbol] = word[places[row, symbol]]
    return bits


@compiled(nogil=True)
def _deinterleave(values: Any, places: NDArray[np.uint32], frames: NDArray[Any]) -> None:
    rows, symbols = places.shape
    for frame, llrs in enumerate(frames):
        for row in range(rows):
            of_frame = values[row, frame * symbols :]
            for symbol in range(symbols):
                if places[row, symbol] < len(llrs):
                    llrs[places[row, symbol]] = of_frame[symbol]
