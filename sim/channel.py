"""The channels: symbols in Gaussian noise, with or without fading, flipped bits, and erasures."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from numbers import Real
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from lpdual.base.arrays import Bits, Reals
from lpdual.base.errors import InputError
from lpdual.codes.code import Code
from lpdual.sim.modulation import BPSK, MODULATIONS

MAX_EBN0_DB = 100


class Channel(StrEnum):
    AWGN = "awgn"
    RAYLEIGH = "rayleigh"
    BSC = "bsc"
    BEC = "bec"

    @property
    def is_binary(self) -> bool:
        """Whether it carries bits, and not symbols."""
        return self in (Channel.BSC, Channel.BEC)


@dataclass(frozen=True)
class Noise:
    """A channel at one level: `ebn0_db`, or `p`, the probability of a flip or an erasure.

    The binary symmetric channel at an Eb/N0 is BPSK with hard decisions.
    """

    channel: Channel
    ebn0_db: float | None = None
    p: float | None = None
    modulation: str = BPSK
    given_esn0_db: float | None = field(default=None, compare=False)
    """If the level was asked for as an Es/N0. It only names the level."""

    def __post_init__(self) -> None:
        if not (isinstance(self.modulation, str) and self.modulation in MODULATIONS):
            names = ", ".join(MODULATIONS)
            raise InputError(f"modulation must be one of {names}, not {self.modulation!r}")
        if self.channel.is_binary and self.modulation != BPSK:
            raise InputError(
                f"{self.modulation} needs the channel awgn or rayleigh: {self.channel} carries bits"
            )
        if self.p is None:
            if self.channel is Channel.BEC:
                raise InputError("the erasure channel takes p (--p), not an Eb/N0 or an Es/N0")
            name, least, most = "ebn0_db", -MAX_EBN0_DB, float(MAX_EBN0_DB)
        else:
            if not self.channel.is_binary:
                raise InputError(
                    f"p belongs to the channels bsc and bec (--channel), not to {self.channel}"
                )
            name, least, most = "p", 0, 0.5 if self.channel is Channel.BSC else 1
        object.__setattr__(self, name, _checked(name, getattr(self, name), least, most))

    @classmethod
    def at_esn0(cls, code: Code, channel: Channel, esn0_db: object, modulation: str) -> Self:
        offset = cls(channel, 0, modulation=modulation).symbol_gain_db(code)
        least, most = math.ceil(offset - MAX_EBN0_DB), math.floor(offset + MAX_EBN0_DB)
        given = _checked("esn0_db", esn0_db, least, most)
        # The last bit of a logarithm differs between machines, and the level seeds the frames.
        return cls(channel, round(given - offset, 9), modulation=modulation, given_esn0_db=given)

    def __str__(self) -> str:
        if self.given_esn0_db is not None:
            return f"Es/N0 = {self.given_esn0_db:g} dB"
        return f"{self.level:g} dB" if self.p is None else f"p = {self.level:g}"

    @property
    def axis(self) -> str:
        """The field of the results that the level was given as."""
        if self.given_esn0_db is not None:
            return "esn0_db"
        return "ebn0_db" if self.p is None else "p"

    @property
    def is_bit_by_bit(self) -> bool:
        """Whether each LLR has its own noise, and all have the same `quantile`."""
        return MODULATIONS[self.modulation].part_bits == 1 and self.channel is not Channel.RAYLEIGH

    @property
    def level(self) -> float:
        level = self.ebn0_db if self.p is None else self.p
        assert level is not None
        return level

    @property
    def seed_key(self) -> int:
        """Gives each level its own random numbers."""
        return int(np.float64(self.level).view("u8"))

    def symbol_gain_db(self, code: Code) -> float:
        """Es/N0 over Eb/N0: the message bits in a symbol."""
        rate = max(code.k, 1) / len(code.transmitted)  # a code of one word still gets finite noise
        return 10 * math.log10(rate * MODULATIONS[self.modulation].bits)

    def esn0_db(self, code: Code) -> float | None:
        return None if self.ebn0_db is None else self.ebn0_db + self.symbol_gain_db(code)

    def sigma(self, code: Code) -> float:
        """Of the noise on each axis."""
        esn0_db = self.esn0_db(code)
        assert esn0_db is not None
        return math.sqrt(0.5 / 10 ** (esn0_db / 10))

    def quantile(self, code: Code, shares: Reals) -> Reals:
        """The LLR of a sent 0, below which lies each share of all its LLRs."""
        assert self.is_bit_by_bit
        if self.channel is Channel.AWGN:
            sigma = self.sigma(code) / MODULATIONS[self.modulation].points[0].real
            return np.asarray((1 + sigma * ndtri(shares)) * (2 / sigma**2))
        p = float(ndtr(-1 / self.sigma(code))) if self.p is None else self.p
        if self.channel is Channel.BEC:
            return np.where(shares < p, 0.0, np.inf)
        size = math.log1p(-p) - math.log(p) if p else math.inf
        return np.where(shares < p, -size, size)


def _checked(name: str, level: object, least: float, most: float) -> float:
    if not isinstance(level, Real) or not least <= float(level) <= most:
        raise InputError(f"{name} must be a number from {least} to {most:g}, not {level!r}")
    return float(level) + 0.0  # no negative zero


def awgn_frames(
    code: Code, ebn0_db: float, count: int, rng: np.random.Generator
) -> tuple[Bits, Reals]:
    """Random codewords, one a row, and their n LLRs after the channel. Bit 0 is sent as +1."""
    words = code.encoder.random_codewords(count, rng)
    sigma = Noise(Channel.AWGN, ebn0_db).sigma(code)
    llrs = 2 * (1 - 2.0 * words + rng.normal(scale=sigma, size=words.shape)) / sigma**2
    llrs[:, code.punctured], llrs[:, code.shortened] = 0, np.inf
    return words, llrs
