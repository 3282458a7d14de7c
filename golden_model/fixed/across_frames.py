"""The bit-exact model for many frames: each takes a SIMD lane, and the next one follows it."""

from functools import cached_property
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from lpdual.design.frames import DecodedBatch, Stage
from lpdual.design.parameters import DITHER_SEED, Design
from lpdual.golden_model.fixed.layered_graph import LayeredGraph, layered_graph
from lpdual.golden_model.fixed.retry_noise import retry_noise
from lpdual.golden_model.fixed.rule_table import rules_of
from lpdual.golden_model.fixed.simd import (
    WIDTH,
    Vector,
    lane_bits,
    load,
    store,
    vectors,
    where,
    word_of,
)
from lpdual.golden_model.fixed.vector_layer import update_layer
from lpdual.golden_model.kernels import kernel_of_rule
from lpdual.golden_model.stages import CERTIFIED, CODEWORD, FAILED

# The rows of the lanes' counters.
_FRAME, _ITERATIONS, _LFSR, _CALM, _STEADY = range(5)
_IDLE = -1
# Variables that are loaded together, so that their rows stay in the nearest cache.
_BLOCK = 256


class AcrossFrames:
    name = "across the frames"
    room = 2 * WIDTH

    def __init__(self, design: Design) -> None:
        self._design = design
        # 2s − 2u must fit, and so must the place of an edge in its check. Bytes have another width.
        degree = max(design.schedule.degrees)
        self._word = word_of(max(design.residual_bits + 2, degree.bit_length() + 1, 16))

    def cost(self, frames: int) -> float:
        """Of an iteration of so many frames: the vectors that it updates."""
        return self._design.code.edges * -(-frames // WIDTH)

    @cached_property
    def _graph(self) -> LayeredGraph:
        return layered_graph(self._design)

    def run(self, stages: list[Stage], inputs: Any, frames: Any, batch: DecodedBatch) -> None:
        if stages[0].retry:
            self._retry(stages, inputs, frames, batch)
        else:
            self._run(stages[0], inputs, frames, batch, np.zeros((0, 0), dtype=self._word))

    def _retry(self, stages: list[Stage], inputs: Any, frames: Any, batch: DecodedBatch) -> None:
        """A few frames would leave lanes empty, so each runs several retries side by side."""
        noise = [retry_noise(self._design, stage.retry)[self._graph.edge_of] for stage in stages]
        copies = inputs[frames].repeat(len(stages), axis=0)
        tried = DecodedBatch.blank(*copies.shape)
        self._run(stages[0], copies, np.arange(len(copies)), tried, np.array(noise, self._word))
        ends = (tried.status != FAILED).reshape(len(frames), -1)
        ends[:, -1] = True
        last = np.arange(len(frames)) * len(stages) + ends.argmax(axis=1)
        batch.bits[frames], batch.status[frames] = tried.bits[last], tried.status[last]
        batch.iterations[frames] += tried.iterations.reshape(ends.shape).cumsum(axis=1).flat[last]

    def _run(self, stage: Stage, inputs: Any, frames: Any, batch: DecodedBatch, noise: Any) -> None:
        design = self._design
        _, rule = rules_of(design, stage.kind, design.dual_cap)
        _run_stage(
            rule,
            self._graph,
            (inputs, design.guard_bits, design.code.shortened, design.shortened_residual),
            frames,
            (batch.bits, batch.status, batch.iterations),
            (stage.kind.proves, stage.iterations),
            noise,
        )


@kernel_of_rule
def _run_stage(
    rule: Any, graph: Any, source: Any, frames: Any, batch: Any, stage: Any, noise: NDArray[Any]
) -> None:
    """The frames take the rows of `noise`, if any, in turn as their first duals, by place.

    Its type is that of all words.
    """
    proves, iterations = stage
    variables, keep = vectors(graph.variables, noise.dtype), vectors(1, noise.dtype)
    duals = vectors(len(graph.variable_of), noise.dtype)
    counters = np.full((5, WIDTH), _IDLE, dtype=np.int32)
    results = batch, np.empty(graph.n, dtype=np.uint32)
    fresh = np.empty(WIDTH, dtype=np.uint64)
    started = 0
    while True:
        spent = lane_bits(load(counters, _ITERATIONS) == iterations)
        _finish(spent, variables, counters, results, proves, len(graph.layer_checks) - 1)
        count = 0
        for lane in range(WIDTH):
            keep[0, lane] = -1
            if counters[_FRAME, lane] == _IDLE and started < len(frames):
                counters[:, lane] = keep[0, lane] = 0
                counters[_FRAME, lane], counters[_LFSR, lane] = frames[started], DITHER_SEED
                fresh[count], count, started = lane, count + 1, started + 1
        _start(fresh[:count], variables, counters, source, rule.spare_bits())
        for lane in fresh[: count if len(noise) else 0]:
            first_duals, keep[0, lane] = noise[counters[_FRAME, lane] % len(noise)], -1
            for place in range(len(duals)):
                duals[place, lane] = first_duals[place] << rule.spare_bits()
        if not lane_bits(load(counters, _FRAME) != _IDLE):
            return
        store(counters, _ITERATIONS, load(counters, _ITERATIONS) + 1)
        _iterate(rule, graph, (variables, duals), counters, results, proves, load(keep, 0))


@njit(inline="always")
def _iterate(
    rule: Any, graph: Any, state: Any, counters: Any, results: Any, proves: bool, keep: Vector
) -> None:
    layers = len(graph.layer_checks) - 1
    lfsr, calm, steady = load(counters, _LFSR), load(counters, _CALM), load(counters, _STEADY)
    for layer in range(layers):
        (unsteady, restless, _), lfsr = update_layer(graph, layer, state, rule, keep, lfsr)
        calm, steady = where(restless < 0, 0, calm + 1), where(unsteady < 0, 0, steady + 1)
        done = lane_bits((calm if proves else steady) == layers)
        if done:
            store(counters, _CALM, calm)
            store(counters, _STEADY, steady)
            _finish(done, state[0], counters, results, proves, layers)
    store(counters, _LFSR, lfsr)
    store(counters, _CALM, calm)
    store(counters, _STEADY, steady)


@njit(no_cpython_wrapper=True, no_cfunc_wrapper=True)
def _start(lanes: Any, variables: Any, counters: Any, source: Any, spare_bits: int) -> None:
    inputs, guard_bits, shortened, shortened_residual = source
    n = inputs.shape[1]
    for first in range(0, n, _BLOCK):
        rows = variables[first : min(n, first + _BLOCK)]
        for lane in lanes:
            llrs = inputs[counters[_FRAME, lane], first:]
            for at in range(len(rows)):
                rows[at, lane] = llrs[at]
        fresh = load(counters, _ITERATIONS) == 0
        for at in range(len(rows) if len(lanes) else 0):
            row = load(rows, at)
            stored = (row << guard_bits + spare_bits) - where(row < 0, spare_bits, row & 0)
            store(rows, at, where(fresh, stored, row))
    for variable in shortened:
        for lane in lanes:
            variables[variable, lane] = shortened_residual << spare_bits


@njit(no_cpython_wrapper=True, no_cfunc_wrapper=True)
def _finish(
    ended: int, variables: Any, counters: Any, results: Any, proves: bool, layers: int
) -> None:
    """Hands out the frames of those lanes whose bits are set."""
    (bits, status, iterations), decisions = results
    lanes = ended & lane_bits(load(counters, _FRAME) != _IDLE)
    for variable in range(len(decisions) if lanes else 0):
        decisions[variable] = lane_bits(load(variables, variable) < 0)
    for lane in range(WIDTH):
        if not lanes >> lane & 1:
            continue
        frame, bit = counters[_FRAME, lane], np.uint32(1 << lane)
        word = bits[frame]
        for variable in range(len(decisions)):
            word[variable] = np.uint32(decisions[variable] & bit) != 0
        status[frame] = CODEWORD if counters[_STEADY, lane] >= layers else FAILED
        if proves and counters[_CALM, lane] == layers:
            status[frame] = CERTIFIED
        iterations[frame] += counters[_ITERATIONS, lane]
        counters[_FRAME, lane] = _IDLE
