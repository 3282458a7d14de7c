"""The bit-exact model of the core. It shares the schedule and the widths with the hardware."""

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.design.frames import DecodedFrame, FrameSettings, Snapshot, Status
from lpdual.design.parameters import DITHER_SEED, Design
from lpdual.golden_model.fixed.fixed_rules import arithmetic_of
from lpdual.golden_model.fixed.layer_iteration import iterate_layers
from lpdual.golden_model.fixed.layered_graph import layered_graph
from lpdual.golden_model.fixed.pinned_ascent import FixedAscent
from lpdual.golden_model.fixed.retry_noise import retry_noise
from lpdual.golden_model.search import search


def decode_fixed(
    design: Design, inputs: Integers, settings: FrameSettings, *, trace: bool = False
) -> DecodedFrame:
    """Decodes one frame of the core's integer inputs. The trace ends where a search begins."""
    frame = _run_stages(design, inputs, settings, trace)
    if design.search and settings.goes_to_search(frame.status):
        return search(FixedAscent(design, inputs), frame, design.search_iterations(settings))
    return frame


def _run_stages(
    design: Design, inputs: Integers, settings: FrameSettings, trace: bool
) -> DecodedFrame:
    schedule = design.schedule
    graph = layered_graph(schedule, design.writes_backwards)
    llr, n = design.initial_residuals(inputs), design.code.n
    snapshots = []
    iterations = steps = 0
    status = Status.FAILED
    for stage in design.kind.runs(settings).with_retries(design.retry_iterations):
        if stage.retry and status is not Status.FAILED:
            break
        arithmetic = arithmetic_of(design, stage.kind)
        proves = stage.kind.proves
        residuals = np.pad(llr, (0, graph.variables - n))
        duals = np.zeros(design.code.edges, dtype=np.int64)
        duals += retry_noise(design, stage.retry) if stage.retry else 0
        decisions = (residuals < 0).astype(np.uint8)
        lfsr, calm_layers, steady_layers = DITHER_SEED, 0, 0
        for _ in range(stage.iterations):
            (lfsr, calm_layers, steady_layers), layers_done = iterate_layers(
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
