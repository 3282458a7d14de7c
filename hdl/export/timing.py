# amaranth: UnusedElaboratable=no
"""The clocks of a frame that is alone in the core, worked out without simulating."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.design.parameters import Design
from lpdual.hdl.control.dispatcher import Dispatcher, drain_rest, rests
from lpdual.hdl.datapath.datapath import Datapath
from lpdual.hdl.streams.selector import Selector
from lpdual.hdl.words.layouts import Layouts

# The registers of the ports, the loader, the controller and the unloader, with some to spare.
_CONTROL_CLOCKS = 32
_LOOKUP_CLOCKS = Selector.lookup_clocks + 4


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
    layouts = Layouts(designs[0])
    turnaround = Datapath(layouts).turnaround
    return [
        Timing(
            sweep=_sweep_clocks(layouts, design, turnaround),
            input=_transfer(layouts, design, design.beats_in, design.llrs_per_beat, packs=False),
            output=_transfer(
                layouts,
                design,
                design.beats_out,
                design.bits_per_beat,
                packs=design.code.n % design.schedule.lanes > 0,
            ),
            drain=turnaround + max(design.schedule.degrees) + _CONTROL_CLOCKS,
            shared_sweep=_paced_clocks(design, 0),
        )
        for design in designs
    ]


def _sweep_clocks(layouts: Layouts, design: Design, turnaround: int) -> int:
    degrees, selection = design.schedule.degrees, design.code.selection
    whole = design.schedules[selection.number if selection else 0]
    waits = rests(whole, turnaround, backwards=design.writes_backwards).ravel()[: len(degrees)]
    if layouts.geometry.chooses_rows:
        waits[-1] = drain_rest(layouts, turnaround)
    return _paced_clocks(design, waits)


def _paced_clocks(design: Design, waits: Integers | int) -> int:
    """By the three things that the dispatcher waits for."""
    degrees = np.array(design.schedule.degrees)
    clocks = np.maximum(waits + 1, 2 * degrees - np.roll(degrees, -1))
    return int(np.maximum(clocks, Dispatcher.lookup_clocks).sum())


def _transfer(layouts: Layouts, design: Design, beats: int, per_beat: int, *, packs: bool) -> int:
    schedule = design.schedule
    columns, lanes = schedule.columns, schedule.lanes
    if layouts.transposes_in_ram:  # as if no run were written while another is read
        runs = [schedule.fold] * ((columns - schedule.tail) // schedule.fold) + [schedule.tail]
        size = layouts.chunk
        chunks = sum(lanes * -(-run // size) + run * -(-lanes // size) + 3 for run in runs)
        return chunks + beats + _LOOKUP_CLOCKS
    transposes = schedule.fold > 1 and lanes > 1
    if design.code_set or packs:  # the packer moves a beat in or one out
        return columns * (1 + transposes) + beats + _LOOKUP_CLOCKS
    if not transposes:
        return max(beats, columns) + 1
    return 2 * columns + (beats if per_beat < lanes else 0) + 1
