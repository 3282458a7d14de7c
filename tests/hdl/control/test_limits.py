from amaranth.sim import Simulator

from lpdual import Code, CoreOptions
from lpdual.design.parameters import Design
from lpdual.hdl.control.search.limits import Limits
from lpdual.hdl.words.plan import CorePlan


def test_the_threshold_passes_any_bound_and_never_wraps_round():
    design = Design(Code.from_matrix([[1, 1]]), CoreOptions(search=1_000_000))
    limits, are_leaves = Limits(CorePlan.of(design)), []
    span = 1 << len(limits.total) - 1

    async def bench(context):
        async def order(port):
            context.set(port, 1)
            await context.tick()
            context.set(port, 0)
            await context.tick().repeat(Limits.latency - 1)

        for bound, rounds in ((0, 1), (span - 1, 5 * span // design.deepening)):
            context.set(limits.total, bound)
            await order(limits.takes_bound)
            for _ in range(rounds):
                await order(limits.deepens)
                are_leaves.append(context.get(limits.is_leaf))

    simulator = Simulator(limits)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    thresholds = (design.deepening * count for count in range(2, len(are_leaves) + 1))
    assert are_leaves == [0, *(span - 1 > threshold for threshold in thresholds)]
