"""The bit-exact model of the core. It shares the schedule and the widths with the hardware."""

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.design.frames import DecodedFrame, FrameSettings, Snapshot, Status
from lpdual.design.parameters import DITHER_SEED, DITHER_TAPS, Design
from lpdual.golden_model.fixed.fixed_rules import (
    Soft,
    State,
    Update,
    check_update,
    edge_update,
    merge,
    soft_of,
    update_of,
)
from lpdual.golden_model.fixed.layered_graph import LayeredGraph, layered_graph
from lpdual.golden_model.fixed.retry_noise import retry_noise
from lpdual.golden_model.kernels import kernel


def decode_fixed(
    design: Design, inputs: Integers, settings: FrameSettings, *, trace: bool = False
) -> DecodedFrame:
    """Decodes one frame of the core's integer inputs."""
    schedule, rule = design.schedule, design.options.rule
    graph = layered_graph(schedule, design.writes_backwards)
    llr, n = design.initial_residuals(inputs), design.code.n
    snapshots = []
    iterations = steps = 0
    status = Status.FAILED
    for stage in settings.under(rule).with_retries(design.retry_iterations):
        if stage.retry and status is not Status.FAILED:
            break
        arithmetic = update_of(design, stage.kind), soft_of(design, stage)
        proves = stage.kind.proves
        residuals = np.pad(llr, (0, graph.variables - n))
        duals = np.zeros(design.code.edges, dtype=np.int64)
        duals += retry_noise(design, stage.retry) if stage.retry else 0
        decisions = (residuals < 0).astype(np.uint8)
        lfsr, calm_layers, steady_layers = DITHER_SEED, 0, 0
        for _ in range(stage.sweeps):
            (lfsr, calm_layers, steady_layers), layers_done = sweep_layers(
                graph,
                (residuals, duals, decisions),
                (lfsr, calm_layers, steady_layers),
                arithmetic,
                proves,
                design.dual_cap,
            )
            iterations += 1
            steps += int(schedule.layer_starts[layers_done])
            if trace:
                snapshots.append(Snapshot(residuals[:n].copy(), duals.copy()))
            if (calm_layers if proves else steady_layers) == schedule.layers:
                break
        if proves and calm_layers == schedule.layers:
            status = Status.CERTIFIED
            break
        status = Status.CODEWORD if steady_layers >= schedule.layers else Status.FAILED
    return DecodedFrame(
        bits=decisions[:n],
        status=status,
        iterations=iterations,
        llr=llr,
        unit=design.unit,
        duals=duals,
        trace=snapshots,
        steps=steps,
    )


@kernel
def sweep_layers(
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
            else:
                steady, calm = check_update(state, variables, edges, n, rule, dither, cap)
            calm_layers *= calm
            steady_layers *= steady
        for k in range(len(merges)):
            place, variable = merges[k]
            if merge(state, variable, residuals[n + 2 * k + 1] - duals[graph.edge_of[place]]):
                calm_layers = steady_layers = 0
        if (calm_layers if proves else steady_layers) == layers:
            break
    return (lfsr, calm_layers, steady_layers), layer + 1
