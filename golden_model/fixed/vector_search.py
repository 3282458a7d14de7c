"""The search for many frames: each takes a *crew* of SIMD lanes, one for each of its workers.

All lanes iterate together, wherever each is in its tree, and the next frame takes a crew as soon as
it is free. So a hard frame holds up one crew, and no others. It gives the results of search.py.
"""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lpdual.design.frames import DecodedBatch, StageKind
from lpdual.design.parameters import DITHER_SEED, Design
from lpdual.design.schedule.schedule import IDLE
from lpdual.golden_model.fixed.layered_graph import layered_graph
from lpdual.golden_model.fixed.rule_table import rules_of
from lpdual.golden_model.fixed.search_words import (
    MOST_PULL,
    SearchWords,
    allowance_of,
    candidates_of,
)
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
from lpdual.golden_model.tree_walk import NO_BIT, new_walks, start_walk, walk_a_lap

_NO_FRAME = -1
# The rows of what is known of each lane. Its bound is twice D, but for the pushes of its pins.
_BOUND, _MOVES, _RESTLESS, _CONTESTED, _PINNED_ONES, _LFSR = range(6)
_CREW = np.dtype([("frame", np.int64), ("cost", np.float64)])


def search_frames(
    design: Design, inputs: NDArray[Any], frames: NDArray[Any], batch: DecodedBatch, iterations: int
) -> None:
    """Goes on with those `frames` of `batch`. `inputs` has the core's integers, one frame a row."""
    code, words = design.code, SearchWords.of(design)
    graph, candidates = layered_graph(design), candidates_of(design)
    _, rule = rules_of(design, StageKind.LP, words.cap)
    in_a_check = words.cap * int(code.check_degrees.max())
    in_a_layer = design.lanes * max(design.schedule.degrees)
    largest = max(3 * words.push + 2 * words.cap, 2 * in_a_check, in_a_layer)
    word = _holding(largest, np.int16, np.int32, np.int64)
    in_a_sum = 3 * code.n * words.push + 2 * code.edges * words.cap
    total = _holding(max(in_a_sum, np.iinfo(word).max), np.int32, np.int64)
    places = np.where(candidates.edges == IDLE, IDLE, np.argsort(graph.edge_of)[candidates.edges])
    crews = WIDTH // design.workers
    state = vectors(graph.variables, word), vectors(code.edges, word)
    keep = vectors(1, word) - 1
    _search(
        (graph, candidates._replace(edges=places)),
        (np.ascontiguousarray(inputs, dtype=np.int16), design.guard_bits, code.shortened),
        frames,
        (batch.bits, batch.status, batch.iterations),
        (rule, words, allowance_of(design, iterations)),
        (np.zeros(crews, _CREW), new_walks(crews), vectors(6, total), state, keep),
    )


def _holding(largest: int, *words: Any) -> Any:
    return next(word for word in words if largest <= np.iinfo(word).max)


@partial(kernel, allocates=False)
def _search(graphs: Any, source: Any, frames: Any, batch: Any, stage: Any, room: Any) -> None:
    (graph, candidates), (rule, words, allowance) = graphs, stage
    (crews, walks, found, state, keep), (bits, status, iterations), started = room, batch, 0
    for crew in crews:
        crew.frame = _NO_FRAME
    while True:
        busy = 0
        for at, crew in enumerate(crews):
            frame = _CrewFrame(crew, at * allowance.workers, state, found, source, batch, words)
            if crew.frame != _NO_FRAME and walk_a_lap(walks[at], frame, allowance):
                if walks[at]["is_proved"]:
                    status[crew.frame] = CERTIFIED
                iterations[crew.frame] += walks[at]["iterations"]
                crew.frame = _NO_FRAME
            if crew.frame == _NO_FRAME and started < len(frames):
                crew.frame, crew.cost, started = frames[started], np.inf, started + 1
                if status[crew.frame] == CODEWORD:
                    crew.cost = _price(source, crew.frame, bits[crew.frame])
                start_walk(walks[at], frame)
            busy += crew.frame != _NO_FRAME
        if not busy:
            return
        _iterate(graph, state, rule, load(keep, 0), found)
        _add_up_bounds(graph, state, words, found)
        _choose_bits(candidates, state, words, found)


@inlined
def _price(source: Any, frame: int, word: Any) -> int:
    (inputs, guard_bits, _), cost = source, 0
    for bit in range(len(word)):
        cost += np.int64(inputs[frame, bit]) * word[bit] << guard_bits
    return cost


@inlined
def _iterate(graph: Any, state: Any, rule: Any, keep: Any, found: Any) -> None:
    lfsr = load(found, _LFSR)
    all_moves, any_restless = lfsr & 0, keep & 0
    for layer in range(len(graph.layer_checks) - 1):
        (_, restless, moves), lfsr = update_layer(graph, layer, state, rule, keep, lfsr)
        all_moves, any_restless = all_moves + widened(moves, lfsr), any_restless | restless
    store(found, _LFSR, lfsr)
    store(found, _MOVES, all_moves)
    store(found, _RESTLESS, widened(any_restless, lfsr))


@inlined
def _add_up_bounds(graph: Any, state: Any, words: SearchWords, found: Any) -> None:
    variables, duals = state
    bound, zero = load(found, _BOUND) & 0, load(variables, 0) & 0
    for bit in range(graph.n):
        bound += widened(smaller((load(variables, bit) + 1) & -2, 0), bound)
    for check in range(len(graph.check_places) - 1):
        negatives = signs = zero
        least = zero + 2 * words.cap
        for place in range(graph.check_places[check], graph.check_places[check + 1]):
            u = load(duals, place)
            negatives, signs = negatives + smaller(u, 0), signs ^ u
            least = smaller(least, larger(u, zero - u))
        bound += widened(negatives + where(signs < 0, least, 0), bound)
    store(found, _BOUND, bound)


@inlined
def _choose_bits(candidates: Any, state: Any, words: SearchWords, found: Any) -> None:
    """The `edges` of its candidates are places."""
    variables, duals = state
    zero = load(variables, 0) & 0
    chosen, most = (load(found, _CONTESTED) & 0) + NO_BIT, zero - 1
    for at, bit in enumerate(candidates.bits):
        residual = (load(variables, bit) + 1) >> 1
        size = larger(residual, residual ^ -1)
        u = zero if candidates.edges[at] == IDLE else load(duals, candidates.edges[at])
        contest = smaller(larger(u, zero - u) >> words.pull_shift + 1, MOST_PULL)
        contest += where(size >> words.tie_shift == 0, candidates.bonus[at], zero)
        wins = (most < contest) & (size < words.push >> 1)
        most, chosen = where(wins, contest, most), where(wins, bit, chosen)
    store(found, _CONTESTED, chosen)


@with_methods
class _CrewFrame(NamedTuple):
    """A `Searched` whose iterations have all been run, and which keeps no leaves."""

    crew: Any
    first_lane: int
    state: Any
    found: NDArray[Any]
    source: Any
    batch: Any
    words: SearchWords

    def restart(self) -> None:
        (inputs, guard_bits, shortened), (variables, duals) = self.source, self.state
        lane = self.first_lane
        for bit, llr in enumerate(inputs[self.crew.frame]):
            variables[bit, lane] = (np.int64(llr) << guard_bits + 1) - (llr < 0)
        for bit in shortened:
            variables[bit, lane] = 2 * self.words.push
        for place in range(len(duals)):
            duals[place, lane] = 0
        self.found[_PINNED_ONES, lane], self.found[_LFSR, lane] = 0, DITHER_SEED

    def fork(self, worker: int, taker: int) -> None:
        giving, taking = self.first_lane + worker, self.first_lane + taker
        for rows in self.state:
            for row in range(len(rows)):
                rows[row, taking] = rows[row, giving]
        self.found[_PINNED_ONES, taking] = self.found[_PINNED_ONES, giving]
        self.found[_LFSR, taking] = DITHER_SEED

    def iterate(self, worker: int) -> tuple[float, int]:
        found, lane = self.found, self.first_lane + worker
        bound = found[_BOUND, lane] // 2 + found[_PINNED_ONES, lane] * self.words.push
        return float(bound), found[_MOVES, lane]

    def adopts(self, worker: int) -> bool:
        """After a calm iteration, D is the cost of X."""
        (cost, _), (bits, status, _), crew = self.iterate(worker), self.batch, self.crew
        if self.found[_RESTLESS, self.first_lane + worker] < 0 or cost >= crew.cost:
            return False
        crew.cost, status[crew.frame] = cost, CODEWORD
        for bit in range(bits.shape[1]):
            bits[crew.frame, bit] = self.decision(worker, bit)
        return True

    def worth_finding(self) -> float:
        return float(self.crew.cost - self.words.step)

    def closes(self, worker: int, bound: float) -> bool:
        return bound > self.worth_finding()

    def contested(self, worker: int) -> int:
        return int(self.found[_CONTESTED, self.first_lane + worker])

    def decision(self, worker: int, bit: int) -> int:
        return int(self.state[0][bit, self.first_lane + worker] < 0)

    def pin(self, worker: int, bit: int, value: int, times: int) -> None:
        variables, lane = self.state[0], self.first_lane + worker
        residual = ((variables[bit, lane] + 1) & -2) + 2 * times * (1 - 2 * value) * self.words.push
        variables[bit, lane] = residual - (residual < 0)
        self.found[_PINNED_ONES, lane] += times * value
