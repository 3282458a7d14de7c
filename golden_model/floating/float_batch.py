"""The floating-point model for many frames, with the check rule, in one compiled loop."""

from typing import Any

import numpy as np

from lpdual.base.arrays import Integers, Reals
from lpdual.base.caches import compiled
from lpdual.codes.code import Code
from lpdual.design.frames import STATUSES, DecodedBatch, FrameSettings
from lpdual.golden_model.floating.fallback import PLAIN_FALLBACK, Fallback
from lpdual.golden_model.floating.iterations import State, check_iteration, initial_state
from lpdual.golden_model.floating.saturation import overruled, saturated
from lpdual.golden_model.kernels import kernel
from lpdual.golden_model.stages import CERTIFIED, CODEWORD, FAILED, due_stages

_UNSETTLED = len(STATUSES)
# Of Σ|λ|: well above the gap at which `decode_float` turns to the exact audit.
_CLEAR_GAP = 1e-11


def decode_float_batch(
    code: Code, llrs: Reals, settings: FrameSettings, fallback: Fallback = PLAIN_FALLBACK
) -> tuple[DecodedBatch, Integers]:
    """What `decode_float` gives for the saturated LLRs, and the rows that must go to it instead.

    Those overrule a saturated LLR, or have a proof so close that it takes exact arithmetic.
    """
    given, llrs = llrs, saturated(llrs)
    batch = DecodedBatch.blank(*llrs.shape)
    certain = 2 * abs(llrs).sum(axis=1)
    room = initial_state(code, np.zeros(code.n))
    stages = settings.with_retries(fallback.retry_iterations)
    for (stage,), frames in due_stages(stages, batch.status):
        _run_stage(
            room._replace(duals=fallback.first_duals(code, stage)),
            code.shortened,
            (llrs, certain),
            frames,
            (batch.bits, batch.status, batch.iterations),
            (stage.kind.proves, stage.iterations, fallback.kappa),
        )
    unsure = overruled(given, llrs, batch.bits)
    return batch, np.flatnonzero(unsure | (batch.status == _UNSETTLED))


@kernel
def _run_stage(
    room: State, shortened: Integers, source: Any, frames: Integers, results: Any, stage: Any
) -> None:
    """`room` has the graph, and the duals to start from."""
    (llrs, certain), (bits, status, iterations), (proves, limit, kappa) = source, results, stage
    checks = np.arange(len(room.check_starts) - 1)
    for frame in frames:
        llr, duals = llrs[frame], room.duals.copy()
        state = State(*room[:5], certain[frame], llr.copy(), duals, bits[frame])
        state.decisions[:] = llr < 0
        for _ in range(limit):
            check_iteration(state, checks, not proves, kappa)
            iterations[frame] += 1
            status[frame] = FAILED
            if _is_codeword(state, shortened):
                status[frame] = _verdict(state, llr) if proves else CODEWORD
            if status[frame] >= (CERTIFIED if proves else CODEWORD):
                break


@compiled(inline="always")
def _is_codeword(state: State, shortened: Integers) -> bool:
    starts, variables, x = state.check_starts, state.edge_variables, state.decisions
    for check in range(len(starts) - 1):
        parity = 0
        for edge in range(starts[check], starts[check + 1]):
            parity ^= x[variables[edge]]
        if parity:
            return False
    return not x[shortened].any()


@compiled()
def _verdict(state: State, llr: Reals) -> int:
    """λ·x − D is a sum of one term ≥ 0 for each variable and check. A proof has them all 0."""
    x, duals = state.decisions, state.duals
    gap, is_sure = 0.0, True
    for check in range(len(state.check_starts) - 1):
        against, odd, least = 0.0, False, np.inf
        for edge in range(state.check_starts[check], state.check_starts[check + 1]):
            u = -duals[edge] if x[state.edge_variables[edge]] else duals[edge]
            against, odd, least = against + max(0.0, -u), odd ^ (u < 0), min(least, abs(u))
        gap += against - least if odd else against
    for variable in range(len(x)):
        residual, rounding = llr[variable], 0.0
        for at in range(state.variable_starts[variable], state.variable_starts[variable + 1]):
            residual, lost = _two_sum(residual, -duals[state.edges_by_variable[at]])
            rounding += abs(lost)
        lead = -residual if x[variable] else residual
        gap, is_sure = gap + max(0.0, -lead), is_sure and lead >= 2 * rounding
    if gap == 0 and is_sure:
        return CERTIFIED
    return CODEWORD if gap > _CLEAR_GAP * state.certain else _UNSETTLED


@compiled(inline="always")
def _two_sum(a: float, b: float) -> tuple[float, float]:
    """The rounded sum, and exactly what the rounding lost (Knuth)."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)
