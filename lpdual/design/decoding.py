"""All that decides how a frame is decoded, as plain values."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

from lpdual.base.options import given, to_stored, values_of
from lpdual.codes.code import Code
from lpdual.design.core import Core
from lpdual.design.core_options import CoreOptions
from lpdual.design.decoder_options import DecoderOptions
from lpdual.design.frames import Engine, FrameOptions, FrameSettings, Rule
from lpdual.design.parameters import Design
from lpdual.design.rule_options import FloatOptions, RuleOptions


@dataclass(frozen=True, kw_only=True)
class Decoding:
    core: Core
    frame: FrameSettings
    """As it was asked for. `settings` is what the decoder makes of it."""
    rule_options: RuleOptions
    engine: Engine = Engine.FIXED
    simulator: str | None = None

    @classmethod
    def of(cls, code: Code, options: DecoderOptions) -> Self:
        """With the defaults of `code`, and nothing from a stored file."""
        frame = FrameOptions(**values_of(FrameOptions, options))
        core = Core.of(code, _of_the_core(options), frame)
        return cls(
            core=core,
            frame=FrameSettings.of(core.filled(frame, code)),
            rule_options=options.rule_options,
            engine=Engine(options.engine),
            simulator=options.simulator,
        )

    @classmethod
    def by_preset(cls, design: Design) -> Self:
        """What that core does with a command of zeros."""
        core = design.options
        return cls(core=core, frame=design.preset, rule_options=RuleOptions(rule=core.rule))

    @property
    def search_iterations(self) -> int:
        return self.core.search

    @cached_property
    def settings(self) -> FrameSettings:
        rule = self.rule_options.rule
        return self.core.kind.runs(self.frame) if rule is Rule.CHECK else self.frame.under(rule)

    def without_search(self) -> Self:
        """The model of its stages alone."""
        return replace(self, core=replace(self.core, search=0), engine=Engine.FIXED)

    def design(self, code: Code) -> Design | None:
        """The core that the engine stands for, if it computes in fixed point."""
        return Design(code, self.core) if self.engine.has_core else None

    def summary(self, code: Code) -> dict[str, Any]:
        """The options that can change a result."""
        facts: dict[str, Any] = {"engine": str(self.engine)}
        searching = {"search": self.search_iterations} if self.search_iterations else {}
        if self.engine is Engine.EXACT:
            return facts | searching
        facts |= {"rule": str(self.rule_options.rule)} | self.settings.summary() | searching
        design, core = self.design(code), self.core
        minsum = {"correction": core.correction, "retry_iterations": core.retry_iterations}
        facts |= to_stored(CoreOptions, design.summary() if design else minsum)
        if not design:
            facts |= to_stored(FloatOptions, values_of(FloatOptions, self.rule_options))
        if "retries" not in facts:
            del facts["retry_iterations"]
        if not self.settings.runs_minsum:
            del facts["correction"]
        return facts


def _of_the_core(options: DecoderOptions) -> CoreOptions:
    """Without a core of their own, `float` and `exact` take any rule."""
    core, engine = options.core, Engine(options.engine)
    own = given({"rule": options.rule, "search": options.search})
    if engine is Engine.EXACT or (not engine.has_core and (options.rule or core.rule)):
        own["rule"] = Rule.CHECK
    if engine is Engine.FLOAT and options.rule_options.rule is not Rule.CHECK:
        own["search"] = 0
    return replace(core, **own)
