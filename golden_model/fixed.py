"""The bit-exact model of the core. It shares the schedule and the widths with the hardware."""

import numpy as np
from numba import njit

from lpdual.arrays import Bits, Integers
from lpdual.frames import DecodedFrame, FrameSettings, Snapshot, Status
from lpdual.parameters import DITHER_SEED, DITHER_TAPS, Design


def decode_fixed(
    design: Design, inputs: Integers, settings: FrameSettings, *, trace: bool = False
) -> DecodedFrame:
    """Decodes one frame of the core's integer inputs."""
    schedule = design.schedule
    llr = inputs << design.options.guard_bits
    snapshots = []
    iterations = 0
    for stage in settings.stages:
        residuals = llr.copy()
        duals = np.zeros(design.code.edges, dtype=np.int64)
        decisions = (llr < 0).astype(np.uint8)
        lfsr, calm_layers, steady_layers = DITHER_SEED, 0, 0
        for _ in range(stage.sweeps):
            lfsr, calm_layers, steady_layers = _sweep(
                (schedule.layer_starts, schedule.variables, schedule.edges),
                (residuals, duals, decisions),
                (lfsr, calm_layers, steady_layers),
                stage.minsum,
                design.dual_cap,
            )
            iterations += 1
            if trace:
                snapshots.append(Snapshot(residuals.copy(), duals.copy()))
            if (steady_layers if stage.minsum else calm_layers) == schedule.layers:
                break
        if not stage.minsum and calm_layers == schedule.layers:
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
    )


@njit(cache=True)
def _sweep(
    schedule: tuple[Integers, Integers, Integers],
    state: tuple[Integers, Integers, Bits],
    counters: tuple[int, int, int],
    minsum: bool,
    cap: int,
) -> tuple[int, int, int]:
    """Updates the layers in turn, until the last or until the stage is done.

    The counters are the LFSR and the numbers of calm and of steady layers in a row. A layer is
    *steady* if X satisfies its checks and stays as it was, and *calm* if X is also its local words.
    """
    layer_starts, variables, edges = schedule
    residuals, duals, decisions = state
    lfsr, calm_layers, steady_layers = counters
    layers = len(layer_starts) - 1
    for layer in range(layers):
        steps = range(layer_starts[layer], layer_starts[layer + 1])
        dither = lfsr & 1
        lfsr = (lfsr >> 1) ^ (DITHER_TAPS * dither)
        calm = steady = True
        for lane in range(variables.shape[1]):
            least = second = 2 * cap + 1
            weakest = steps.start
            odd = unsatisfied = False
            for step in steps:
                s = residuals[variables[step, lane]] + duals[edges[step, lane]]
                x = decisions[variables[step, lane]] == 1
                sign = x if s == 0 else s < 0
                # Of equal minima, one that disagrees with X wins.
                key = 2 * min(abs(s), cap) + (sign == x)
                if key < least:
                    weakest = step
                least, second = min(least, key), min(second, max(least, key))
                odd ^= sign
                unsatisfied ^= x
            a, b = least >> 1, second >> 1
            c = (b + a + dither if odd else b - a + dither) >> 1

            for step in steps:
                variable, edge = variables[step, lane], edges[step, lane]
                s = residuals[variable] + duals[edge]
                x = decisions[variable] == 1
                sign = x if s == 0 else s < 0
                w = sign ^ (odd and step == weakest)
                if minsum:
                    size = _scaled(b if step == weakest else a)
                    u = size if odd ^ sign else -size
                else:
                    u = -c if w ^ (step == weakest) else c
                new_x = w if s == u else s < u
                duals[edge], residuals[variable], decisions[variable] = u, s - u, new_x
                steady &= new_x == x and not unsatisfied
                calm &= new_x == x and w == x
        calm_layers = calm_layers + 1 if calm else 0
        steady_layers = steady_layers + 1 if steady else 0
        if (steady_layers if minsum else calm_layers) == layers:
            break
    return lfsr, calm_layers, steady_layers


@njit(cache=True)
def _scaled(magnitude: int) -> int:
    """13/16 of `magnitude`, to within one."""
    return (magnitude + magnitude // 2 + magnitude // 8 + 1) // 2
