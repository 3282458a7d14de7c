"""The bit-exact model of the core. It shares the schedule and the widths with the hardware."""

from functools import partial

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.design.frames import DecodedFrame, FrameSettings, Snapshot, Stage, Status
from lpdual.design.parameters import DITHER_SEED, Design
from lpdual.golden_model.fixed.layer_iteration import iterate_layers
from lpdual.golden_model.fixed.layered_graph import layered_graph
from lpdual.golden_model.fixed.pinned_ascent import search_fixed
from lpdual.golden_model.fixed.retry_noise import retry_noise
from lpdual.golden_model.fixed.rule_table import rules_of
from lpdual.golden_model.stages import decode_in_stages


def decode_fixed(
    design: Design, inputs: Integers, settings: FrameSettings, *, trace: bool = False
) -> DecodedFrame:
    """Decodes one frame of the core's integer inputs. The trace ends where a search begins."""
    stages = design.kind.runs(settings).with_retries(design.retry_iterations)
    llr = design.initial_residuals(inputs)
    frame = decode_in_stages(stages, partial(_run_stage, design, llr, trace))
    if design.search and settings.goes_to_search(frame.status):
        return search_fixed(design, inputs, frame, design.search_iterations(settings))
    return frame


def _run_stage(design: Design, llr: Integers, trace: bool, stage: Stage) -> DecodedFrame:
    schedule, n, proves = design.schedule, design.code.n, stage.kind.proves
    graph = layered_graph(design)
    rule, _ = rules_of(design, stage.kind, design.dual_cap)
    residuals = np.pad(llr, (0, graph.variables - n))
    duals = np.zeros(design.code.edges, dtype=np.int64)
    duals += retry_noise(design, stage.retry) if stage.retry else 0
    decisions = (residuals < 0).astype(np.uint8)
    state, counters = (residuals, duals, decisions), (DITHER_SEED, 0, 0)
    snapshots = []
    iterations = steps = 0
    status, goal = Status.FAILED, Status.CERTIFIED if proves else Status.CODEWORD
    while iterations < stage.iterations and status is not goal:
        counters, layers_done, _ = iterate_layers(rule, graph, state, counters, proves)
        iterations += 1
        steps += int(schedule.layer_starts[layers_done])
        if trace:
            snapshots.append(Snapshot(residuals[:n].copy(), duals.copy()))
        _, calm_layers, steady_layers = counters
        status = Status.CODEWORD if steady_layers >= schedule.layers else Status.FAILED
        if proves and calm_layers == schedule.layers:
            status = Status.CERTIFIED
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
