"""Holds what the RTL put out against the vector model, from which all error rates come."""

import numpy as np

from lpdual.base.progress import Progress
from lpdual.design.frames import STATUSES, DecodedFrame
from lpdual.design.parameters import Design
from lpdual.golden_model.fixed.vector_search import search_frames
from lpdual.golden_model.fixed.vectorized import Layout, VectorizedModel
from lpdual.sim.verify.comparison import output_difference
from lpdual.sim.verify.evidence import Check, FrameRecord
from lpdual.sim.verify.stimulus import Stimulus


def vector_check(core: Design, records: list[FrameRecord], progress: Progress) -> Check:
    """In each layout that the model can choose for a frame's code."""
    failures = []
    for number, record in enumerate(records, 1):
        progress(f"Running the vector model: frame {number} of {len(records)}")
        stimulus = record.stimulus
        design = stimulus.design or core
        for layout in VectorizedModel(design).layouts():
            frame = _decoded(design, stimulus, layout)
            if difference := output_difference(stimulus, record.rtl, frame):
                failures.append(f"frame {stimulus.number}, {layout.name}: {difference}")
                break
    return Check(
        name="vector_model",
        title="RTL equals the vector model, from which the error rates come",
        tested=len(records),
        failures=failures,
    )


def _decoded(design: Design, stimulus: Stimulus, layout: Layout) -> DecodedFrame:
    inputs = stimulus.inputs[None]
    batch = VectorizedModel(design).decode(inputs, stimulus.settings, layout)
    if design.search and stimulus.settings.goes_to_search(STATUSES[batch.status[0]]):
        limit = design.search_iterations(stimulus.settings)
        search_frames(design, inputs, np.arange(1), batch, limit)
    return DecodedFrame(
        bits=batch.bits[0],
        status=STATUSES[batch.status[0]],
        iterations=int(batch.iterations[0]),
        llr=stimulus.inputs,
        unit=design.options.llr_step,
    )
