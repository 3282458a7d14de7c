"""The user's choices for how frames are decoded."""

from dataclasses import dataclass

from lpdual.base.errors import InputError
from lpdual.base.options import Condition, option, values_of
from lpdual.design.conditions import ITERATING, SEARCHING
from lpdual.design.core_options import CoreOptions, search_clocks_option
from lpdual.design.frames import Engine, FrameOptions, Rule
from lpdual.design.rule_options import FloatOptions, RuleOptions
from lpdual.design.search import MAX_SEARCH_ITERATIONS, SEARCH_HELP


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
    """The rule and the search are by default those of `core`. `Decoding` has what all come to.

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
        usual=0,
        limits=(0, MAX_SEARCH_ITERATIONS),
        applies=[SEARCHING],
    )
    search_clocks: int | None = search_clocks_option()
    core: CoreOptions = CoreOptions()  # noqa: RUF009 (it is frozen)

    def __post_init__(self) -> None:
        super().__post_init__()
        options = self.rule_options
        if self.engine != Engine.FLOAT and options != RuleOptions(
            rule=options.rule, seed=self.seed
        ):
            raise InputError("kappa, choice and order are options of the float engine")

    @property
    def has_core(self) -> bool:
        return Engine(self.engine).has_core

    @property
    def clocks_of_search(self) -> int | None:
        """The `search_clocks` that holds: its own, or else that of `core`."""
        return self.search_clocks or (self.core.search_clocks if self.search is None else None)

    @property
    def rule_options(self) -> RuleOptions:
        rule = Rule(self.rule or self.core.rule or Rule.CHECK)
        return RuleOptions(rule=rule, **values_of(FloatOptions, self))
