"""The bit-exact model in SIMD vectors, which run across the frames or along the core's lanes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpdual.design.frames import DecodedBatch, FrameSettings
from lpdual.design.parameters import Design
from lpdual.golden_model.fixed.across_frames import AcrossFrames
from lpdual.golden_model.fixed.along_lanes import AlongLanes
from lpdual.golden_model.fixed.lane_tables import has_lane_tables
from lpdual.golden_model.fixed.simd import WIDTH
from lpdual.golden_model.stages import due_stages

Layout = AcrossFrames | AlongLanes

_LEAST_SAVING = 1000
"""A smaller cost is lost in that of a call, and is not worth compiling another kernel for."""


class VectorizedModel:
    """Gives the bits, status and iterations of `decode_fixed`. Threads may share one."""

    def __init__(self, design: Design) -> None:
        self._design = design
        self._across, self._along = AcrossFrames(design), AlongLanes(design)
        self._has_choice = has_lane_tables(design.schedule)

    def layout_for(self, frames: int) -> Layout:
        saving = self._across.cost(frames) - self._along.cost(frames)
        return self._along if self._has_choice and saving >= _LEAST_SAVING else self._across

    def layouts(self) -> list[Layout]:
        """Those for a single frame, for a vector of them, and for very many."""
        return list(dict.fromkeys(map(self.layout_for, (1, WIDTH, WIDTH**3))))

    def decode(
        self, inputs: NDArray[Any], settings: FrameSettings, layout: Layout | None = None
    ) -> DecodedBatch:
        """Decodes one frame of the core's integer inputs a row. All layouts give the same."""
        design, layout = self._design, layout or self.layout_for(len(inputs))
        stages = design.kind.runs(settings).with_retries(design.retry_iterations)
        inputs = np.ascontiguousarray(inputs, dtype=np.int16)
        batch = DecodedBatch.blank(*inputs.shape)
        for due, frames in due_stages(stages, batch.status, room=layout.room):
            layout.run(due, inputs, frames, batch)
        return batch
