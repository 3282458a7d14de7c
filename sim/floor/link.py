"""The decoder as a black box behind a Gaussian channel."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lpdual.base.arrays import Bits
from lpdual.base.caches import compiled
from lpdual.design.frames import STATUSES, Status
from lpdual.sim.channel import Noise
from lpdual.sim.frame_decoder import FrameDecoder

Singles = NDArray[np.float32]
_FAILED = STATUSES.index(Status.FAILED)


class Frames(NamedTuple):
    """One a row."""

    words: Bits
    noise: Singles
    """On the transmitted bits, in standard deviations, and positive where it works against one."""

    def take(self, rows: NDArray[np.intp] | slice) -> "Frames":
        return Frames(self.words[rows], self.noise[rows])


class Link:
    """LLRs keep the scale of `noise`, however strong the noise of a frame is."""

    def __init__(self, decoder: FrameDecoder, noise: Noise) -> None:
        self._decoder, self.code = decoder, decoder.code
        self.sigma = noise.sigma(self.code)
        self.length = len(self.code.transmitted)

    def draw(self, count: int, rng: np.random.Generator) -> Frames:
        noise = rng.standard_normal((count, self.length), dtype=np.float32)
        return Frames(self.code.encoder.random_codewords(count, rng), noise)

    def llrs(self, frames: Frames) -> Singles:
        """Of the transmitted bits."""
        words = frames.words
        sent = words if self.length == self.code.n else words.take(self.code.transmitted, axis=1)
        return _llrs(sent, frames.noise, np.float32(2 / self.sigma**2), np.float32(2 / self.sigma))

    def decode(self, frames: Frames) -> tuple[NDArray[np.bool_], Bits]:
        """Which frames are errors, as `simulate` counts them, and their wrong bits."""
        result = self._decoder.decode_batch(self.llrs(frames))
        wrong = result.bits ^ frames.words
        failed = wrong.max(axis=1) > 0
        if self._decoder.failing_is_wrong:
            failed |= result.status == _FAILED
        return failed, wrong


@compiled(nogil=True)
def _llrs(sent: Bits, noise: Singles, mean: np.float32, deviation: np.float32) -> Singles:
    llrs = np.empty(noise.shape, dtype=np.float32)
    for frame in range(len(noise)):
        for bit in range(noise.shape[1]):
            llr = mean - deviation * noise[frame, bit]
            llrs[frame, bit] = -llr if sent[frame, bit] else llr
    return llrs
