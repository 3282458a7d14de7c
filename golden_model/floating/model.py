"""The floating-point golden model: iterate with a rule, and after each iteration try the proof."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np

from lpdual.base.arrays import Integers, Reals
from lpdual.codes.code import Code
from lpdual.design.frames import (
    DecodedFrame,
    FrameSettings,
    Rule,
    Snapshot,
    Stage,
    StageKind,
    Status,
)
from lpdual.design.rule_options import Choice, Order, RuleOptions
from lpdual.golden_model.decision import ternary_decision
from lpdual.golden_model.dual import audit, dual_objective
from lpdual.golden_model.floating import iterations
from lpdual.golden_model.floating.fallback import PLAIN_FALLBACK, Fallback
from lpdual.golden_model.floating.pinned_ascent import search_float
from lpdual.golden_model.floating.softened import soft_dual_objective, soft_primal_point
from lpdual.golden_model.stages import decode_in_stages

# κ and the step count in the frame's mean |λ|.
_FIRST_KAPPA, _LAST_KAPPA = 3.0, 3000.0
_FIRST_STEP, _ITERATIONS_TO_HALF_STEP = 0.7, 10
_TAPERED_SHARE = 0.2
_SHARES: dict[str, float] = {Choice.MIDPOINT: 0.5, Choice.VARIABLE_END: 1.0, Choice.CHECK_END: 0.0}


def decode_float(
    code: Code,
    llr: Reals,
    settings: FrameSettings,
    options: RuleOptions,
    *,
    trace: bool = False,
    fallback: Fallback = PLAIN_FALLBACK,
    search: int = 0,
) -> DecodedFrame:
    """Decodes one frame of finite LLRs. `search` is the most iterations of a search."""

    def run(stage: Stage) -> DecodedFrame:
        rule = _RULES[options.rule] if stage.kind is StageKind.LP else _LayeredMinSum
        return rule(code, llr, stage, options, fallback).run(trace)

    stages = settings.under(options.rule).with_retries(fallback.retry_iterations)
    frame = decode_in_stages(stages, run)
    if search and settings.goes_to_search(frame.status):
        return search_float(code, frame, search)
    return frame


class _Rule(ABC):
    """A rule at work on one stage of one frame."""

    goal = Status.CODEWORD

    def __init__(
        self, code: Code, llr: Reals, stage: Stage, options: RuleOptions, fallback: Fallback
    ) -> None:
        self.code, self.llr, self.limit = code, llr, stage.iterations
        self.options, self.fallback = options, fallback
        self.state = iterations.initial_state(code, llr)
        self.state.duals[:] = fallback.first_duals(code, stage)
        self.iteration = 0
        """The present one, from 0."""

    @abstractmethod
    def iterate(self) -> None: ...

    def status(self) -> Status:
        return Status.CODEWORD if self.code.is_codeword(self.state.decisions) else Status.FAILED

    def run(self, trace: bool) -> DecodedFrame:
        state, snapshots = self.state, []
        for iteration in range(self.limit):
            self.iteration = iteration
            self.iterate()
            if trace:
                snapshots.append(Snapshot(state.residuals.copy(), state.duals.copy()))
            if (status := self.status()) is self.goal:
                break
        return DecodedFrame(
            bits=state.decisions,
            status=status,
            iterations=self.iteration + 1,
            llr=self.llr,
            duals=state.duals,
            trace=snapshots,
        )


class _LayeredMinSum(_Rule):
    def iterate(self) -> None:
        iterations.check_iteration(self.state, np.arange(self.code.m), True, self.fallback.kappa)


class _Flooding(_Rule):
    """The baselines: min-sum at κ = ∞, and sum-product at κ = 1."""

    def iterate(self) -> None:
        is_soft = self.options.rule is Rule.SUM_PRODUCT
        iterations.flooding_iteration(self.state, 1.0 if is_soft else np.inf)


class _DualRule(_Rule):
    """A rule that maximizes D, and so can prove a word."""

    goal = Status.CERTIFIED

    @cached_property
    def scale(self) -> float:
        return iterations.mean_size(self.code, self.llr)

    @cached_property
    def rng(self) -> np.random.Generator:
        return np.random.default_rng(self.options.seed)

    def order(self, count: int) -> Integers:
        return (
            self.rng.permutation(count) if self.options.order == Order.RANDOM else np.arange(count)
        )

    def tie(self) -> float:
        """How near 0 the rule can be expected to bring the residual of a fractional bit."""
        return 1e-6 * self.scale

    def status(self) -> Status:
        code, llr, duals, x = self.code, self.llr, self.state.duals, self.state.decisions
        if not code.is_codeword(x):
            return Status.FAILED
        # Rounding could fake D = λ·x, so the exact audit has the last word.
        is_close = llr @ x - dual_objective(code, llr, duals) <= 1e-12 * abs(llr).sum()
        is_proved = is_close and audit(code, llr, duals, x).proves_ml
        return Status.CERTIFIED if is_proved else Status.CODEWORD

    def run(self, trace: bool) -> DecodedFrame:
        frame = super().run(trace)
        return replace(
            frame, decision=ternary_decision(self.code, self.state.residuals, self.tie())
        )


class _CheckRule(_DualRule):
    def iterate(self) -> None:
        if self.options.order == Order.LARGEST_GAIN:
            iterations.largest_gain_iteration(self.state, True, np.inf, np.zeros(0))
        else:
            iterations.check_iteration(self.state, self.order(self.code.m), False, np.inf)


class _EdgeRule(_DualRule):
    """Algorithm 1 at κ = ∞."""

    def kappa(self) -> float:
        return np.inf

    def shares(self) -> Reals:
        """Where each edge's u lies in its interval of Lemma 5."""
        if self.options.choice == Choice.RANDOM:
            return self.rng.random(self.code.edges)
        return np.full(self.code.edges, _SHARES[self.options.choice])

    def iterate(self) -> None:
        if self.options.order == Order.LARGEST_GAIN:
            iterations.largest_gain_iteration(self.state, False, self.kappa(), self.shares())
        else:
            edges = self.order(self.code.edges)
            iterations.edge_iteration(self.state, edges, self.kappa(), self.shares())


class _SoftRule(_EdgeRule):
    """Algorithm 1 at a finite κ."""

    def kappa(self) -> float:
        cooled = (_LAST_KAPPA / _FIRST_KAPPA) ** (self.iteration / max(1, self.limit - 1))
        return float(self.options.kappa or _FIRST_KAPPA * cooled / self.scale)

    def tie(self) -> float:
        return 5 / self.kappa()

    def run(self, trace: bool) -> DecodedFrame:
        frame = super().run(trace)
        code, llr, duals, kappa = self.code, self.llr, self.state.duals, self.kappa()
        return replace(
            frame,
            kappa=kappa,
            soft_objective=soft_dual_objective(code, llr, duals, kappa),
            x=soft_primal_point(code, llr, duals, kappa),
        )


class _SubgradientRule(_DualRule):
    """Algorithm 2."""

    share_negative: Reals | float = 0.0
    """Many residuals keep crossing 0. How often each is negative tends to the LP's x."""

    def step(self) -> float:
        """The steps add up to infinity and their squares do not, so it converges."""
        return _FIRST_STEP * self.scale / (1 + self.iteration / _ITERATIONS_TO_HALF_STEP)

    def tie(self) -> float:
        return 2 * self.step() * int(self.code.variable_degrees.max())

    def iterate(self) -> None:
        # The duals circle the optimum at a distance of about a step, so the last steps taper.
        taper = min(1.0, (1 - self.iteration / self.limit) / _TAPERED_SHARE)
        iterations.subgradient_iteration(self.state, taper * self.step())
        is_negative = self.state.residuals < 0
        self.share_negative += (is_negative - self.share_negative) * 3 / (self.iteration + 3)
        self.state.decisions[:] = self.share_negative > 0.5


_RULES: dict[Rule, type[_Rule]] = {
    Rule.CHECK: _CheckRule,
    Rule.EDGE: _EdgeRule,
    Rule.SOFT: _SoftRule,
    Rule.SUBGRADIENT: _SubgradientRule,
    Rule.FLOODING_MINSUM: _Flooding,
    Rule.SUM_PRODUCT: _Flooding,
}
