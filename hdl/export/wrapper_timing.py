"""The clocks of a packet that is alone in the DMA wrapper."""

from collections.abc import Sequence
from itertools import pairwise

from lpdual.design.packets import input_bytes, output_bytes
from lpdual.design.parameters import Design
from lpdual.hdl.dma.formats import Formats
from lpdual.hdl.export.timing import Timing
from lpdual.hdl.repacking.runs import RunTable

_PIPELINE_IN, _PIPELINE_OUT = 32, 24
"""At most: the lookup of the code, the planner's start, the aligner and the skid buffers."""
_CLOCKS_PER_CORE_BEAT = 3


def packet_beats(design: Design) -> tuple[int, int]:
    """Of the packet in, and of the packet out."""
    assert design.dma
    sizes = input_bytes(design.code, in_band=design.in_band), output_bytes(design.code)
    beats_in, beats_out = (-(-8 * size // design.dma) for size in sizes)
    return beats_in, beats_out


def through_wrapper(members: Sequence[Design], timings: Sequence[Timing]) -> list[Timing]:
    """`members` are the core with each of its codes in turn, and `timings` those of the bare core.

    The wrapper's clocks are added to the core's, though they overlap in part.
    """
    formats = Formats(members[0])
    runs = zip(_run_counts(formats.input_runs), _run_counts(formats.output_runs), strict=True)
    found = []
    for design, timing, (runs_in, runs_out) in zip(members, timings, runs, strict=True):
        beats_in, beats_out = packet_beats(design)
        feeding = _CLOCKS_PER_CORE_BEAT * design.beats_in
        if design.llrs_per_beat != design.bits_per_beat:  # the signs then have a repacker too
            feeding += 2 * design.beats_out + _PIPELINE_IN
        more_in = beats_in + runs_in + feeding + _PIPELINE_IN
        more_out = design.beats_out + runs_out + 2 * beats_out + _PIPELINE_OUT
        found.append(timing._replace(input=timing.input + more_in, output=timing.output + more_out))
    return found


def _run_counts(table: RunTable) -> list[int]:
    return [end - start for start, end in pairwise([*table.first_runs, len(table.rows)])]
