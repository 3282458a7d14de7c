from lpdual.design.parameters import Design
from lpdual.hdl.datapath.memories.decision_memory import DecisionMemory
from lpdual.hdl.datapath.memories.edge_memory import EdgeMemory
from lpdual.hdl.datapath.memories.residual_memory import ResidualMemory
from lpdual.hdl.words.plan import CorePlan
from support import SMALL, simulate

CORE = CorePlan.of(Design(SMALL))


def test_the_edge_memory_keeps_slots_apart_and_is_zero_in_a_first_iteration():
    memory = EdgeMemory(CORE)
    stored = {(0, 14): [1, -2, 3, -128, 127], (3, 14): [9, 8, 7, 6, 5], (3, 0): [-1] * 5}

    async def testbench(ctx):
        for (slot, index), duals in stored.items():
            ctx.set(memory.write_step, {"valid": 1, "slot": slot, "index": index})
            ctx.set(memory.write_duals, duals)
            await ctx.tick()
        for first_iteration in (0, 1):
            for (slot, index), duals in stored.items():
                ctx.set(memory.read_step, {"slot": slot, "index": index})
                ctx.set(memory.first_iteration, first_iteration)
                await ctx.tick().repeat(memory.latency)
                assert list(ctx.get(memory.read_duals)) == ([0] * 5 if first_iteration else duals)

    simulate(memory, testbench)


def test_the_residual_memory_keeps_the_channel_beside_the_residuals():
    memory = ResidualMemory(CORE)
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
    memory = DecisionMemory(CORE)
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
