"""The clocks that the datasheet gives for a frame's way in and out, against the blocks."""

import pytest
from amaranth import Module
from layouts import CORES, circulant_code

from lpdual import Code, CoreOptions, load_code
from lpdual.design.parameters import Design
from lpdual.hdl.streams.chains import input_chain, output_chain
from lpdual.hdl.words.plan import CorePlan
from support import simulate

FAR_APART = [circulant_code(size, 2, 30 // size + 3, seed=0) for size in (2, 23)]
CASES = {name: case for name, case in CORES.items() if case[1].rule != "edge"} | {
    "narrow beats": (FAR_APART, CoreOptions(llrs_per_beat=1, bits_per_beat=1)),
    "one column": (
        [Code.from_matrix([[1] * n]) for n in (3, 7)],
        CoreOptions(lanes=4, llrs_per_beat=3),
    ),
    "wide beats": (FAR_APART, CoreOptions(llrs_per_beat=40, bits_per_beat=40)),
}


def clocks_through(chain, beats, user):
    m = Module()
    sink, source = chain.add_to(m)

    async def testbench(ctx):
        ctx.set(source.ready, 1)
        sent = 0
        for clock in range(1, 2000):
            ctx.set(sink.valid, sent < beats)
            ctx.set(sink.payload, {"last": sent == beats - 1, "user": user})
            if ctx.get(source.valid & source.payload.last):
                return clock
            sent += ctx.get(sink.valid & sink.ready)
            await ctx.tick()
        pytest.fail("the frame did not come through")

    return simulate(m, testbench)


@pytest.mark.parametrize("name", CASES)
@pytest.mark.thorough
def test_no_frame_takes_longer_than_its_chain_says(name):
    design = Design(load_code(CASES[name][0], select=0), CASES[name][1])
    core = CorePlan.of(design)
    for number, sizes in enumerate(core.geometry.of_codes):
        frame, varying = design.select(number), core.geometry.layout.members
        geometry = {"geometry": {name: getattr(sizes, name) for name in varying}}
        command, result = ({"code": number}, geometry) if design.code_set else ({}, {})
        for chain, beats, user in (
            (input_chain(core), frame.beats_in, command),
            (output_chain(core), frame.schedule.columns, result),
        ):
            if chain.links:
                assert clocks_through(chain, beats, user) <= chain.clocks(frame.schedule)
