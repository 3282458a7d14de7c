"""How the floating-point engine runs its rule."""

from dataclasses import dataclass
from enum import StrEnum
from numbers import Real

from lpdual.base.errors import InputError, require_integer
from lpdual.design.frames import Rule


class Choice(StrEnum):
    """Which point of its optimal interval the edge rule takes."""

    MIDPOINT = "midpoint"
    RANDOM = "random"
    VARIABLE_END = "variable-end"
    CHECK_END = "check-end"


class Order(StrEnum):
    """The order in which a sweep takes the edges, or for the check rule the checks."""

    CYCLIC = "cyclic"
    RANDOM = "random"
    LARGEST_GAIN = "largest-gain"


ASCENT_RULES = (Rule.CHECK, Rule.EDGE, Rule.SOFT)
BASELINE_RULES = (Rule.FLOODING_MINSUM, Rule.SUM_PRODUCT)


@dataclass(frozen=True, kw_only=True)
class RuleOptions:
    rule: Rule = Rule.CHECK
    kappa: float | None = None
    """The soft rule's inverse temperature. None anneals it over the sweeps."""
    choice: Choice = Choice.MIDPOINT
    order: Order = Order.CYCLIC
    seed: int = 0

    def __post_init__(self) -> None:
        require_integer("seed", self.seed, 0, (1 << 63) - 1)
        if self.kappa is not None:
            if not isinstance(self.kappa, Real) or not 1e-300 <= self.kappa <= 1e300:
                raise InputError(f"kappa must be from 1e-300 to 1e300, not {self.kappa!r}")
            if self.rule is not Rule.SOFT:
                raise InputError(f"kappa belongs to the soft rule, not to {self.rule}")
        if self.choice is not Choice.MIDPOINT and self.rule is not Rule.EDGE:
            raise InputError(f"choice belongs to the edge rule, not to {self.rule}")
        if self.order is not Order.CYCLIC and self.rule not in ASCENT_RULES:
            raise InputError(f"the {self.rule} rule has no choice of order")
