"""How the floating-point engine runs its rule."""

from dataclasses import dataclass
from enum import StrEnum

from lpdual.base.errors import InputError
from lpdual.base.options import MAX_SEED, Condition, check_options, option
from lpdual.design.conditions import FLOAT, LP_STAGE
from lpdual.design.frames import Rule


class Choice(StrEnum):
    """Which point of its optimal interval the edge rule takes."""

    MIDPOINT = "midpoint"
    RANDOM = "random"
    VARIABLE_END = "variable-end"
    CHECK_END = "check-end"


class Order(StrEnum):
    """The order in which an iteration takes the edges, or for the check rule the checks."""

    CYCLIC = "cyclic"
    RANDOM = "random"
    LARGEST_GAIN = "largest-gain"


ASCENT_RULES = (Rule.CHECK, Rule.EDGE, Rule.SOFT)
BASELINE_RULES = (Rule.FLOODING_MINSUM, Rule.SUM_PRODUCT)
_ASCENDING = Condition(lambda use: use.rule in ASCENT_RULES, "with the {rule} rule")
_RANDOM = Condition(
    lambda use: (
        use.seed == use.frame_seed or use.order == Order.RANDOM or use.choice == Choice.RANDOM
    ),
    "on a decoder whose --order and --choice are not random",
)


@dataclass(frozen=True, kw_only=True)
class FloatOptions:
    """docs/paper.md explains these."""

    kappa: float | None = option(
        None,
        "With --rule soft: how sharp the softened minimum is (the paper's κ).",
        shown_default="rising from iteration to iteration",
        limits=(1e-300, 1e300),
    )
    choice: str = option(
        Choice.MIDPOINT,
        "With --rule edge: which value an update takes, from the interval of equally good ones.",
        choices=Choice,
        applies=[FLOAT, Condition(lambda use: use.rule == Rule.EDGE, "with the {rule} rule")],
    )
    order: str = option(
        Order.CYCLIC,
        "The order in which an iteration updates the checks or the edges.",
        choices=Order,
        applies=[FLOAT, _ASCENDING, LP_STAGE],
    )
    seed: int = option(
        0,
        "The seed of everything that is random.",
        limits=(0, MAX_SEED),
        stored_as="rule_seed",
        applies=[_RANDOM],
    )


@dataclass(frozen=True, kw_only=True)
class RuleOptions(FloatOptions):
    rule: Rule = Rule.CHECK

    def __post_init__(self) -> None:
        check_options(self)
        if self.kappa is not None and self.rule is not Rule.SOFT:
            raise InputError(f"kappa belongs to the soft rule, not to {self.rule}")
        if self.choice != Choice.MIDPOINT and self.rule is not Rule.EDGE:
            raise InputError(f"choice belongs to the edge rule, not to {self.rule}")
        if self.order != Order.CYCLIC and self.rule not in ASCENT_RULES:
            raise InputError(f"the {self.rule} rule has no choice of order")
