"""The search for many frames: each takes a SIMD lane and has a stack of its own.

All lanes iterate together, wherever each is in its tree, and the next frame takes a lane as soon as
it is free. So a hard frame holds up one lane, and no others. It gives the results of search.py.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import register_jitable
from numpy.typing import NDArray

from lpdual.design.frames import DecodedBatch, StageKind
from lpdual.design.parameters import DITHER_SEED, Design
from lpdual.design.search import CONTEST_SHIFT, PULL_SHIFT
from lpdual.golden_model.fixed.layered_graph import layered_graph
from lpdual.golden_model.fixed.rule_table import rules_of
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
from lpdual.golden_model.fixed.vector_layer import update_layer
from lpdual.golden_model.kernels import inlined, kernel, with_methods
from lpdual.golden_model.stages import CERTIFIED, CODEWORD
from lpdual.golden_model.tree_walk import NO_BIT, new_walks, start_walk, walk_on

_IDLE, _NO_INCUMBENT = -1, 1 << 62
# After an iteration, by row: twice D, twice λ·X, whether X fails a check, and the bit to pin.
_BOUND, _COST, _ODD, _CONTESTED = range(4)
# A lane's frame, the cost of its incumbent, and how many of its pins are 1.
_LANE = np.dtype([(name, np.int64) for name in ("frame", "cost", "ones")])


def search_frames(
    design: Design, inputs: NDArray[Any], frames: NDArray[Any], batch: DecodedBatch
) -> None:
    """Goes on with those `frames` of `batch`. `inputs` has the core's integers, one frame a row."""
    code, words = design.code, SearchWords.of(design)
    graph = layered_graph(design)
    _, rule = rules_of(design, StageKind.LP, words.cap)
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
        (rule, words, design.search),
        (np.zeros(WIDTH, _LANE), new_walks(WIDTH), np.zeros((4, WIDTH), total), np.dtype(word)),
    )


def _holding(largest: int, *words: Any) -> Any:
    return next(word for word in words if largest <= np.iinfo(word).max)


@kernel
def _search(graphs: Any, source: Any, frames: Any, batch: Any, stage: Any, room: Any) -> None:
    graph, (rule, words, iterations), (lanes, walks, survey, word) = graphs[0], stage, room
    variables, llrs, pulls = (
        vectors(graph.variables, word),
        vectors(graph.n, word),
        vectors(graph.n, word),
    )
    duals, keep = vectors(len(graph.variable_of), word), vectors(1, word)
    lfsrs = np.zeros((1, WIDTH), dtype=np.int32)
    started = 0
    for lane in lanes:
        lane.frame = _IDLE
    while True:
        busy = 0
        for at, lane in enumerate(lanes):
            keep[0, at] = -1
            if lane.frame == _IDLE and started < len(frames):
                _start(lane, frames[started], variables[:, at], llrs[:, at], source, batch, words)
                start_walk(walks[at], words.deepening)
                keep[0, at], lfsrs[0, at], started = 0, DITHER_SEED, started + 1
            busy += lane.frame != _IDLE
        if not busy:
            return
        kept, lfsr = load(keep, 0), load(lfsrs, 0)
        for layer in range(len(graph.layer_checks) - 1):
            _, lfsr = update_layer(graph, layer, (variables, duals), rule, kept, lfsr)
        store(lfsrs, 0, lfsr)
        _survey(graphs, (variables, llrs, duals, pulls), words, survey)
        for at, lane in enumerate(lanes):
            if lane.frame != _IDLE:
                frame = _LaneFrame(lane, variables[: graph.n, at], survey[_CONTESTED, at], words)
                _step(walks[at], frame, survey[:, at], batch, iterations)


@register_jitable
def _start(
    lane: Any, frame: int, column: Any, llrs: Any, source: Any, batch: Any, words: SearchWords
) -> None:
    (inputs, guard_bits, shortened), (bits, status, _) = source, batch
    for bit in range(len(llrs)):
        llrs[bit] = np.int64(inputs[frame, bit]) << (guard_bits + 1)
        column[bit] = llrs[bit] - (llrs[bit] < 0)
    for bit in shortened:
        llrs[bit], column[bit] = 0, 2 * words.push
    lane.frame, lane.cost, lane.ones = frame, _NO_INCUMBENT, 0
    if status[frame] == CODEWORD:
        lane.cost = 0
        for bit in range(len(llrs)):
            lane.cost += llrs[bit] // 2 * bits[frame, bit]


@inlined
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
    chosen, most = (cost & 0) + NO_BIT, zero - 1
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


@with_methods
class _LaneFrame(NamedTuple):
    """A `Searched` that keeps no leaves."""

    lane: Any
    column: NDArray[Any]
    """Its variables."""
    contested_bit: int
    words: SearchWords

    def closes(self, bound: float) -> bool:
        return bool(bound > self.lane.cost - self.words.step)

    def contested(self) -> int:
        return self.contested_bit

    def decision(self, bit: int) -> int:
        return int(self.column[bit] < 0)

    def pin(self, bit: int, value: int, times: int) -> None:
        residual = ((self.column[bit] + 1) & -2) + 2 * times * (1 - 2 * value) * self.words.push
        self.column[bit] = residual - (residual < 0)
        self.lane.ones += times * value

    def leave(self, is_lowest: bool) -> None:
        pass

    def end_round(self, lowest: float) -> bool:
        return self.closes(lowest)


@inlined
def _step(walk: Any, frame: _LaneFrame, survey: Any, batch: Any, iterations: int) -> None:
    """Takes X as the incumbent if it is a better one, walks on, and frees the lane at the end."""
    (bits, status, counts), lane = batch, frame.lane
    if survey[_ODD] >= 0 and survey[_COST] // 2 < lane.cost:
        lane.cost, status[lane.frame] = survey[_COST] // 2, CODEWORD
        for bit in range(len(frame.column)):
            bits[lane.frame, bit] = frame.decision(bit)
    if walk_on(walk, frame, survey[_BOUND] // 2 + lane.ones * frame.words.push):
        status[lane.frame] = CERTIFIED
    if status[lane.frame] == CERTIFIED or walk["iterations"] == iterations:
        counts[lane.frame] += walk["iterations"]
        lane.frame = _IDLE
