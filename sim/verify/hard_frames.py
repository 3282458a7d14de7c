"""Two frames whose searches branch: one for a reset to cut short, and one to follow it."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lpdual.design.frames import FrameSettings, Status
from lpdual.design.parameters import Design
from lpdual.golden_model.fixed.model import decode_fixed
from lpdual.sim.verify.search_limits import most_searched
from lpdual.sim.verify.stimulus import Stimulus, noisy_frame

_TRIES = 40
_FIRST_DB, _STEP_DB = 2.0, 0.3


class HardFrame(NamedTuple):
    stimulus: Stimulus
    is_proved: bool
    cost: int
    iterations: int
    """Of its search."""
    branches: int


def hard_frames(design: Design, seed: int) -> tuple[HardFrame, HardFrame] | None:
    """None if no search of this code branches.

    As far as the code allows, the first has pins and a cheap incumbent at its last branch, and the
    second ends in the proof of a dear word. Any of those that outlasts the reset spoils that proof.
    """
    if not (frames := _branching_frames(design, np.random.default_rng(seed))):
        return None
    cut_short = min(frames, key=lambda frame: (frame.branches < 2, _early_incumbent(design, frame)))
    return cut_short, max(frames, key=lambda frame: (frame.is_proved, frame.cost))


def _branching_frames(design: Design, rng: np.random.Generator) -> list[HardFrame]:
    """The noise moves to where half of all frames get their proof without a branch."""
    settings = FrameSettings(lp_iterations=1, search=most_searched(design))
    frames, ebn0_db = [], _FIRST_DB
    for number in range(_TRIES):
        kind, inputs = noisy_frame(design, ebn0_db, rng)
        result = decode_fixed(design, inputs, settings)
        if not (result.search and result.search.branches):
            ebn0_db -= _STEP_DB
            continue
        ebn0_db += _STEP_DB
        stimulus = Stimulus(
            number=number, kind=kind, inputs=inputs, settings=settings, traced=False
        )
        is_proved, cost = result.status is Status.CERTIFIED, int(inputs @ result.bits)
        iterations, branches, _ = result.search
        frames.append(HardFrame(stimulus, is_proved, cost, iterations, branches))
    return frames


def _early_incumbent(design: Design, frame: HardFrame) -> float:
    """Its cost halfway through the search, if there is one by then and a branch follows."""
    inputs, settings = frame.stimulus.inputs, frame.stimulus.settings
    halfway = decode_fixed(design, inputs, replace(settings, search=frame.iterations // 2))
    assert halfway.search
    if halfway.status is Status.FAILED or halfway.search.branches == frame.branches:
        return math.inf
    return int(inputs @ halfway.bits)
