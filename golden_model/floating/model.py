"""The floating-point golden model: iterate with a rule, and after each iteration try the proof."""

from dataclasses import replace

import numpy as np

from lpdual.base.arrays import Reals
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
from lpdual.design.rule_options import BASELINE_RULES, Choice, Order, RuleOptions
from lpdual.golden_model.decision import ternary_decision
from lpdual.golden_model.dual import audit, dual_objective
from lpdual.golden_model.floating import iterations
from lpdual.golden_model.floating.fallback import PLAIN_FALLBACK, Fallback
from lpdual.golden_model.floating.softened import soft_dual_objective, soft_primal_point

# Both schedules count in the frame's mean |λ|.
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
) -> DecodedFrame:
    """Decodes one frame of finite LLRs."""
    snapshots = []
    iterations, status = 0, Status.FAILED
    for stage in settings.under(options.rule).with_retries(fallback.retry_iterations):
        if stage.retry and status is not Status.FAILED:
            break
        run = _Run(code, llr, stage, options, fallback)
        state = run.state
        for iteration in range(stage.iterations):
            run.iterate(iteration)
            iterations += 1
            if trace:
                snapshots.append(Snapshot(state.residuals.copy(), state.duals.copy()))
            status = run.status()
            if status is (Status.CERTIFIED if run.proves else Status.CODEWORD):
                break
        if status is Status.CERTIFIED:
            break
    frame = DecodedFrame(
        bits=state.decisions,
        status=status,
        iterations=iterations,
        llr=llr,
        duals=state.duals,
        trace=snapshots,
        decision=ternary_decision(code, state.residuals, run.tie(iteration))
        if run.proves
        else None,
    )
    if options.rule is not Rule.SOFT:
        return frame
    kappa = run.kappa(iteration)
    return replace(
        frame,
        kappa=kappa,
        soft_objective=soft_dual_objective(code, llr, state.duals, kappa),
        x=soft_primal_point(code, llr, state.duals, kappa),
    )


class _Run:
    """One stage of one frame."""

    def __init__(
        self, code: Code, llr: Reals, stage: Stage, options: RuleOptions, fallback: Fallback
    ) -> None:
        self._code, self._llr, self._stage, self._options = code, llr, stage, options
        self._scale = iterations.mean_size(code, llr)
        self._rng = np.random.default_rng(options.seed)
        self._share_negative = np.zeros(code.n)
        self.state = iterations.initial_state(code, llr)
        self.state.duals[:] = fallback.first_duals(code, stage)
        self._fallback_kappa = fallback.kappa
        self.proves = stage.kind.proves and options.rule not in BASELINE_RULES

    def kappa(self, iteration: int) -> float:
        if self._options.rule is not Rule.SOFT:
            return 1.0 if self._options.rule is Rule.SUM_PRODUCT else np.inf
        cooled = (_LAST_KAPPA / _FIRST_KAPPA) ** (iteration / max(1, self._stage.iterations - 1))
        return float(self._options.kappa or _FIRST_KAPPA * cooled / self._scale)

    def step(self, iteration: int) -> float:
        """The steps add up to infinity and their squares do not, so Algorithm 2 converges."""
        return _FIRST_STEP * self._scale / (1 + iteration / _ITERATIONS_TO_HALF_STEP)

    def tie(self, iteration: int) -> float:
        """How near 0 the rule can be expected to bring the residual of a fractional bit."""
        if self._options.rule is Rule.SOFT:
            return 5 / self.kappa(iteration)
        if self._options.rule is Rule.SUBGRADIENT:
            return 2 * self.step(iteration) * int(self._code.variable_degrees.max())
        return 1e-6 * self._scale

    def iterate(self, iteration: int) -> None:
        code, options, kappa = self._code, self._options, self.kappa(iteration)
        by_check = options.rule is Rule.CHECK
        if self._stage.kind is StageKind.MINSUM:
            iterations.check_iteration(self.state, np.arange(code.m), True, self._fallback_kappa)
        elif options.rule in BASELINE_RULES:
            iterations.flooding_iteration(self.state, kappa)
        elif options.rule is Rule.SUBGRADIENT:
            # The duals circle the optimum at a distance of about a step, so the last ones taper.
            taper = min(1.0, (1 - iteration / self._stage.iterations) / _TAPERED_SHARE)
            iterations.subgradient_iteration(self.state, taper * self.step(iteration))
            # Many residuals keep crossing 0. How often each is negative tends to the LP's x.
            self._share_negative += (
                ((self.state.residuals < 0) - self._share_negative) * 3 / (iteration + 3)
            )
            self.state.decisions[:] = self._share_negative > 0.5
        elif options.order == Order.LARGEST_GAIN:
            iterations.largest_gain_iteration(self.state, by_check, kappa, self._shares())
        else:
            order = np.arange(code.m if by_check else code.edges)
            if options.order == Order.RANDOM:
                self._rng.shuffle(order)
            if by_check:
                iterations.check_iteration(self.state, order, False, np.inf)
            else:
                iterations.edge_iteration(self.state, order, kappa, self._shares())

    def status(self) -> Status:
        code, llr, duals, x = self._code, self._llr, self.state.duals, self.state.decisions
        if not code.is_codeword(x):
            return Status.FAILED
        # Rounding could fake D = λ·x, so the exact audit has the last word.
        proved = (
            self.proves
            and llr @ x - dual_objective(code, llr, duals) <= 1e-12 * abs(llr).sum()
            and audit(code, llr, duals, x).proves_ml
        )
        return Status.CERTIFIED if proved else Status.CODEWORD

    def _shares(self) -> Reals:
        if self._options.choice == Choice.RANDOM:
            return self._rng.random(self._code.edges)
        return np.full(self._code.edges, _SHARES[self._options.choice])
