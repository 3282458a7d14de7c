"""One layer in vectors, stored as vector_rules.py describes."""

from typing import Any

import numpy as np

from lpdual.design.parameters import DITHER_TAPS
from lpdual.design.schedule.meetings import DRAWS
from lpdual.golden_model.fixed.simd import Rows, Vector, load, store, where
from lpdual.golden_model.fixed.vector_rules import VectorCheckRule, Verdict
from lpdual.golden_model.kernels import inlined


@inlined
def update_layer(
    graph: Any,
    layer: int,
    state: tuple[Rows, Rows],
    rule: VectorCheckRule,
    keep: Vector,
    lfsr: Vector,
) -> tuple[Verdict, Vector]:
    """Updates its checks, and then its merges. `state` has the variables and the duals.

    `graph` is a `LayeredGraph` or a `LaneGraph`. Returns the verdict on the whole layer, and the
    next LFSR.
    """
    (variables, duals), places, merges, n = state, graph.check_places, graph.merges, graph.n
    # Unsigned indices spare numba its test for negative ones.
    first_merge, is_set = graph.layer_merges[np.uint64(layer)], (lfsr & 1) == 1
    merge_count = graph.layer_merges[np.uint64(layer + 1)] - first_merge
    unsteady = restless = moves = keep & 0
    dither = where(is_set, 1, keep & 0)
    for k in range(merge_count):
        before, _ = graph.merge_sources(first_merge + k)
        place = merges[first_merge + k, 0]
        graph.set_variable(variables, graph.read_by(place), graph.get_variable(variables, before))
        store(variables, n + 2 * k + 1, load(duals, place) & keep)
    for at in graph.checks_of(layer):
        start, end = places[np.uint64(at)], places[np.uint64(at + 1)]
        check = variables, duals, graph, start, end
        verdict = rule.check_update(check, keep, dither)
        unsteady, restless = unsteady | verdict[0], restless | verdict[1]
        moves += verdict[2]
    for k in range(merge_count):
        place, variable = merges[first_merge + k, 0], merges[first_merge + k, 1]
        _, after = graph.merge_sources(first_merge + k)
        stored, old = graph.get_variable(variables, after), load(variables, n + 2 * k + 1)
        for draw in range(DRAWS):
            if not merges[first_merge + k, 2] >> draw & 1:
                store(duals, place, where(lfsr & DRAWS - 1 == draw, old, load(duals, place)))
        written = rule.merged(stored, old - load(duals, place))
        graph.set_variable(variables, variable, written)
        unsteady, restless = unsteady | written ^ stored, restless | written ^ stored
    return (unsteady, restless, moves), where(is_set, (lfsr >> 1) ^ DITHER_TAPS, lfsr >> 1)
