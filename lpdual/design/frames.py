"""What goes in with a frame and what comes out, the same for every engine."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from lpdual.base.errors import choose
from lpdual.base.options import Condition, check_options, option, to_stored, values_of
from lpdual.design.conditions import CHECK_RULE, ITERATING, MINSUM_STAGE, NOT_LEAN
from lpdual.design.retries import MAX_RETRIES, require_retry_count

if TYPE_CHECKING:
    from lpdual.base.arrays import Bits, Integers, Numbers, Reals

ITERATION_BITS = 16
MAX_ITERATIONS = (1 << ITERATION_BITS) - 1

DEFAULT_LP_ITERATIONS = 200
DEFAULT_MINSUM_ITERATIONS = 50
DEFAULT_AUTO_LP_ITERATIONS = 20


class Engine(StrEnum):
    FIXED = "fixed"
    FLOAT = "float"
    RTL = "rtl"
    EXACT = "exact"

    @property
    def has_core(self) -> bool:
        """Whether it computes as a core does, in fixed point."""
        return self in (Engine.FIXED, Engine.RTL)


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


class Correction(StrEnum):
    NORMALIZED = "normalized"
    SOFT = "soft"


class Turns(StrEnum):
    """What a frame gets of the datapath before the next has its turn."""

    LAYERS = "layers"
    FRAMES = "frames"


class Status(StrEnum):
    FAILED = "failed"
    CODEWORD = "codeword"
    CERTIFIED = "certified"


STATUSES = tuple(Status)


def bit_string(bits: "Bits") -> str:
    return (bits + ord("0")).tobytes().decode()


class StageKind(StrEnum):
    LP = "lp"
    MINSUM = "minsum"

    @property
    def proves(self) -> bool:
        """Such a stage runs on until it has a certificate. Any other stops at a codeword."""
        return self is StageKind.LP


class Stage(NamedTuple):
    """A run of one update rule, starting from the channel LLRs."""

    kind: StageKind
    iterations: int
    retry: int = 0
    """From 1 on, the stage starts from noise, and runs only if the frame has failed so far."""


class StageOfMode(NamedTuple):
    kind: StageKind
    limit: str
    """The option that bounds its iterations."""
    default_iterations: int


MODE_STAGES = {
    Mode.AUTO: (
        StageOfMode(StageKind.LP, "lp_iterations", DEFAULT_AUTO_LP_ITERATIONS),
        StageOfMode(StageKind.MINSUM, "max_iterations", DEFAULT_MINSUM_ITERATIONS),
    ),
    Mode.LP: (StageOfMode(StageKind.LP, "max_iterations", DEFAULT_LP_ITERATIONS),),
    Mode.MINSUM: (StageOfMode(StageKind.MINSUM, "max_iterations", DEFAULT_MINSUM_ITERATIONS),),
}
"""What each mode runs in turn, until a stage gives a certificate."""

MODE_APPLIES = (
    ITERATING,
    CHECK_RULE._replace(holds=lambda use: use.mode == Mode.LP or CHECK_RULE.holds(use)),
    NOT_LEAN._replace(holds=lambda use: use.mode == Mode.MINSUM or NOT_LEAN.holds(use)),
)
RETRIES_APPLY = ITERATING, CHECK_RULE, MINSUM_STAGE
_TWO_STAGES = Condition(
    lambda use: use.mode == Mode.AUTO, "in mode {mode}; give --max-iterations instead"
)


@dataclass(frozen=True, kw_only=True)
class FrameOptions:
    """What can differ from frame to frame. None means that an option was not given."""

    mode: str | None = option(
        None,
        "lp is LP decoding, which can prove that its result is the most likely codeword. minsum is "
        "min-sum, which proves nothing. auto runs lp, and then minsum if it found no proof.",
        shown_default="auto, or minsum for a code that gets few proofs: see `lpdual info`",
        choices=Mode,
        applies=MODE_APPLIES,
    )
    max_iterations: int | None = option(
        None,
        "The most iterations for a frame. In the mode auto, it limits only min-sum.",
        shown_default=f"{DEFAULT_LP_ITERATIONS} in the mode lp, else {DEFAULT_MINSUM_ITERATIONS}",
        limits=(1, MAX_ITERATIONS),
        applies=[ITERATING],
    )
    lp_iterations: int | None = option(
        None,
        "In the mode auto, the most iterations of LP decoding.",
        shown_default=str(DEFAULT_AUTO_LP_ITERATIONS),
        limits=(1, MAX_ITERATIONS),
        applies=[ITERATING, CHECK_RULE, NOT_LEAN, _TWO_STAGES],
    )
    retries: int | None = option(
        None,
        "How often to run min-sum again, with a little noise added, on a frame that it has failed "
        "on: 0 to 47, or 63, 127, 191 and so on up to 1023.",
        usual=0,
        limits=(0, MAX_RETRIES),
        applies=RETRIES_APPLY,
    )

    def __post_init__(self) -> None:
        check_options(self)
        require_retry_count(self.retries or 0)

    @property
    def asks_for_lp(self) -> bool:
        return bool(self.lp_iterations) if self.mode is None else self.mode != Mode.MINSUM


@dataclass(frozen=True, kw_only=True)
class FrameSettings(FrameOptions):
    """The options of one frame, and the stages that they come to. A limit of None is the mode's."""

    if TYPE_CHECKING:
        mode: Mode = Mode.AUTO
        retries: int = 0
    search: int = 0
    """A lower limit for this frame's search. 0 leaves that of the core."""

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "mode", choose(Mode, self.mode or Mode.AUTO))
        object.__setattr__(self, "retries", self.retries or 0)

    @classmethod
    def of(cls, frame: FrameOptions, *, search: int = 0) -> Self:
        return cls(**values_of(FrameOptions, frame), search=search)

    def under(self, rule: Rule) -> "FrameSettings":
        """Only the check rule goes together with min-sum. The others run as `lp`."""
        return self if rule is Rule.CHECK else replace(self, mode=Mode.LP)

    @property
    def stages(self) -> list[Stage]:
        return [
            Stage(kind, getattr(self, limit) or default)
            for kind, limit, default in MODE_STAGES[self.mode]
        ]

    @property
    def runs_minsum(self) -> bool:
        return self.stages[-1].kind is StageKind.MINSUM

    def with_retries(self, iterations: int | None) -> list[Stage]:
        """`stages`, and then the retries of a core that gives each that many iterations."""
        count = self.retries if iterations and self.runs_minsum else 0
        retries = (Stage(StageKind.MINSUM, iterations or 0, retry + 1) for retry in range(count))
        return [*self.stages, *retries]

    @property
    def may_certify(self) -> bool:
        return any(stage.kind.proves for stage in self.stages)

    def goes_to_search(self, status: Status) -> bool:
        """After the stages. Min-sum is chosen for its speed, so there a codeword needs no proof."""
        return status is Status.FAILED or (status is Status.CODEWORD and self.may_certify)

    def summary(self) -> dict[str, Any]:
        """With the limits that this mode uses filled in, and without the others."""
        limits = {stage.limit for stages in MODE_STAGES.values() for stage in stages}
        values = {n: value for n, value in values_of(FrameOptions, self).items() if n not in limits}
        for (_, limit, _), stage in zip(MODE_STAGES[self.mode], self.stages, strict=True):
            values[limit] = stage.iterations
        if not (self.retries and self.runs_minsum):
            del values["retries"]
        return to_stored(FrameOptions, values)


class Snapshot(NamedTuple):
    """R by variable and u by edge, at the end of an iteration or where the stage stopped."""

    residuals: "Numbers"
    duals: "Numbers"


class Leaf(NamedTuple):
    """A part of a search's proof: u that bound every word with these values of these bits."""

    pins: tuple[tuple[int, int], ...]
    """Each as (bit, value), from the root down."""
    duals: "Numbers"

    def to_json(self) -> dict[str, Any]:
        return {"pins": [list(pin) for pin in self.pins], "duals": self.duals.tolist()}


class SearchEffort(NamedTuple):
    sweeps: int
    """Its iterations, under the name that programs already use."""
    branches: int
    rounds: int
    """The visits of the tree that it began, each deeper than the last."""


class TernaryDecision(NamedTuple):
    symbols: str
    """For each bit 0, 1, or ? where its residual is a tie."""
    stopping_set: list[int]


@dataclass(frozen=True, kw_only=True, eq=False)
class DecodedFrame:
    """The result of one frame. `llr`, `duals` and `trace` count in multiples of `unit`."""

    bits: "Bits"
    status: Status
    iterations: int
    llr: "Numbers"
    unit: float = 1.0
    duals: "Numbers | None" = None
    trace: list[Snapshot] = field(default_factory=list, repr=False)
    steps: int | None = None
    """Steps of the schedule that the result took, the last iteration counted as far as it went."""
    objective: float | None = None
    x: "Reals | None" = None
    decision: TernaryDecision | None = None
    kappa: float | None = None
    soft_objective: float | None = None
    finished_at_cycle: int | None = None
    leaves: list[Leaf] = field(default_factory=list, repr=False)
    """The proof of a frame that the search has certified."""
    search: SearchEffort | None = None
    """If a model has searched this one frame."""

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
        if duals and self.leaves:
            fields["leaves"] = [leaf.to_json() for leaf in self.leaves]
        return fields


@dataclass(frozen=True, kw_only=True, eq=False)
class DecodedBatch:
    """The results of many frames, one a row."""

    bits: "Bits"
    status: "Bits"
    """0 failed, 1 codeword, 2 certified, as the core reports it."""
    iterations: "Integers"

    @classmethod
    def blank(cls, frames: int, n: int) -> "DecodedBatch":
        """Failed frames of no iterations, whose bits a model has yet to write."""
        import numpy as np

        return cls(
            bits=np.empty((frames, n), dtype=np.uint8),
            status=np.zeros(frames, dtype=np.uint8),
            iterations=np.zeros(frames, dtype=np.int64),
        )
