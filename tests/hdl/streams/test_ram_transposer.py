"""Against the place of each bit in the schedule, which the bit-exact model follows too."""

import random

import pytest
from layouts import CORES

from lpdual import load_code
from lpdual.design.parameters import Design
from lpdual.hdl.streams.ram_transposer import RamTransposer, transposes_in_ram
from lpdual.hdl.words.frames import FrameLayouts
from lpdual.hdl.words.plan import CorePlan
from support import simulate

BITS = 8
NAMES = "folds that differ", "staircase, edge", "staircases and 5G"


def frames_of(core):
    """For each code: the word that goes with its frames, and its columns in the ports' order."""
    for sizes, schedule in zip(core.geometry.of_codes, core.design.schedules, strict=True):
        varying = {name: getattr(sizes, name) for name in core.geometry.layout.members}
        columns = sorted(schedule.column_variables.tolist())
        yield {"geometry": varying} if core.design.code_set else {}, columns


def word(symbols):
    return sum(symbol << BITS * at for at, symbol in enumerate(symbols))


def symbols_of(data, count):
    return [data >> BITS * at & 255 for at in range(count)]


@pytest.mark.parametrize("inward", [True, False])
@pytest.mark.parametrize("name", NAMES)
def test_each_bit_gets_to_its_place(name, inward):
    core = CorePlan.of(Design(load_code(CORES[name][0], select=0), CORES[name][1]))
    assert transposes_in_ram(core)
    user = core.layouts(FrameLayouts).result
    block, rng = RamTransposer(core, symbol_bits=BITS, user=user, inward=inward), random.Random(0)
    frames = 2 * list(frames_of(core))
    # Each symbol is the number of its bit. A chunk in is cut to the block's `count`.
    in_order = [(user, list(range(sum(map(len, columns))))) for user, columns in frames]
    waiting = [(user, list(each)) for user, each in (in_order if inward else frames)]

    async def testbench(ctx):
        received, offered, earlier = [[]], False, 0
        for _ in range(5000):
            offered = bool(waiting) and (offered or rng.random() < 0.7)
            ctx.set(block.i.valid, offered)
            ctx.set(block.o.ready, rng.random() < 0.7)
            if ctx.get(block.o.valid & block.o.ready):
                beat = ctx.get(block.o.payload)
                lanes = len(frames[len(received) - 1][1][0])
                symbols = symbols_of(beat.data, lanes if inward else ctx.get(block.count))
                received[-1] += [symbols] if inward else symbols
                received += [[]] * beat.last
            ctx.set(block.i.payload.data, earlier)  # inward, the data lag by a clock
            if offered:
                user, left = waiting[0]
                data = word(left[: block.chunk] if inward else left[0])
                ctx.set(block.i.payload, {"data": earlier if inward else data, "user": user})
                earlier = data
                if ctx.get(block.i.ready):
                    del left[: ctx.get(block.count) if inward else 1]
                    assert not inward or ctx.get(block.final) == (not left)
                    offered, waiting[:1] = False, waiting[: bool(left)]
            if len(received) > len(frames):
                return received[:-1]
            await ctx.tick()
        pytest.fail("a frame did not end")

    assert simulate(block, testbench) == [each for _, each in (frames if inward else in_order)]
