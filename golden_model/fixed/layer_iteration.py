"""One iteration of one frame in the core's integer arithmetic and order."""

from lpdual.design.parameters import DITHER_TAPS
from lpdual.design.schedule.meetings import DRAWS
from lpdual.golden_model.fixed.fixed_rules import CheckRule, State
from lpdual.golden_model.fixed.layered_graph import LayeredGraph
from lpdual.golden_model.kernels import kernel_of_rule


@kernel_of_rule
def iterate_layers(
    rule: CheckRule, graph: LayeredGraph, state: State, counters: tuple[int, int, int], proves: bool
) -> tuple[tuple[int, int, int], int, int]:
    """Updates the layers in turn, until the last or until the stage is done.

    The counters are the LFSR and the numbers of calm and of steady layers in a row. Returns them,
    the number of layers updated, and how often a check moved an X.
    """
    residuals, duals, decisions = state
    lfsr, calm_layers, steady_layers = counters
    layers, n, moves = len(graph.layer_checks) - 1, graph.n, 0
    for layer in range(layers):
        dither, draw = lfsr & 1, lfsr % DRAWS
        lfsr = (lfsr >> 1) ^ (DITHER_TAPS * dither)
        calm_layers += 1
        steady_layers += 1
        merges = graph.merges[graph.layer_merges[layer] : graph.layer_merges[layer + 1]]
        for k in range(len(merges)):
            copy, (place, variable, _) = n + 2 * k, merges[k]
            residuals[copy], decisions[copy] = residuals[variable], decisions[variable]
            residuals[copy + 1] = duals[graph.edge_of[place]]
        for check in range(graph.layer_checks[layer], graph.layer_checks[layer + 1]):
            start, end = graph.check_places[check], graph.check_places[check + 1]
            variables, edges = graph.variable_of[start:end], graph.edge_of[start:end]
            steady, calm, moved = rule.check_update(state, (variables, edges, n), dither)
            moves += moved
            calm_layers *= calm
            steady_layers *= steady
        for k in range(len(merges)):
            place, variable, draws = merges[k]
            if not draws >> draw & 1:
                duals[graph.edge_of[place]] = residuals[n + 2 * k + 1]
            change = residuals[n + 2 * k + 1] - duals[graph.edge_of[place]]
            if rule.write(state, variable, residuals[variable] + change, decisions[variable] == 1):
                calm_layers = steady_layers = 0
        if (calm_layers if proves else steady_layers) == layers:
            break
    return (lfsr, calm_layers, steady_layers), layer + 1, moves
