import random

import pytest
from amaranth.lib import data

from lpdual.design.parameters import Design
from lpdual.design.schedule import benes
from lpdual.design.targets import TARGETS
from lpdual.hdl.datapath.memories.decision_memory import DecisionMemory
from lpdual.hdl.datapath.memories.edge_memory import EdgeMemory
from lpdual.hdl.datapath.memories.residual_memory import ResidualMemory
from lpdual.hdl.datapath.networks import BenesNetwork
from lpdual.hdl.lib.shifter import CyclicShifter
from lpdual.hdl.words.layouts import Layouts
from support import SMALL, simulate

LAYOUTS = Layouts(Design(SMALL))


@pytest.mark.parametrize(
    ("lanes", "target", "lead"),
    [*((lanes, "generic", 0) for lanes in (2, 5, 16, 31)), (5, "ecp5", 0), (31, "ecp5", 1)],
)
@pytest.mark.parametrize("backwards", [False, True])
def test_the_shifter_takes_a_new_amount_every_clock(lanes, target, lead, backwards):
    word = data.ArrayLayout(5, lanes)
    shifter = CyclicShifter(
        word, backwards=backwards, target=TARGETS[target], has_amount_early=True
    )
    assert shifter.amount_lead == lead

    async def testbench(ctx):
        seen = []
        ctx.set(shifter.word, list(range(lanes)))
        for clock in range(lanes + lead + shifter.latency):
            ctx.set(shifter.amount, clock % lanes)
            seen.append(list(ctx.get(shifter.shifted)))
            await ctx.tick()
        return seen[lead + shifter.latency :]

    direction = -1 if backwards else 1
    expected = [[(t + direction * amount) % lanes for t in range(lanes)] for amount in range(lanes)]
    assert simulate(shifter, testbench) == expected


@pytest.mark.parametrize("lanes", [2, 7, 16])
@pytest.mark.parametrize("backwards", [False, True])
def test_the_benes_network_takes_a_new_permutation_every_clock(lanes, backwards):
    network = BenesNetwork(data.ArrayLayout(5, lanes), backwards=backwards)
    orders = [random.Random(seed).sample(range(lanes), lanes) for seed in range(8)]

    async def testbench(ctx):
        seen = []
        for order in orders + orders[: network.latency]:
            ctx.set(network.word, order if backwards else list(range(lanes)))
            ctx.set(network.amount, benes.settings(order))
            seen.append(list(ctx.get(network.shifted)))
            await ctx.tick()
        return seen[network.latency :]

    assert simulate(network, testbench) == ([list(range(lanes))] * 8 if backwards else orders)


def test_the_edge_memory_keeps_slots_apart_and_is_zero_in_a_first_sweep():
    memory = EdgeMemory(LAYOUTS)
    stored = {(0, 14): [1, -2, 3, -128, 127], (3, 14): [9, 8, 7, 6, 5], (3, 0): [-1] * 5}

    async def testbench(ctx):
        for (slot, index), duals in stored.items():
            ctx.set(memory.write_step, {"valid": 1, "slot": slot, "index": index})
            ctx.set(memory.write_duals, duals)
            await ctx.tick()
        for first_sweep in (0, 1):
            for (slot, index), duals in stored.items():
                ctx.set(memory.read_step, {"slot": slot, "index": index})
                ctx.set(memory.first_sweep, first_sweep)
                await ctx.tick().repeat(memory.latency)
                assert list(ctx.get(memory.read_duals)) == ([0] * 5 if first_sweep else duals)

    simulate(memory, testbench)


def test_the_residual_memory_keeps_the_channel_beside_the_residuals():
    memory = ResidualMemory(LAYOUTS)
    place = {"slot": 2, "column": 5}
    written = [(-500, 1), (0, 1), (0, 0), (7, 0), (509, 0)]
    from_llrs = [(-128, 1), (-4, 1), (0, 0), (4, 0), (124, 0)]

    async def testbench(ctx):
        ctx.set(memory.load, {"valid": 1, "place": place, "llrs": [-32, -1, 0, 1, 31]})
        ctx.set(memory.write_step, {"valid": 1, **place})
        ctx.set(memory.write_variables, [{"residual": r, "decision": x} for r, x in written])
        await ctx.tick()
        ctx.set(memory.read_step, place)
        for from_channel, expected in ((1, from_llrs), (0, written)):
            ctx.set(memory.from_channel, from_channel)
            await ctx.tick().repeat(memory.latency)
            assert [(v.residual, v.decision) for v in ctx.get(memory.read_variables)] == expected

    simulate(memory, testbench)


def test_the_decision_memory_unrotates_and_ignores_stale_commits():
    memory = DecisionMemory(LAYOUTS)
    place = {"slot": 1, "column": 3}

    async def testbench(ctx):
        for accepted, decisions in ((1, 0b01001), (0, 0b11111)):
            ctx.set(memory.commit, {"step": {**place, "rotation": 2}, "decisions": decisions})
            ctx.set(memory.accepted, accepted)
            await ctx.tick().repeat(2)
        ctx.set(memory.place, place)
        ctx.set(memory.enable, 1)
        await ctx.tick().repeat(memory.latency)
        return ctx.get(memory.bits)

    assert simulate(memory, testbench) == 0b00101
