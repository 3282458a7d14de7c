import random

from layouts import CORES

from lpdual.design.parameters import Design
from lpdual.hdl.datapath.units.merger import Merger
from lpdual.hdl.words.plan import CorePlan
from support import simulate


def test_it_adds_repeated_columns_and_says_whether_a_sum_moved_a_decision():
    core, rng = CorePlan.of(Design(*CORES["sums"])), random.Random(0)
    merger, clocks = Merger(core), []
    for _ in range(150):
        lane, moved, length = rng.randrange(core.lanes), False, rng.randint(1, 4)
        for place in range(length):
            repeats, value = place > 0 and rng.random() < 0.6, rng.randint(-3, 3)
            if not repeats:
                given = rng.getrandbits(1) if value == 0 else int(value < 0)
                total, x = value, given
            else:
                total, before, given = total + value, x, rng.getrandbits(1)
                x = int(total < 0) if total else x
                moved |= x != before
            step = {"valid": 1, "repeats": repeats, "ends_layer": place == length - 1}
            clocks.append((step, lane, {"residual": value, "decision": given}, (total, x), moved))

    async def testbench(ctx):
        sums, moves = [], []
        for step, lane, variable, *_ in clocks + clocks[: merger.moved_latency]:
            ctx.set(merger.step, step)
            ctx.set(merger.word, {lane: variable})
            sums.append(ctx.get(merger.sum))
            moves.append(ctx.get(merger.moved))
            await ctx.tick()
        return sums[merger.latency :], moves[merger.moved_latency :]

    verdicts = set()
    for (step, lane, _, wanted, moved), word, said in zip(
        clocks, *simulate(merger, testbench), strict=False
    ):
        assert (word[lane].residual, word[lane].decision) == wanted
        if step["ends_layer"]:
            assert said == moved
            verdicts.add(said)
    assert verdicts == {0, 1}
