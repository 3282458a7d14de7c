"""Every width and size that follows from a code and the options of its core."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.base.options import declared
from lpdual.codes.code import Code
from lpdual.design.core_options import DEFAULT_GUARD_BITS, CoreOptions
from lpdual.design.core_options import MAX_SYMBOLS_PER_BEAT as MAX_SYMBOLS_PER_BEAT
from lpdual.design.schedule import Schedule, build_schedule

DITHER_BITS = 16
DITHER_TAPS = 0xB400
DITHER_SEED = 0xACE1
"""The dither is the low bit of this maximal-length Galois LFSR, stepped once a layer."""


@dataclass(frozen=True, eq=False)
class Design:
    """A core for one code."""

    code: Code
    options: CoreOptions = CoreOptions()  # noqa: RUF009 (it is frozen)

    @cached_property
    def schedule(self) -> Schedule:
        return build_schedule(self.code, self.options.lanes)

    @property
    def lanes(self) -> int:
        return self.schedule.lanes

    @property
    def guard_bits(self) -> int:
        chosen = self.options.guard_bits
        return DEFAULT_GUARD_BITS[self.options.rule] if chosen is None else chosen

    @property
    def unit(self) -> float:
        """The LLR that the last bit of R and u stands for."""
        return self.options.llr_step / (1 << self.guard_bits)

    @property
    def dual_bits(self) -> int:
        """The width of u, sign included. By default u has the range of an LLR."""
        return self.options.dual_bits or self.options.llr_bits + self.guard_bits

    @property
    def dual_cap(self) -> int:
        return (1 << (self.dual_bits - 1)) - 1

    @cached_property
    def residual_bits(self) -> int:
        """Wide enough that R never saturates: then R = λ − Σu holds, and D is a bound."""
        largest_llr = -self.options.input_range[0] << self.guard_bits
        largest = largest_llr + int(self.code.variable_degrees.max()) * self.dual_cap
        return max(largest, 2 * self.shortened_residual - 1).bit_length() + 1

    @cached_property
    def shortened_residual(self) -> int:
        """The λ of a shortened bit: more than all its duals together, so that it stays 0."""
        degrees = self.code.variable_degrees[self.code.shortened]
        return 1 << (int(degrees.max()) * self.dual_cap).bit_length() if len(degrees) else 0

    def initial_residuals(self, inputs: Integers) -> Integers:
        """λ in units of the last bit of R, for one frame of the core's inputs."""
        llr = inputs.astype(np.int64) << self.guard_bits
        llr[self.code.shortened] = self.shortened_residual
        return llr

    @property
    def llrs_per_beat(self) -> int:
        return self.options.llrs_per_beat or self.lanes

    @property
    def bits_per_beat(self) -> int:
        return self.options.bits_per_beat or max(self.lanes, 8)

    @property
    def beats_in(self) -> int:
        return -(-self.code.n // self.llrs_per_beat)

    @property
    def beats_out(self) -> int:
        return -(-self.code.n // self.bits_per_beat)

    @property
    def frames_in_flight(self) -> int:
        """A one-lane core rarely stalls and its memories are deep, so it holds one frame."""
        return self.options.frames_in_flight or (1 if self.lanes == 1 else 4)

    def summary(self) -> dict[str, Any]:
        """The options with their defaults filled in, and the widths that follow."""
        return {
            name: option.plain(getattr(self if option.may_be_none else self.options, name))
            for name, option in declared(self.options).items()
        } | {"residual_bits": self.residual_bits}
