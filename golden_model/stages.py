"""Which stages and retries a frame runs, in every model. A model only runs a stage."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from lpdual.base.arrays import Bits, Integers
from lpdual.design.frames import STATUSES, DecodedFrame, Stage, Status

FAILED, CODEWORD, CERTIFIED = map(STATUSES.index, Status)
"""A status as a batch has it."""


def due_stages(
    stages: list[Stage], status: Bits, room: int = 1
) -> Iterator[tuple[list[Stage], Integers]]:
    """Each stage in turn, with the frames that need it. The caller runs it and updates `status`.

    Retries come several at once, if it takes that to fill a model with `room` for so many frames.
    """
    while stages:
        is_retry = stages[0].retry
        frames = (status < (CODEWORD if is_retry else CERTIFIED)).nonzero()[0]
        if not len(frames):
            return
        at_once = -(-room // len(frames)) if is_retry else 1
        yield stages[:at_once], frames
        stages = stages[at_once:]


def decode_in_stages(stages: list[Stage], run: Callable[[Stage], DecodedFrame]) -> DecodedFrame:
    """One frame: the result of its last stage, with the iterations, steps and trace of them all."""
    status, frame = np.array([FAILED], dtype=np.uint8), None
    for (stage,), _ in due_stages(stages, status):
        frame = _joined(frame, run(stage)) if frame else run(stage)
        status[0] = STATUSES.index(frame.status)
    assert frame, "every mode has a stage"
    return frame


def _joined(earlier: DecodedFrame, later: DecodedFrame) -> DecodedFrame:
    return replace(
        later,
        iterations=earlier.iterations + later.iterations,
        steps=later.steps and later.steps + (earlier.steps or 0),
        trace=earlier.trace + later.trace,
    )
