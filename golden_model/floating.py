"""The floating-point golden model: sweep over the checks, and after each sweep try the proof."""

import numpy as np
from numba import njit

from lpdual.arrays import Bits, Integers, Reals
from lpdual.codes.code import Code
from lpdual.frames import DecodedFrame, FrameSettings, Rule, Snapshot, Stage, Status
from lpdual.golden_model.dual import audit, dual_objective
from lpdual.golden_model.rules import check_rule, edge_rule, minsum_rule

_CHECK, _EDGE, _MINSUM = range(3)


def decode_float(
    code: Code,
    llr: Reals,
    settings: FrameSettings,
    *,
    rule: Rule = Rule.CHECK,
    trace: bool = False,
) -> DecodedFrame:
    """Decodes one frame of finite LLRs."""
    certain = 2 * float(abs(llr).sum())
    snapshots = []
    iterations = 0
    for stage in settings.stages:
        update = _MINSUM if stage.minsum else _EDGE if rule is Rule.EDGE else _CHECK
        residuals, duals, x = llr.copy(), np.zeros(code.edges), (llr < 0).astype(np.uint8)
        for _ in range(stage.sweeps):
            _sweep(code.check_starts, code.edge_variables, residuals, duals, x, update, certain)
            iterations += 1
            if trace:
                snapshots.append(Snapshot(residuals.copy(), duals.copy()))
            status = _status(code, llr, duals, x, stage)
            if status is (Status.CODEWORD if stage.minsum else Status.CERTIFIED):
                break
        if status is Status.CERTIFIED:
            break
    return DecodedFrame(
        bits=x, status=status, iterations=iterations, llr=llr, duals=duals, trace=snapshots
    )


def _status(code: Code, llr: Reals, duals: Reals, x: Bits, stage: Stage) -> Status:
    if not code.is_codeword(x):
        return Status.FAILED
    if stage.minsum:
        return Status.CODEWORD
    # Rounding could fake D = λ·x, so the exact audit has the last word.
    looks_tight = llr @ x - dual_objective(code, llr, duals) <= 1e-12 * abs(llr).sum()
    proved = looks_tight and audit(code, llr, duals, x).proves_ml
    return Status.CERTIFIED if proved else Status.CODEWORD


@njit(cache=True)
def _sweep(
    check_starts: Integers,
    edge_variables: Integers,
    residuals: Reals,
    duals: Reals,
    decisions: Bits,
    update: int,
    certain: float,
) -> None:
    for check in range(len(check_starts) - 1):
        edges = slice(check_starts[check], check_starts[check + 1])
        variables, u = edge_variables[edges], duals[edges]
        if len(variables) == 0:
            continue
        s = residuals[variables] + u
        on_a_tie = decisions[variables]
        if update == _CHECK:
            check_rule(s, u, on_a_tie, certain)
        elif update == _EDGE:
            edge_rule(s, u, certain)
        else:
            minsum_rule(s, u, certain)
        for i, variable in enumerate(variables):
            residuals[variable] = s[i] - u[i]
            decisions[variable] = on_a_tie[i] if s[i] == u[i] else s[i] < u[i]
