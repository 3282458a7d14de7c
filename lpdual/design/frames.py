"""What goes in with a frame and what comes out, the same for every engine."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any, NamedTuple

from lpdual.base.arrays import Bits, Integers, Numbers, Reals
from lpdual.base.errors import choose, require_integer

ITERATION_BITS = 16
MAX_ITERATIONS = (1 << ITERATION_BITS) - 1

DEFAULT_LP_SWEEPS = 200
DEFAULT_MINSUM_SWEEPS = 50
DEFAULT_AUTO_LP_SWEEPS = 20


class Engine(StrEnum):
    FIXED = "fixed"
    FLOAT = "float"
    RTL = "rtl"
    EXACT = "exact"


class Rule(StrEnum):
    CHECK = "check"
    EDGE = "edge"
    SOFT = "soft"
    SUBGRADIENT = "subgradient"
    FLOODING_MINSUM = "flooding-minsum"
    SUM_PRODUCT = "sum-product"


class Mode(StrEnum):
    AUTO = "auto"
    LP = "lp"
    MINSUM = "minsum"


class Status(StrEnum):
    FAILED = "failed"
    CODEWORD = "codeword"
    CERTIFIED = "certified"


STATUSES = tuple(Status)


def bit_string(bits: Bits) -> str:
    return (bits + ord("0")).tobytes().decode()


class Stage(NamedTuple):
    """A run of one update rule, starting from the channel LLRs."""

    minsum: bool
    sweeps: int


@dataclass(frozen=True, kw_only=True)
class FrameSettings:
    """The mode and sweep limits of a frame. A limit of None is the mode's default."""

    mode: Mode = Mode.AUTO
    max_iterations: int | None = None
    lp_iterations: int | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "mode", choose(Mode, self.mode))
        for name in ("max_iterations", "lp_iterations"):
            if (limit := getattr(self, name)) is not None:
                require_integer(name, limit, 1, MAX_ITERATIONS)

    def under(self, rule: str) -> "FrameSettings":
        """Only the check rule shares its datapath with min-sum; the others run as `lp`."""
        return self if rule == Rule.CHECK else replace(self, mode=Mode.LP)

    @property
    def stages(self) -> list[Stage]:
        """The stages to run in turn, until one gives a certificate."""
        if self.mode is Mode.LP:
            return [Stage(minsum=False, sweeps=self.max_iterations or DEFAULT_LP_SWEEPS)]
        minsum = Stage(minsum=True, sweeps=self.max_iterations or DEFAULT_MINSUM_SWEEPS)
        if self.mode is Mode.MINSUM:
            return [minsum]
        return [Stage(minsum=False, sweeps=self.lp_iterations or DEFAULT_AUTO_LP_SWEEPS), minsum]


class Snapshot(NamedTuple):
    """R by variable and u by edge, at the end of a sweep or where the stage stopped."""

    residuals: Numbers
    duals: Numbers


class TernaryDecision(NamedTuple):
    symbols: str
    """For each bit 0, 1, or ? where its residual is a tie."""
    stopping_set: list[int]


@dataclass(frozen=True, kw_only=True, eq=False)
class DecodedFrame:
    """The result of one frame. `llr`, `duals` and `trace` count in multiples of `unit`."""

    bits: Bits
    status: Status
    iterations: int
    llr: Numbers
    unit: float = 1.0
    duals: Numbers | None = None
    trace: list[Snapshot] = field(default_factory=list, repr=False)
    steps: int | None = None
    """Steps of the schedule that the result took, the last sweep counted as far as it went."""
    objective: float | None = None
    x: Reals | None = None
    decision: TernaryDecision | None = None
    kappa: float | None = None
    soft_objective: float | None = None
    finished_at_cycle: int | None = None

    def to_json(self, *, duals: bool = False) -> dict[str, Any]:
        fields: dict[str, Any] = {
            "bits": bit_string(self.bits),
            "status": str(self.status),
            "iterations": self.iterations,
        }
        for name in ("objective", "kappa", "soft_objective", "finished_at_cycle"):
            if getattr(self, name) is not None:
                fields[name] = getattr(self, name)
        if self.x is not None:
            fields["x"] = self.x.tolist()
        if self.decision:
            fields["decision"], fields["stopping_set"] = self.decision
        if duals and self.duals is not None:
            fields |= {"llr": self.llr.tolist(), "duals": self.duals.tolist(), "unit": self.unit}
        return fields


@dataclass(frozen=True, kw_only=True, eq=False)
class DecodedBatch:
    """The results of many frames, one a row."""

    bits: Bits
    status: Bits
    """0 failed, 1 codeword, 2 certified, as the core reports it."""
    iterations: Integers
