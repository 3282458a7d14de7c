"""The clocks of a frame that is alone in the core, from what each block says of itself."""

from collections.abc import Sequence
from typing import NamedTuple

from lpdual.design.parameters import Design
from lpdual.hdl.subsystems import Subsystems

SPARE_CLOCKS = 18
"""In each drain: a new stage may wait for a layer that the old one had begun past its end."""


class Timing(NamedTuple):
    sweep: int
    """Exactly."""
    input: int
    output: int
    drain: int
    """At most this many clocks from the last read of a stage to whatever follows it."""
    shared_sweep: int = 0
    """The clocks of a sweep that no other frame can use."""

    def latency(self, sweeps: int, stages: int = 1) -> int:
        """At most, from the first input beat to the last output beat, without back-pressure."""
        return self.input + sweeps * self.sweep + stages * self.drain + self.output


def lone_frame_timing(design: Design) -> Timing:
    """For a frame of `design.code`."""
    return frame_timings([design])[0]


def frame_timings(designs: Sequence[Design]) -> list[Timing]:
    """For frames of several codes of one core."""
    core = Subsystems(designs[0])
    dispatcher = core.controller.dispatcher
    passed = core.loader, core.controller, core.datapath, core.unloader
    pipeline = sum(block.latency for block in passed)
    return [
        Timing(
            sweep=dispatcher.sweep_clocks(design),
            input=core.input.clocks(design.schedule),
            output=core.output.clocks(design.schedule),
            drain=pipeline + max(design.schedule.degrees) + SPARE_CLOCKS,
            shared_sweep=dispatcher.busy_clocks(design),
        )
        for design in designs
    ]
