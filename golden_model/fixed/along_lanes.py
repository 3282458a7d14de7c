"""The bit-exact model for one frame after another, with the core's lanes side by side in vectors.

A frame's state is small enough to stay in the cache, and a single frame is as fast as one of many.
"""

from functools import cached_property, partial
from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from lpdual.design.frames import DecodedBatch, Stage
from lpdual.design.parameters import DITHER_SEED, DITHER_TAPS, Design
from lpdual.design.schedule.meetings import DRAWS
from lpdual.golden_model.fixed.lane_frames import Staging, load_frame, unload_frame
from lpdual.golden_model.fixed.lane_tables import LaneTables, lane_tables
from lpdual.golden_model.fixed.retry_noise import retry_noise
from lpdual.golden_model.fixed.rule_table import rules_of
from lpdual.golden_model.fixed.simd import (
    PARTS,
    load,
    rows_of_parts,
    store,
    width_of,
    word_of,
)
from lpdual.golden_model.fixed.vector_layer import update_layer
from lpdual.golden_model.fixed.vector_rules import USUAL_LEAN, VectorUsualLean
from lpdual.golden_model.kernels import inlined, kernel_of_rule
from lpdual.golden_model.stages import CERTIFIED, CODEWORD, FAILED

_LEAN_PART, _OTHER_PART = 0.6, 1.4
"""What one part of a vector costs. The other rules run out of registers."""


class AlongLanes:
    name = "along the lanes"
    room = 1

    def __init__(self, design: Design) -> None:
        self._design = design
        # s must fit. Where X has a bit of its own, so must an absent variable.
        self._word = word_of(design.residual_bits + (1 if design.kind.saturates else 4))
        self._width = width_of(np.iinfo(self._word).bits)

    def cost(self, frames: int) -> float:
        """Of an iteration, in the units of `AcrossFrames.cost`."""
        schedule = self._design.schedule
        parts = -(-schedule.lanes // self._width)
        if parts > 1 or schedule.fold == 1:  # only the folds of a block row often share a vector
            parts += -parts % PARTS
        each = _LEAN_PART if self._design.kind.saturates else _OTHER_PART
        return frames * schedule.steps * parts * each

    def run(self, stages: list[Stage], inputs: Any, frames: Any, batch: DecodedBatch) -> None:
        (stage,), design, tables, word = stages, self._design, self._tables, self._word
        _, rule = rules_of(design, stage.kind, design.dual_cap)
        noise = np.zeros((0, PARTS, self._width), word)
        if stage.retry:
            by_edge = retry_noise(design, stage.retry) << rule.spare_bits()
            noise = by_edge.astype(word)[tables.edges]
        rows = rows_of_parts(tables.graph.variables + tables.places, word)
        in_order, by_column = np.empty((2, design.code.n + self._width), word)
        _run_stage(
            VectorUsualLean(*rule) if design.kind.saturates and rule == USUAL_LEAN else rule,
            (tables.graph, tables.group_sizes, tables.columns, tables.gap),
            (inputs, 1 << design.guard_bits, design.code.shortened, design.shortened_residual),
            frames,
            (batch.bits, batch.status, batch.iterations),
            (stage.kind.proves, stage.iterations, design.alternates, noise),
            (rows, Staging(in_order, by_column, np.empty_like(tables.columns.turns))),
        )

    @cached_property
    def _tables(self) -> LaneTables:
        return lane_tables(self._design, self._width)


@partial(kernel_of_rule, allocates=False)
def _run_stage(
    rule: Any, tables: Any, source: Any, frames: Any, batch: Any, stage: Any, room: Any
) -> None:
    """`noise`, if it has any rows, gives the first duals."""
    (graph, group_sizes, columns, gap), (proves, iterations, alternates, noise) = tables, stage
    (bits, status, counts), (rows, staging), rule = batch, room, rule.known()
    proves &= rule.may_be_calm()  # so that the compiler knows
    is_dithered = proves or alternates  # min-sum itself takes no dither
    state = variables, duals = rows[: graph.variables], rows[graph.variables :]
    layers, zero = len(columns.layer_steps) - 1, load(duals, 0) & 0
    for frame in frames:
        load_frame(columns, variables, staging, source, frame, rule.spare_bits())
        for place in range(len(duals)):
            store(duals, place, load(noise, place) if len(noise) else zero)
        lfsr, calm, steady, iteration, layer, group = DITHER_SEED, 0, 0, 1, 0, 0
        while (calm if proves else steady) < layers:
            left = layers - (calm if proves else steady)
            is_spent = layer == layers and iteration == iterations
            if layer == layers and not is_spent:
                layer, group, iteration = 0, 0, iteration + 1
            size = 0 if is_spent else group_sizes[np.uint64(group)]
            # The layers that end a stage move no X. Those after them in their group might.
            if is_spent or size >= left:
                unload_frame(columns, variables, staging, layer, bits[frame])
            if is_spent:
                break
            draws, lfsr = _draws(lfsr, size, graph.most_layers()) if is_dithered else (0, lfsr)
            verdict = _update_group(rule, graph, gap, group, state, graph.by_layer(draws, zero))
            unsteady, restless = graph.layer_bits(verdict[0]), graph.layer_bits(verdict[1])
            if left < size and not (restless if proves else unsteady) & (1 << left) - 1:
                unsteady = restless = 0  # the stage ended before the group's other layers
            steady, calm = _streak(steady, unsteady, size), _streak(calm, restless, size)
            layer, group = layer + size, group + 1
        status[frame] = CODEWORD if steady >= layers else FAILED
        if proves and calm >= layers:
            status[frame] = CERTIFIED
        counts[frame] += iteration


@inlined
def _streak(before: int, faults: int, layers: int) -> int:
    """After a group of so many layers. Bit k of `faults` is for layer k, or else for the last."""
    return max(0, layers - 64 + int(leading_zeros(faults))) if faults else before + layers


@inlined
def _draws(lfsr: int, layers: int, parts: int) -> tuple[int, int]:
    """The draw of each part of a group of so many layers, a byte each, and the LFSR after them."""
    draws = 0
    for part in range(parts):
        draws |= (lfsr & DRAWS - 1) << 8 * part
        if part < layers - 1 or part == parts - 1:
            lfsr = (lfsr >> 1) ^ (DITHER_TAPS * (lfsr & 1))
    return draws, lfsr


@inlined
def _update_group(rule: Any, graph: Any, gap: Any, group: int, state: Any, draws: Any) -> Any:
    """The variable in a gap gives way to an absent one meanwhile."""
    (variables, duals), hidden = state, 0
    if group == gap.group:
        hidden = variables.flat[gap.sources[0]]
        for word in gap.sources:
            variables.flat[word] = rule.absent()
        for word in gap.duals:
            duals.flat[word] = rule.cap << rule.spare_bits()
    verdict, _ = update_layer(graph, group, state, rule, draws | -1, draws)
    if group == gap.group:
        for word in gap.targets:
            variables.flat[word] = hidden
    return verdict
