"""The user's choices for a core, and every width that follows from them."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lpdual.base.arrays import Integers
from lpdual.base.errors import InputError, choose, require_integer
from lpdual.codes.code import Code
from lpdual.design.frames import Rule
from lpdual.design.identifiers import require_module_name
from lpdual.design.schedule import Schedule, build_schedule

DITHER_BITS = 16
DITHER_TAPS = 0xB400
DITHER_SEED = 0xACE1
"""The dither is the low bit of this maximal-length Galois LFSR, stepped once a layer."""

MAX_SYMBOLS_PER_BEAT = 4096
DEFAULT_GUARD_BITS: dict[str, int] = {Rule.CHECK: 2, Rule.EDGE: 6}
"""The rules that have a core. Each edge update halves a difference, which takes more bits."""


@dataclass(frozen=True, kw_only=True)
class CoreOptions:
    """Word lengths and port sizes. None takes a default that `Design` works out."""

    rule: str = Rule.CHECK
    llr_bits: int = 6
    llr_step: float = 0.5
    guard_bits: int | None = None
    dual_bits: int | None = None
    lanes: int | None = None
    llrs_per_beat: int | None = None
    bits_per_beat: int | None = None
    frames_in_flight: int | None = None
    fixed_latency: bool = False
    module_name: str = "lpdual_decoder"

    def __post_init__(self) -> None:
        require_module_name(self.module_name)
        require_integer("llr_bits", self.llr_bits, 2, 16)
        if choose(Rule, self.rule) not in DEFAULT_GUARD_BITS:
            raise InputError(f"the {self.rule} rule runs only on the float engine")
        if self.guard_bits is not None:
            require_integer("guard_bits", self.guard_bits, 0, 12)
        if not isinstance(self.llr_step, Real) or not 1e-9 <= self.llr_step <= 1e9:
            raise InputError(f"llr_step must be a number from 1e-9 to 1e9, not {self.llr_step!r}")
        if self.dual_bits is not None:
            require_integer("dual_bits", self.dual_bits, 2, 32)
        for name in ("lanes", "llrs_per_beat", "bits_per_beat"):
            if (count := getattr(self, name)) is not None:
                require_integer(name, count, 1, MAX_SYMBOLS_PER_BEAT)
        if self.frames_in_flight not in (None, 1, 2, 4, 8):
            raise InputError(
                f"frames_in_flight must be 1, 2, 4 or 8, not {self.frames_in_flight!r}"
            )

    @property
    def input_range(self) -> range:
        """The integers that the core takes as LLRs."""
        return range(-(1 << (self.llr_bits - 1)), 1 << (self.llr_bits - 1))

    def quantize(self, llrs: ArrayLike) -> Integers:
        """Rounds to the nearest step, and saturates alike on both sides."""
        most = self.input_range[-1] * self.llr_step
        clipped = np.clip(np.asarray(llrs, dtype=np.float64), -most, most)
        return np.rint(clipped / self.llr_step).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Design:
    """A core for one code."""

    code: Code
    options: CoreOptions = CoreOptions()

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
            "module_name": self.options.module_name,
            "rule": str(self.options.rule),
            "llr_bits": self.options.llr_bits,
            "llr_step": float(self.options.llr_step),
            "guard_bits": self.guard_bits,
            "dual_bits": self.dual_bits,
            "residual_bits": self.residual_bits,
            "lanes": self.lanes,
            "llrs_per_beat": self.llrs_per_beat,
            "bits_per_beat": self.bits_per_beat,
            "frames_in_flight": self.frames_in_flight,
            "fixed_latency": bool(self.options.fixed_latency),
        }
