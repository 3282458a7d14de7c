"""Everything that decides how a frame is decoded."""

from dataclasses import dataclass, replace
from typing import Any

from lpdual.base.errors import InputError, choose
from lpdual.codes.code import Code
from lpdual.design.frames import Engine, FrameSettings, Mode, Rule
from lpdual.design.parameters import CoreOptions, Design
from lpdual.design.rule_options import Choice, Order, RuleOptions


@dataclass(frozen=True, kw_only=True)
class DecoderOptions:
    """`rule` is by default that of `core`. `kappa`, `choice`, `order` and `seed` are the `float`
    engine's, as in docs/paper.md.
    """

    engine: str = Engine.FIXED
    rule: str | None = None
    mode: str = Mode.AUTO
    max_iterations: int | None = None
    lp_iterations: int | None = None
    kappa: float | None = None
    choice: str = Choice.MIDPOINT
    order: str = Order.CYCLIC
    seed: int = 0
    core: CoreOptions = CoreOptions()  # noqa: RUF009 (it is frozen)
    simulator: str | None = None

    def __post_init__(self) -> None:
        options = self.rule_options
        plain = RuleOptions(rule=options.rule, seed=self.seed)
        if choose(Engine, self.engine) is not Engine.FLOAT and options != plain:
            raise InputError("kappa, choice and order are options of the float engine")
        self.settings  # noqa: B018 (refuses bad limits now)

    @property
    def rule_options(self) -> RuleOptions:
        return RuleOptions(
            rule=choose(Rule, self.rule or self.core.rule),
            kappa=self.kappa,
            choice=choose(Choice, self.choice),
            order=choose(Order, self.order),
            seed=self.seed,
        )

    @property
    def settings(self) -> FrameSettings:
        return FrameSettings(
            mode=choose(Mode, self.mode),
            max_iterations=self.max_iterations,
            lp_iterations=self.lp_iterations,
        ).under(self.rule_options.rule)

    def design(self, code: Code) -> Design | None:
        """The core that the engine stands for, if it computes in fixed point."""
        if self.engine not in (Engine.FIXED, Engine.RTL):
            return None
        return Design(code, replace(self.core, rule=self.rule_options.rule))

    def summary(self, code: Code) -> dict[str, Any]:
        """The options that can change a result, with their defaults filled in."""
        facts: dict[str, Any] = {"engine": str(self.engine)}
        if self.engine == Engine.EXACT:
            return facts
        options, settings = self.rule_options, self.settings
        facts |= {"rule": str(options.rule), "mode": str(settings.mode)}
        facts["max_iterations"] = int(settings.stages[-1].sweeps)
        if settings.mode is Mode.AUTO:
            facts["lp_iterations"] = int(settings.stages[0].sweeps)
        if design := self.design(code):
            names = "llr_bits", "llr_step", "guard_bits", "dual_bits", "lanes"
            return facts | {name: design.summary()[name] for name in names}
        facts |= {"kappa": self.kappa, "choice": str(self.choice), "order": str(self.order)}
        return facts | {"rule_seed": int(self.seed)}
