"""The search for many frames: each takes a SIMD lane and has a stack of its own.

All lanes iterate together, wherever each is in its tree, and the next frame takes a lane as soon as
it is free. So a hard frame holds up one lane, and no others. It gives the results of search.py.
"""

from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from lpdual.design.frames import STATUSES, DecodedBatch, StageKind, Status
from lpdual.design.parameters import DITHER_SEED, Design
from lpdual.design.search import (
    CONTEST_SHIFT,
    MAX_PINS,
    NODE_ITERATIONS,
    PULL_SHIFT,
    ROOT_ITERATIONS,
)
from lpdual.golden_model.fixed.fixed_rules import arithmetic_of
from lpdual.golden_model.fixed.layered_graph import layered_graph
from lpdual.golden_model.fixed.search_words import SearchWords, tie_order
from lpdual.golden_model.fixed.simd import (
    WIDTH,
    larger,
    load,
    smaller,
    store,
    vectors,
    where,
    widened,
)
from lpdual.golden_model.fixed.vector_rules import dithered, update_layer
from lpdual.golden_model.kernels import kernel

_FAILED, _CODEWORD, _CERTIFIED = map(STATUSES.index, Status)
_NONE, _NEVER = -1, 1 << 62
# After an iteration, by row: twice D, twice λ·X, whether X fails a check, and the bit to pin.
_BOUND, _COST, _ODD, _CONTESTED = range(4)
_LANE = np.dtype(
    [
        *(
            (name, np.int64)
            for name in ("frame", "iterations", "node_iterations_left", "depth", "ones")
        ),
        *((name, np.int64) for name in ("cost", "threshold", "lowest")),
        ("bits", np.int64, MAX_PINS),
        ("values", np.int64, MAX_PINS),
        ("is_second", np.int64, MAX_PINS),
    ]
)


def search_frames(
    design: Design, inputs: NDArray[Any], frames: NDArray[Any], batch: DecodedBatch
) -> None:
    """Goes on with those `frames` of `batch`. `inputs` has the core's integers, one frame a row."""
    code, words = design.code, SearchWords.of(design)
    graph = layered_graph(design.schedule, False)
    in_a_check = words.cap * int(code.check_degrees.max())
    word = _holding(
        2 * max(3 * words.push // 2 + words.cap, in_a_check), np.int16, np.int32, np.int64
    )
    in_a_sum = 3 * code.n * words.push + 2 * code.edges * words.cap
    total = _holding(max(in_a_sum, np.iinfo(word).max), np.int32, np.int64)
    _search(
        (graph, code.edge_variables[graph.edge_of].astype(np.uint32), tie_order(design)),
        (np.ascontiguousarray(inputs, dtype=np.int16), design.guard_bits, code.shortened),
        frames,
        (batch.bits, batch.status, batch.iterations),
        (arithmetic_of(design, StageKind.LP), words, design.search),
        (np.zeros(WIDTH, dtype=_LANE), np.zeros((4, WIDTH), dtype=total), np.dtype(word)),
    )


def _holding(largest: int, *words: Any) -> Any:
    return next(word for word in words if largest <= np.iinfo(word).max)


@kernel
def _search(graphs: Any, source: Any, frames: Any, batch: Any, stage: Any, room: Any) -> None:
    graph, (rule, words, iterations), (lanes, survey, word) = graphs[0], stage, room
    variables, llrs, pulls = (
        vectors(graph.variables, word),
        vectors(graph.n, word),
        vectors(graph.n, word),
    )
    duals, keep = vectors(len(graph.variable_of), word), vectors(1, word)
    lfsrs = np.zeros((1, WIDTH), dtype=np.int32)
    started = 0
    for lane in lanes:
        lane.frame = _NONE
    while True:
        busy = 0
        for at, lane in enumerate(lanes):
            keep[0, at] = -1
            if lane.frame == _NONE and started < len(frames):
                _start(lane, frames[started], variables[:, at], llrs[:, at], source, batch, words)
                keep[0, at], lfsrs[0, at], started = 0, DITHER_SEED, started + 1
            busy += lane.frame != _NONE
        if not busy:
            return
        kept, lfsr = load(keep, 0), load(lfsrs, 0)
        for layer in range(len(graph.layer_checks) - 1):
            dither, lfsr = dithered(lfsr, kept)
            update_layer(graph, layer, variables, duals, kept, rule, dither, words.cap)
        store(lfsrs, 0, lfsr)
        _survey(graphs, (variables, llrs, duals, pulls), words, survey)
        for at, lane in enumerate(lanes):
            if lane.frame != _NONE:
                _step(lane, variables[: graph.n, at], survey[:, at], batch, words, iterations)


@njit
def _start(
    lane: Any, frame: int, column: Any, llrs: Any, source: Any, batch: Any, words: SearchWords
) -> None:
    (inputs, guard_bits, shortened), (bits, status, _) = source, batch
    for bit in range(len(llrs)):
        llrs[bit] = np.int64(inputs[frame, bit]) << (guard_bits + 1)
        column[bit] = llrs[bit] - (llrs[bit] < 0)
    for bit in shortened:
        llrs[bit], column[bit] = 0, 2 * words.push
    lane.frame, lane.iterations, lane.node_iterations_left = frame, 0, ROOT_ITERATIONS
    lane.depth = lane.ones = 0
    lane.cost = lane.threshold = lane.lowest = _NEVER
    if status[frame] == _CODEWORD:
        lane.cost = llrs[bits[frame] == 1].astype(np.int64).sum() // 2


@njit(inline="always")
def _survey(graphs: Any, state: Any, words: SearchWords, survey: Any) -> None:
    """A pinned bit's term in D is off by the push, which `_step` makes good."""
    (graph, variable_of, candidates), (variables, llrs, duals, pulls) = graphs, state
    bound = cost = load(survey, _BOUND) & 0
    zero = any_odd = load(llrs, 0) & 0
    for bit in range(graph.n):
        stored = load(variables, bit)
        bound += widened(smaller((stored + 1) & -2, 0), bound)
        cost += widened(where(stored < 0, load(llrs, bit), 0), cost)
        store(pulls, bit, zero)
    for check in range(len(graph.check_places) - 1):
        negatives = signs = ones = zero
        least = zero + 2 * words.cap
        for place in range(graph.check_places[check], graph.check_places[check + 1]):
            u, bit = load(duals, place), variable_of[np.uint64(place)]
            size = larger(u, zero - u)
            store(pulls, bit, load(pulls, bit) + (size >> PULL_SHIFT + 1))
            negatives, least = negatives + smaller(u, 0), smaller(least, size)
            signs, ones = signs ^ u, ones ^ load(variables, bit)
        bound += widened(negatives + where(signs < 0, least, 0), bound)
        any_odd |= ones
    chosen, most = (cost & 0) + _NONE, zero - 1
    for bit in candidates:
        stored = load(variables, bit)
        residual = (stored + 1) >> 1
        doubt = where(stored < 0, residual, residual ^ -1)
        contest = larger(load(pulls, bit) + doubt >> CONTEST_SHIFT, 0)
        wins = (most < contest) & (zero - (words.push >> 1) - 1 < doubt)
        most, chosen = where(wins, contest, most), where(wins, bit, chosen)
    store(survey, _BOUND, bound)
    store(survey, _COST, cost)
    store(survey, _ODD, widened(any_odd, cost))
    store(survey, _CONTESTED, chosen)


@njit
def _step(
    lane: Any, column: Any, survey: Any, batch: Any, words: SearchWords, iterations: int
) -> None:
    """What `_Tree` does between two iterations, with the stack in place of its recursion."""
    (bits, status, counts), frame, bit = batch, lane.frame, survey[_CONTESTED]
    bound = survey[_BOUND] // 2 + lane.ones * words.push
    if survey[_ODD] >= 0 and survey[_COST] // 2 < lane.cost:
        lane.cost, status[frame] = survey[_COST] // 2, _CODEWORD
        for variable in range(len(column)):
            bits[frame, variable] = column[variable] < 0
    lane.iterations += 1
    lane.node_iterations_left -= 1
    is_leaf = bound > min(lane.threshold, lane.cost - words.step)
    if not (is_leaf or lane.node_iterations_left):
        if lane.threshold == _NEVER:
            lane.threshold = bound + words.deepening
        is_leaf = bit == _NONE or lane.depth == MAX_PINS
        if not is_leaf:
            lane.bits[lane.depth], lane.values[lane.depth] = bit, column[bit] < 0
            lane.is_second[lane.depth] = False
            lane.depth += 1
            _pin(lane, column, words.push, 1)
    if is_leaf:
        lane.lowest = min(lane.lowest, bound)
        if _is_used_up(lane, column, words.push):
            if lane.lowest > lane.cost - words.step:
                status[frame] = _CERTIFIED
            lane.threshold += words.deepening
            lane.lowest = _NEVER
    if is_leaf or not lane.node_iterations_left:
        lane.node_iterations_left = NODE_ITERATIONS
    if status[frame] == _CERTIFIED or lane.iterations == iterations:
        counts[frame] += lane.iterations
        lane.frame = _NONE


@njit
def _is_used_up(lane: Any, column: Any, push: int) -> bool:
    """Backs up to the deepest pin whose other value is yet to be tried, and turns it."""
    while lane.depth:
        top = lane.depth - 1
        _pin(lane, column, push, -1)
        if not lane.is_second[top]:
            lane.values[top], lane.is_second[top] = 1 - lane.values[top], True
            _pin(lane, column, push, 1)
            return False
        lane.depth = top
    return True


@njit
def _pin(lane: Any, column: Any, push: int, times: int) -> None:
    """Sets the pin on top of the stack, or with `times` −1 lifts it."""
    bit, value = lane.bits[lane.depth - 1], lane.values[lane.depth - 1]
    residual = ((column[bit] + 1) & -2) + 2 * times * (1 - 2 * value) * push
    column[bit] = residual - (residual < 0)
    lane.ones += times * value
