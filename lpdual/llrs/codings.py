"""Soft bits that are not LLRs as they stand."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from lpdual.base.arrays import Reals
from lpdual.base.errors import InputError, choose, require_integer
from lpdual.design.decoding import Decoding
from lpdual.llrs.values import first_fault

MAX_WIDTH = 32
_ABOVE_CAPACITY = 10 ** (1.5 / 10)
"""Where good codes begin to work."""


class Coding(StrEnum):
    UNSIGNED = "unsigned"
    """0 is the surest 0, and the largest value the surest 1."""
    OFFSET = "offset"
    """The LLR plus half the range."""
    SIGNED = "signed"
    """Two's complement, written without a sign."""
    PROBABILITY = "probability"
    """That the bit is 1."""


@dataclass(frozen=True)
class SoftBits:
    coding: str
    width: int | None = None

    def __post_init__(self) -> None:
        if choose(Coding, self.coding) is not Coding.PROBABILITY:
            if self.width is None:
                raise InputError(f"--llr-coding {self.coding} needs --llr-width")
            require_integer("--llr-width", self.width, 1, MAX_WIDTH)

    def first_fault(self, values: Reals) -> tuple[int, str] | None:
        if self.coding != Coding.PROBABILITY:
            return first_fault(values, range(1 << (self.width or 0)))
        wrong = np.flatnonzero(values.clip(0, 1) != values)
        if not len(wrong):
            return None
        return int(wrong[0]), f"{values.flat[wrong[0]]:g} is not a probability from 0 to 1"

    def llrs(self, values: Reals) -> Reals:
        """Integers, but for probabilities. Unsigned soft bits have no middle: theirs are odd."""
        if self.coding == Coding.PROBABILITY:
            with np.errstate(divide="ignore"):
                return np.log1p(-values) - np.log(values)
        half = 1 << (self.width or 0) - 1
        if self.coding == Coding.UNSIGNED:
            return 2 * (half - values) - 1
        return (
            values - half if self.coding == Coding.OFFSET else (values + half) % (2 * half) - half
        )

    def scales(self, sent: Reals, decoding: Decoding, rate: Callable[[], float]) -> Reals | float:
        """The LLR that 1 stands for in each row of `sent`, as the file does not say.

        The soft minimum needs the true scale only near the most noise that a code of that `rate`
        can stand, so each frame gets the mean size of the LLRs there. Any other decoder gets a
        scale that is exact in the core, or else just fills its range. The rate is asked for only
        where it counts, as it takes the rank of H.
        """
        if self.coding == Coding.PROBABILITY:
            return 1
        core, bits = decoding.core, (self.width or 0) + (self.coding == Coding.UNSIGNED)
        is_as_at_the_port = self.coding == Coding.SIGNED and bits == core.llr_bits
        is_soft = core.is_soft and decoding.settings.runs_minsum and decoding.engine != "exact"
        if is_as_at_the_port or not is_soft:
            return float(core.llr_step * 2.0 ** min(1, core.llr_bits - bits))
        sizes = abs(sent).mean(axis=1, keepdims=True)
        scales: Reals = _mean_size_at_threshold(rate()) / np.where(sizes, sizes, 1)
        return scales


def _mean_size_at_threshold(rate: float) -> float:
    """Of the LLRs of BPSK in Gaussian noise, whose variance is twice their mean."""
    mean = 2 * (4 ** min(rate, 1) - 1) * _ABOVE_CAPACITY
    return 2 * math.sqrt(mean / math.pi) * math.exp(-mean / 4) + mean * math.erf(mean**0.5 / 2)
