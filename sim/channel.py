"""The channels: BPSK over white Gaussian noise, binary symmetric, and erasure."""

import math
from dataclasses import dataclass
from enum import StrEnum
from numbers import Real

import numpy as np
from scipy.special import ndtr, ndtri

from lpdual.base.arrays import Bits, Reals
from lpdual.base.errors import InputError
from lpdual.codes.code import Code

MAX_EBN0_DB = 100


class Channel(StrEnum):
    AWGN = "awgn"
    BSC = "bsc"
    BEC = "bec"


@dataclass(frozen=True)
class Noise:
    """A channel at one level: `ebn0_db`, or `p`, the probability of a flip or an erasure.

    The binary symmetric channel at an Eb/N0 is BPSK with hard decisions.
    """

    channel: Channel
    ebn0_db: float | None = None
    p: float | None = None

    def __post_init__(self) -> None:
        if self.p is None:
            if self.channel is Channel.BEC:
                raise InputError("the erasure channel takes p (--p), not an Eb/N0")
            name, least, most = "ebn0_db", -MAX_EBN0_DB, float(MAX_EBN0_DB)
        else:
            if self.channel is Channel.AWGN:
                raise InputError("p belongs to the channels bsc and bec (--channel), not to awgn")
            name, least, most = "p", 0, 0.5 if self.channel is Channel.BSC else 1
        level = getattr(self, name)
        if not isinstance(level, Real) or not least <= float(level) <= most:
            raise InputError(f"{name} must be a number from {least} to {most:g}, not {level!r}")
        object.__setattr__(self, name, float(level) + 0.0)  # no negative zero

    def __str__(self) -> str:
        return f"{self.level:g} dB" if self.p is None else f"p = {self.level:g}"

    @property
    def level(self) -> float:
        level = self.ebn0_db if self.p is None else self.p
        assert level is not None
        return level

    @property
    def seed_key(self) -> int:
        """Gives each level its own random numbers."""
        return int(np.float64(self.level).view("u8"))

    def esn0_db(self, code: Code) -> float | None:
        if self.ebn0_db is None:
            return None
        rate = max(code.k, 1) / len(code.transmitted)  # a code of one word still gets finite noise
        return self.ebn0_db + 10 * math.log10(rate)

    def sigma(self, code: Code) -> float:
        esn0_db = self.esn0_db(code)
        assert esn0_db is not None
        return math.sqrt(0.5 / 10 ** (esn0_db / 10))

    def quantile(self, code: Code, shares: Reals) -> Reals:
        """The LLR of a sent 0, below which lies each share of all its LLRs."""
        if self.channel is Channel.AWGN:
            sigma = self.sigma(code)
            return np.asarray((1 + sigma * ndtri(shares)) * (2 / sigma**2))
        p = float(ndtr(-1 / self.sigma(code))) if self.p is None else self.p
        if self.channel is Channel.BEC:
            return np.where(shares < p, 0.0, np.inf)
        size = math.log1p(-p) - math.log(p) if p else math.inf
        return np.where(shares < p, -size, size)


def awgn_frames(
    code: Code, ebn0_db: float, count: int, rng: np.random.Generator
) -> tuple[Bits, Reals]:
    """Random codewords, one a row, and their n LLRs after the channel. Bit 0 is sent as +1."""
    words = code.encoder.random_codewords(count, rng)
    sigma = Noise(Channel.AWGN, ebn0_db).sigma(code)
    llrs = 2 * (1 - 2.0 * words + rng.normal(scale=sigma, size=words.shape)) / sigma**2
    llrs[:, code.punctured], llrs[:, code.shortened] = 0, np.inf
    return words, llrs
