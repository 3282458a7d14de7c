"""The bit-exact model for many frames: each takes a SIMD lane, and the next one follows it."""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from lpdual.design.frames import STATUSES, DecodedBatch, FrameSettings, Status
from lpdual.design.parameters import DITHER_SEED, DITHER_TAPS, Design
from lpdual.golden_model.fixed_rules import Update, update_of
from lpdual.golden_model.kernels import kernel
from lpdual.golden_model.layered_graph import layered_graph
from lpdual.golden_model.simd import WIDTH, any_lane, load, store, where
from lpdual.golden_model.vector_rules import check_update, edge_update, merge

_FAILED, _CODEWORD, _CERTIFIED = map(STATUSES.index, Status)
# The rows of the lanes' counters.
_FRAME, _SWEEPS, _LFSR, _CALM, _STEADY = range(5)
_IDLE = -1


class VectorizedModel:
    """Gives the bits, status and iterations of `decode_fixed`. Threads may share one."""

    def __init__(self, design: Design) -> None:
        self._design = design
        schedule = design.schedule
        self._graph = layered_graph(schedule, design.writes_backwards)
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
    variables = np.zeros((graph.variables, WIDTH), dtype=keep.dtype)
    duals = np.zeros((len(graph.variable_of), WIDTH), dtype=keep.dtype)
    counters = np.full((5, WIDTH), _IDLE, dtype=np.int32)
    started = 0
    while True:
        for lane in range(WIDTH):
            keep[0, lane] = -1
            if counters[_FRAME, lane] != _IDLE and counters[_SWEEPS, lane] == sweeps:
                _finish(lane, variables, counters, results, proves, len(graph.layer_checks) - 1)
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
    variable_of, places, n = graph.variable_of, graph.check_places, graph.n
    update, proves, _, cap = stage
    by_edge, minsum = update == Update.EDGE, update == Update.MINSUM
    kept, layers = load(keep, 0), len(graph.layer_checks) - 1
    lfsr, calm, steady = load(counters, _LFSR), load(counters, _CALM), load(counters, _STEADY)
    for layer in range(layers):
        unsteady = restless = kept & 0
        dither = where((lfsr & 1) == 1, 1, unsteady)
        lfsr = where((lfsr & 1) == 1, (lfsr >> 1) ^ DITHER_TAPS, lfsr >> 1)
        first_merge, merges = graph.layer_merges[layer], graph.merges
        for k in range(graph.layer_merges[layer + 1] - first_merge):
            store(variables, n + 2 * k, load(variables, merges[first_merge + k, 1]))
            store(variables, n + 2 * k + 1, load(duals, merges[first_merge + k, 0]) & kept)
        for at in range(graph.layer_checks[layer], graph.layer_checks[layer + 1]):
            check = variables, duals, variable_of, places[at], places[at + 1], n
            if by_edge:
                verdict = edge_update(check, kept, dither, cap)
            else:
                verdict = check_update(check, kept, minsum, dither, cap)
            unsteady, restless = unsteady | verdict[0], restless | verdict[1]
        for k in range(graph.layer_merges[layer + 1] - first_merge):
            change = load(variables, n + 2 * k + 1) - load(duals, merges[first_merge + k, 0])
            moved = merge(variables, merges[first_merge + k, 1], change)
            unsteady, restless = unsteady | moved, restless | moved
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
    for variable in range(inputs.shape[1]):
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
    for variable in range(bits.shape[1]):
        bits[frame, variable] = variables[variable, lane] < 0
    status[frame] = _CODEWORD if counters[_STEADY, lane] >= layers else _FAILED
    if proves and counters[_CALM, lane] == layers:
        status[frame] = _CERTIFIED
    iterations[frame] += counters[_SWEEPS, lane]
    counters[_FRAME, lane] = _IDLE
