"""The bit-exact model of the core. It shares the schedule and the widths with the hardware."""

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.design.frames import DecodedFrame, FrameSettings, Snapshot, Status
from lpdual.design.parameters import DITHER_SEED, DITHER_TAPS, Design
from lpdual.golden_model.fixed_rules import State, Update, check_update, edge_update, update_of
from lpdual.golden_model.kernels import kernel


def decode_fixed(
    design: Design, inputs: Integers, settings: FrameSettings, *, trace: bool = False
) -> DecodedFrame:
    """Decodes one frame of the core's integer inputs."""
    schedule, rule = design.schedule, design.options.rule
    llr = design.initial_residuals(inputs)
    snapshots = []
    iterations = steps = 0
    for stage in settings.under(rule).stages:
        update, proves = update_of(rule, stage.kind), stage.kind.proves
        residuals = llr.copy()
        duals = np.zeros(design.code.edges, dtype=np.int64)
        decisions = (llr < 0).astype(np.uint8)
        lfsr, calm_layers, steady_layers = DITHER_SEED, 0, 0
        for _ in range(stage.sweeps):
            (lfsr, calm_layers, steady_layers), steps_done = _sweep(
                (schedule.layer_starts, schedule.variables, schedule.edges),
                (residuals, duals, decisions),
                (lfsr, calm_layers, steady_layers),
                update,
                proves,
                design.dual_cap,
            )
            iterations += 1
            steps += steps_done
            if trace:
                snapshots.append(Snapshot(residuals.copy(), duals.copy()))
            if (calm_layers if proves else steady_layers) == schedule.layers:
                break
        if proves and calm_layers == schedule.layers:
            status = Status.CERTIFIED
            break
        status = Status.CODEWORD if steady_layers >= schedule.layers else Status.FAILED
    return DecodedFrame(
        bits=decisions,
        status=status,
        iterations=iterations,
        llr=llr,
        unit=design.unit,
        duals=duals,
        trace=snapshots,
        steps=steps,
    )


@kernel
def _sweep(
    schedule: tuple[Integers, Integers, Integers],
    state: State,
    counters: tuple[int, int, int],
    update: Update,
    proves: bool,
    cap: int,
) -> tuple[tuple[int, int, int], int]:
    """Updates the layers in turn, until the last or until the stage is done.

    The counters are the LFSR and the numbers of calm and of steady layers in a row. Returns them
    and the number of steps taken.
    """
    layer_starts, variables, edges = schedule
    lfsr, calm_layers, steady_layers = counters
    layers, minsum = len(layer_starts) - 1, update == Update.MINSUM
    for layer in range(layers):
        start, end = layer_starts[layer], layer_starts[layer + 1]
        dither = lfsr & 1
        lfsr = (lfsr >> 1) ^ (DITHER_TAPS * dither)
        calm_layers += 1
        steady_layers += 1
        for lane in range(variables.shape[1]):
            its_variables, its_edges = variables[start:end, lane], edges[start:end, lane]
            if update == Update.EDGE:
                steady, calm = edge_update(state, its_variables, its_edges, dither, cap)
            else:
                steady, calm = check_update(state, its_variables, its_edges, minsum, dither, cap)
            calm_layers *= calm
            steady_layers *= steady
        if (calm_layers if proves else steady_layers) == layers:
            break
    return (lfsr, calm_layers, steady_layers), end
