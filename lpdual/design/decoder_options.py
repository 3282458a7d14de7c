"""Everything that decides how a frame is decoded."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

from lpdual.base.errors import InputError
from lpdual.base.options import Condition, from_stored, option, to_stored, values_of
from lpdual.design.conditions import ITERATING, SEARCHING
from lpdual.design.core_options import CoreOptions
from lpdual.design.frames import Engine, FrameOptions, FrameSettings, Rule
from lpdual.design.rule_options import FloatOptions, RuleOptions
from lpdual.design.search import MAX_SEARCH_SWEEPS, SEARCH_HELP

if TYPE_CHECKING:
    from lpdual.codes.code import Code
    from lpdual.design.parameters import Design

UNCHOSEN_CORE = CoreOptions()
"""The defaults, as the very object that tells that no core was given."""


@dataclass(frozen=True, kw_only=True)
class SimulatorOptions:
    simulator: str | None = option(
        None,
        "The simulator that runs the Verilog.",
        shown_default="Verilator if it is installed, else Icarus",
        choices=("verilator", "icarus"),
        changes_results=False,
        applies=[Condition(lambda use: use.engine == Engine.RTL, "without --engine rtl")],
    )


@dataclass(frozen=True, kw_only=True)
class DecoderOptions(SimulatorOptions, FloatOptions, FrameOptions):
    """`rule` and `search` are by default those of `core`, and `core` that of a parameters.json.

    Without a `mode`, the core's preset gives it, and each other option of a frame that is left out.
    """

    engine: str = option(
        Engine.FIXED,
        "What decodes. fixed is a fast model that equals the core bit for bit, rtl the simulated "
        "Verilog, float a floating-point model, and exact an LP solver.",
        choices=Engine,
    )
    rule: str | None = option(
        None,
        "The update rule. The core has check and edge. The others are the paper's algorithms and "
        "its baselines, and need --engine float.",
        shown_default="check",
        choices=Rule,
        applies=[ITERATING],
    )
    search: int | None = option(
        None,
        SEARCH_HELP,
        shown_default="0",
        limits=(0, MAX_SEARCH_SWEEPS),
        applies=[SEARCHING],
    )
    core: CoreOptions = UNCHOSEN_CORE

    def __post_init__(self) -> None:
        super().__post_init__()
        options = self.rule_options
        if self.engine != Engine.FLOAT and options != RuleOptions(
            rule=options.rule, seed=self.seed
        ):
            raise InputError("kappa, choice and order are options of the float engine")

    @property
    def search_sweeps(self) -> int:
        """The search runs the check rule, so a decoder of another rule has none."""
        is_able = self.engine == Engine.EXACT or self.rule_options.rule is Rule.CHECK
        return int(self.core.search if self.search is None else self.search) if is_able else 0

    @property
    def rule_options(self) -> RuleOptions:
        return RuleOptions(rule=Rule(self.rule or self.core.rule), **values_of(FloatOptions, self))

    @property
    def settings(self) -> FrameSettings:
        asked = FrameSettings(**values_of(FrameOptions, self))
        return asked.under(self.rule_options.rule, lean=self.core.lean)

    @property
    def core_in_use(self) -> CoreOptions:
        core = self.core.able_to_retry() if self.retries else self.core
        return (
            core if core.search == self.search_sweeps else replace(core, search=self.search_sweeps)
        )

    def design(self, code: "Code") -> "Design | None":
        """The core that the engine stands for, if it computes in fixed point."""
        from lpdual.design.parameters import Design

        if self.engine not in (Engine.FIXED, Engine.RTL):
            return None
        return Design(code, replace(self.core_in_use, rule=self.rule_options.rule))

    def summary(self, code: "Code") -> dict[str, Any]:
        """The options that can change a result, with their defaults filled in."""
        facts: dict[str, Any] = {"engine": str(self.engine)}
        searching = {"search": self.search_sweeps} if self.search_sweeps else {}
        if self.engine == Engine.EXACT:
            return facts | searching
        facts |= {"rule": str(self.rule_options.rule)} | self.settings.summary() | searching
        design, core = self.design(code), self.core_in_use
        minsum = {"correction": core.correction, "retry_iterations": core.retry_iterations}
        facts |= to_stored(CoreOptions, design.summary() if design else minsum)
        if design and core.is_narrowed:
            facts["input_bits"] = core.input_bits
        if not design:
            facts |= to_stored(FloatOptions, values_of(FloatOptions, self))
        if "retries" not in facts:
            del facts["retry_iterations"]
        if not self.settings.runs_minsum:
            del facts["correction"]
        return facts

    @classmethod
    def from_summary(cls, summary: Mapping[str, Any]) -> Self:
        """Options that give this summary, which may be older than some of them."""
        core = from_stored(CoreOptions, summary)
        del core["rule"], core["search"]
        return cls(**from_stored(cls, summary), core=CoreOptions(**core))
