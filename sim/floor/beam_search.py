"""A quick search for sets of bits that leave few checks odd. It can miss some."""

import heapq
from typing import Any

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.base.caches import compiled

# A score is b above a hash of the set, which breaks ties and shows repeats.
HASH_BITS, NONE = 40, 1 << 62


@compiled(nogil=True)
def beam_search(
    graph: Any, usable: Any, keys: Integers, roots: Integers, widths: Integers, kept: Integers
) -> tuple[Integers, Integers]:
    """A beam search from each root, one bit at a time. Returns the best sets of each size."""
    variable_starts = graph[2]
    members = np.zeros((len(widths), kept.max(), len(widths)), dtype=np.int64)
    scores = np.full((len(widths), kept.max()), NONE)
    scratch = np.zeros(len(graph[0]), dtype=np.bool_), np.zeros(len(usable), dtype=np.int64)
    for root in roots:
        beam = np.full((1, 1), root)
        odd_checks = variable_starts[root + 1] - variable_starts[root]
        ranks = np.full(1, odd_checks << HASH_BITS | keys[root])
        for level in range(len(widths)):
            if level:
                beam, ranks = _grow(graph, usable, keys, scratch, beam, ranks, widths[level])
            best = scores[level, : kept[level]]
            for at in range(len(ranks)):
                worst = best.argmax()
                if ranks[at] >= best[worst]:
                    break
                if not (best == ranks[at]).any():
                    best[worst] = ranks[at]
                    for place in range(level + 1):
                        members[level, worst, place] = beam[at, place]
    return members, scores


@compiled()
def _grow(
    graph: Any, usable: Any, keys: Integers, scratch: Any, beam: Any, ranks: Integers, width: int
) -> tuple[Integers, Integers]:
    """Adds to each set each bit of its odd checks, and keeps the best, in order."""
    check_starts, variables, variable_starts, checks = graph
    is_odd, hits = scratch
    # Children wait in a heap of the worst first, as their negative ranks.
    best, seen = [(-NONE, 0, 0)] * width, {NONE}
    for parent in range(len(beam)):
        for bit in beam[parent]:
            hits[bit] = -NONE
            for edge in range(variable_starts[bit], variable_starts[bit + 1]):
                is_odd[checks[edge]] ^= True
        near = []
        for bit in beam[parent]:
            for edge in range(variable_starts[bit], variable_starts[bit + 1]):
                check = checks[edge]
                if is_odd[check]:
                    is_odd[check] = False
                    for at in range(check_starts[check], check_starts[check + 1]):
                        hits[variables[at]] += 1
                        if hits[variables[at]] == 1:
                            near.append(variables[at])
        for bit in near:
            change = variable_starts[bit + 1] - variable_starts[bit] - 2 * hits[bit]
            rank = (ranks[parent] ^ keys[bit]) + (change << HASH_BITS)
            hits[bit] = 0
            if usable[bit] and rank < -best[0][0] and rank not in seen:
                seen.add(rank)
                heapq.heapreplace(best, (-rank, parent, bit))
        for bit in beam[parent]:
            hits[bit] = 0
    order = np.argsort(np.array([-child[0] for child in best]))[: len(seen) - 1]
    grown = np.empty((len(order), beam.shape[1] + 1), dtype=np.int64)
    grown_ranks = np.empty(len(order), dtype=np.int64)
    for at, child in enumerate(order):
        negative_rank, parent, grown[at, -1] = best[child]
        grown_ranks[at] = -negative_rank
        for place in range(beam.shape[1]):
            grown[at, place] = beam[parent, place]
    return grown, grown_ranks
