# amaranth: UnusedElaboratable=no
"""The clocks of a frame that is alone in the core, worked out without simulating."""

from typing import NamedTuple

from lpdual.design.parameters import Design
from lpdual.hdl.datapath import Datapath
from lpdual.hdl.dispatcher import Dispatcher
from lpdual.hdl.layouts import Layouts

# The registers of the ports, the loader, the controller and the unloader, with some to spare.
_CONTROL_CLOCKS = 32


class Timing(NamedTuple):
    sweep: int
    """Exactly."""
    input: int
    output: int
    drain: int
    """At most this many clocks from the last read of a stage to whatever follows it."""

    def latency(self, sweeps: int, stages: int = 1) -> int:
        """At most, from the first input beat to the last output beat, without back-pressure."""
        return self.input + sweeps * self.sweep + stages * self.drain + self.output


def lone_frame_timing(design: Design) -> Timing:
    schedule, datapath = design.schedule, Datapath(Layouts(design))
    stalls = schedule.stalls(datapath.turnaround, backwards=datapath.check_unit.writes_backwards)
    degrees = schedule.degrees
    following = zip(degrees[1:] + degrees[:1], stalls[1:] + stalls[:1], strict=True)
    # The three things that the dispatcher waits for.
    sweep = sum(
        max(degree + stall, 2 * degree - next_degree, Dispatcher.lookup_clocks)
        for degree, (next_degree, stall) in zip(degrees, following, strict=True)
    )

    def transfer(beats: int, per_beat: int) -> int:
        if schedule.fold == 1 or design.lanes == 1:
            return max(beats, schedule.columns) + 1
        return 2 * schedule.columns + (beats if per_beat < design.lanes else 0) + 1

    return Timing(
        sweep=sweep,
        input=transfer(design.beats_in, design.llrs_per_beat),
        output=transfer(design.beats_out, design.bits_per_beat),
        drain=datapath.turnaround + max(degrees) + _CONTROL_CLOCKS,
    )
