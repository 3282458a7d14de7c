"""BPSK over additive white Gaussian noise."""

import numpy as np

from lpdual.arrays import Bits, Reals
from lpdual.codes.code import Code


def awgn_frames(
    code: Code, ebn0_db: float, count: int, rng: np.random.Generator
) -> tuple[Bits, Reals]:
    """Random codewords, one a row, and their LLRs after the channel. Bit 0 is sent as +1."""
    words = code.encoder.random_codewords(count, rng)
    rate = max(code.k, 1) / code.n  # a code of one word still gets finite noise
    variance = 1 / (2 * rate * 10 ** (ebn0_db / 10))
    received = 1 - 2.0 * words + rng.normal(scale=variance**0.5, size=words.shape)
    return words, 2 * received / variance
