from itertools import accumulate

import pytest
from amaranth.sim import Simulator

from lpdual import Code, CoreOptions
from lpdual.design.parameters import Design
from lpdual.design.search import CAREFUL_ROUNDS, LEAP, most_laps
from lpdual.hdl.control.search.limits import Budget, Goal
from lpdual.hdl.words.plan import CorePlan

DESIGN = Design(Code.from_matrix([[1, 1]]), CoreOptions(search=1000))


def simulate(block, bench):
    simulator = Simulator(block)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


async def pulse(context, port):
    context.set(port, 1)
    await context.tick()
    context.set(port, 0)
    await context.tick().repeat(2)


def test_the_threshold_passes_any_total_and_never_wraps_round():
    goal, are_above = Goal(CorePlan.of(DESIGN)), []
    span, deepening = 1 << len(goal.total) - 1, DESIGN.search_sizes.deepening

    async def bench(context):
        await pulse(context, goal.clear)
        for total, rounds in ((0, 1), (span - 1, 5 * span // deepening)):
            context.set(goal.total, total)
            for _ in range(rounds):
                await pulse(context, goal.deepens)
                are_above.append(context.get(goal.is_above))

    simulate(goal, bench)
    leaps = [LEAP, *[1] * (CAREFUL_ROUNDS - 1), *[LEAP] * len(are_above)][: len(are_above)]
    _, *thresholds = (deepening * count for count in accumulate(leaps))
    assert are_above == [0, *(span - 1 > threshold for threshold in thresholds)]


@pytest.mark.parametrize("iterations", [1, 6, 7, 1000])
@pytest.mark.parametrize("port", ["counts_iteration", "counts_lap"])
def test_the_budget_lasts_for_the_iterations_and_the_laps_of_the_model(iterations, port):
    budget, counts = Budget(CorePlan.of(DESIGN)), []

    async def bench(context):
        context.set(budget.iterations, iterations)
        await pulse(context, budget.start)
        while not context.get(budget.is_spent):
            counts.append(await pulse(context, getattr(budget, port)))

    simulate(budget, bench)
    laps = most_laps(iterations, DESIGN.workers)
    assert len(counts) == (laps if port == "counts_lap" else iterations)
