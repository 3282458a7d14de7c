"""One iteration of one frame in the core's integer arithmetic and order."""

from lpdual.design.parameters import DITHER_TAPS
from lpdual.golden_model.fixed.fixed_rules import (
    Soft,
    State,
    Update,
    check_update,
    edge_update,
    lean_merge,
    lean_update,
    merge,
)
from lpdual.golden_model.fixed.layered_graph import LayeredGraph
from lpdual.golden_model.kernels import kernel


@kernel
def iterate_layers(
    graph: LayeredGraph,
    state: State,
    counters: tuple[int, int, int],
    rule: tuple[Update, Soft],
    proves: bool,
    cap: int,
) -> tuple[tuple[int, int, int], int]:
    """Updates the layers in turn, until the last or until the stage is done.

    The counters are the LFSR and the numbers of calm and of steady layers in a row. Returns them
    and the number of layers updated.
    """
    residuals, duals, decisions = state
    lfsr, calm_layers, steady_layers = counters
    layers, n = len(graph.layer_checks) - 1, graph.n
    for layer in range(layers):
        dither = lfsr & 1
        lfsr = (lfsr >> 1) ^ (DITHER_TAPS * dither)
        calm_layers += 1
        steady_layers += 1
        merges = graph.merges[graph.layer_merges[layer] : graph.layer_merges[layer + 1]]
        for k in range(len(merges)):
            copy, (place, variable) = n + 2 * k, merges[k]
            residuals[copy], decisions[copy] = residuals[variable], decisions[variable]
            residuals[copy + 1] = duals[graph.edge_of[place]]
        for check in range(graph.layer_checks[layer], graph.layer_checks[layer + 1]):
            start, end = graph.check_places[check], graph.check_places[check + 1]
            variables, edges = graph.variable_of[start:end], graph.edge_of[start:end]
            if rule[0] == Update.EDGE:
                steady, calm = edge_update(state, variables, edges, n, dither, cap)
            elif rule[0] == Update.LEAN:
                steady, calm = lean_update(state, variables, edges, n, rule[1], cap)
            else:
                steady, calm = check_update(state, variables, edges, n, rule, dither, cap)
            calm_layers *= calm
            steady_layers *= steady
        for k in range(len(merges)):
            place, variable = merges[k]
            change = residuals[n + 2 * k + 1] - duals[graph.edge_of[place]]
            if rule[0] == Update.LEAN:
                moved = lean_merge(state, variable, change, rule[1])
            else:
                moved = merge(state, variable, change)
            if moved:
                calm_layers = steady_layers = 0
        if (calm_layers if proves else steady_layers) == layers:
            break
    return (lfsr, calm_layers, steady_layers), layer + 1
