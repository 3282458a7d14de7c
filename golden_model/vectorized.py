"""The bit-exact model for many frames: each takes a SIMD lane, and the next one follows it."""

from itertools import pairwise
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from lpdual.design.frames import STATUSES, DecodedBatch, FrameSettings, Status
from lpdual.design.parameters import DITHER_SEED, DITHER_TAPS, Design
from lpdual.golden_model.fixed_rules import Update, update_of
from lpdual.golden_model.kernels import kernel
from lpdual.golden_model.simd import WIDTH, any_lane, load, store, where
from lpdual.golden_model.vector_rules import check_update, edge_update

_FAILED, _CODEWORD, _CERTIFIED = map(STATUSES.index, Status)
# The rows of the lanes' counters.
_FRAME, _SWEEPS, _LFSR, _CALM, _STEADY = range(5)
_IDLE = -1


class VectorizedModel:
    """Gives the bits, status and iterations of `decode_fixed`. Threads may share one."""

    def __init__(self, design: Design) -> None:
        self._design = design
        schedule = design.schedule
        layers = [schedule.variables[a:b].T.ravel() for a, b in pairwise(schedule.layer_starts)]
        self._graph = (
            np.array(schedule.degrees),
            schedule.lanes,
            np.concatenate(layers).astype(np.uint32),
        )
        # 2s − 2u must fit, and so must the place of an edge in its check.
        bits = max(design.residual_bits + 2, max(schedule.degrees).bit_length() + 1)
        self._word = next(w for w in (np.int16, np.int32, np.int64) if np.iinfo(w).bits >= bits)

    def decode(self, inputs: NDArray[Any], settings: FrameSettings) -> DecodedBatch:
        """Decodes one frame of the core's integer inputs a row."""
        design, rule = self._design, self._design.options.rule
        inputs = np.ascontiguousarray(inputs, dtype=np.int16)
        batch = DecodedBatch(
            bits=np.empty(inputs.shape, dtype=np.uint8),
            status=np.zeros(len(inputs), dtype=np.uint8),
            iterations=np.zeros(len(inputs), dtype=np.int64),
        )
        for stage in settings.under(rule).stages:
            _run_stage(
                self._graph,
                (inputs, design.guard_bits, design.code.shortened, design.shortened_residual),
                np.flatnonzero(batch.status != _CERTIFIED),
                (batch.bits, batch.status, batch.iterations),
                (update_of(rule, stage.kind), stage.kind.proves, stage.sweeps, design.dual_cap),
                np.zeros((1, WIDTH), dtype=self._word),
            )
        return batch


@kernel
def _run_stage(
    graph: Any, source: Any, frames: Any, results: Any, stage: Any, keep: NDArray[Any]
) -> None:
    _, proves, sweeps, _ = stage
    variables = np.zeros((source[0].shape[1], WIDTH), dtype=keep.dtype)
    duals = np.zeros((len(graph[2]), WIDTH), dtype=keep.dtype)
    counters = np.full((5, WIDTH), _IDLE, dtype=np.int32)
    started = 0
    while True:
        for lane in range(WIDTH):
            keep[0, lane] = -1
            if counters[_FRAME, lane] != _IDLE and counters[_SWEEPS, lane] == sweeps:
                _finish(lane, variables, counters, results, proves, len(graph[0]))
            if counters[_FRAME, lane] == _IDLE and started < len(frames):
                _start(lane, variables, counters, source, frames[started])
                keep[0, lane] = 0
                started += 1
        if not any_lane(load(counters, _FRAME) != _IDLE):
            return
        store(counters, _SWEEPS, load(counters, _SWEEPS) + 1)
        _sweep(graph, variables, duals, counters, results, stage, keep)


@njit(inline="always")
def _sweep(
    graph: Any, variables: Any, duals: Any, counters: Any, results: Any, stage: Any, keep: Any
) -> None:
    degrees, checks_per_layer, variable_of = graph
    update, proves, _, cap = stage
    by_edge, minsum = update == Update.EDGE, update == Update.MINSUM
    kept, start, layers = load(keep, 0), 0, len(degrees)
    lfsr, calm, steady = load(counters, _LFSR), load(counters, _CALM), load(counters, _STEADY)
    for layer in range(layers):
        unsteady = restless = kept & 0
        dither = where((lfsr & 1) == 1, 1, unsteady)
        lfsr = where((lfsr & 1) == 1, (lfsr >> 1) ^ DITHER_TAPS, lfsr >> 1)
        for _ in range(checks_per_layer):
            check = variables, duals, variable_of, start, start + degrees[layer]
            if by_edge:
                verdict = edge_update(check, kept, dither, cap)
            else:
                verdict = check_update(check, kept, minsum, dither, cap)
            unsteady, restless = unsteady | verdict[0], restless | verdict[1]
            start += degrees[layer]
        calm, steady = where(restless < 0, 0, calm + 1), where(unsteady < 0, 0, steady + 1)
        if any_lane((calm if proves else steady) == layers):
            store(counters, _CALM, calm)
            store(counters, _STEADY, steady)
            for lane in range(WIDTH):
                done = counters[_CALM if proves else _STEADY, lane] == layers
                if done and counters[_FRAME, lane] != _IDLE:
                    _finish(lane, variables, counters, results, proves, layers)
    store(counters, _LFSR, lfsr)
    store(counters, _CALM, calm)
    store(counters, _STEADY, steady)


@njit(inline="always")
def _start(lane: int, variables: Any, counters: Any, source: Any, frame: int) -> None:
    inputs, guard_bits, shortened, shortened_residual = source
    for variable in range(len(variables)):
        llr = np.int64(inputs[frame, variable])
        variables[variable, lane] = (llr << (guard_bits + 1)) + (llr >> 63)
    for variable in shortened:
        variables[variable, lane] = 2 * shortened_residual
    counters[:, lane] = 0
    counters[_FRAME, lane], counters[_LFSR, lane] = frame, DITHER_SEED


@njit(inline="always")
def _finish(
    lane: int, variables: Any, counters: Any, results: Any, proves: bool, layers: int
) -> None:
    bits, status, iterations = results
    frame = counters[_FRAME, lane]
    for variable in range(len(variables)):
        bits[frame, variable] = variables[variable, lane] < 0
    status[frame] = _CODEWORD if counters[_STEADY, lane] >= layers else _FAILED
    if proves and counters[_CALM, lane] == layers:
        status[frame] = _CERTIFIED
    iterations[frame] += counters[_SWEEPS, lane]
    counters[_FRAME, lane] = _IDLE
