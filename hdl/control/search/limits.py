# amaranth: UnusedElaboratable=no
# (a core may be made only to read its clocks)
"""The numbers that decide a search: the goal of its bounds, and what it has left to spend."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.search import BUSY_WORKERS, CAREFUL_ROUNDS, FEW_BRANCHES, LEAP, SPARE_LAPS
from lpdual.hdl.lib.pipeline import is_below, register
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.search import SearchLayouts


class Goal(wiring.Component):
    """What a node's total must pass for it to be a leaf: the threshold while the search scouts, and
    then the highest cost that beats the incumbent.

    `adopts` takes `total` as the incumbent's cost. `deepens` raises the threshold, or sets the
    first from `total`. How far depends on the `branches` since the last time.

    A clock after a `total`, the outputs say whether it `is_above` the goal, or `is_far` below it.
    They follow a new goal after three clocks.
    """

    def __init__(self, core: CorePlan) -> None:
        self._design, self._words = core.design, core.layouts(SearchLayouts)
        super().__init__(
            {"total": In(self._words.total)}
            | dict.fromkeys(("clear", "adopts", "deepens", "branches"), In(1))
            | dict.fromkeys(("has_incumbent", "is_above", "is_far"), Out(1))
        )

    def step(self) -> int:
        """Costs are whole LLR steps, so a cheaper word is cheaper by so much."""
        return 1 << self._design.guard_bits

    def elaborate(self, platform: object) -> Module:
        m = Module()
        sizes, fraction = self._design.search_sizes, self._words.fraction_bits
        goal = Signal(signed(len(self.total) + 1), name="gate", reset_less=True)
        has_threshold, deeper = self._next_deepening(m)
        raises = has_threshold & ~self.adopts
        start = Mux(raises, goal, self.total)
        is_above_any = ~goal[-1] & goal[-2]
        with m.If(self.adopts | self.deepens & ~(has_threshold & is_above_any)):
            change = Mux(self.adopts, -self.step(), deeper) << fraction
            m.d.sync += goal.eq(start + change)
        near = register(m, goal - (sizes.far << fraction), name="near")
        m.d.sync += self.has_incumbent.eq(~self.clear & (self.has_incumbent | self.adopts))
        m.d.comb += [
            self.is_above.eq(register(m, is_below(goal, self.total), name="above")),
            self.is_far.eq(register(m, is_below(self.total, near), name="far")),
        ]
        return m

    def _next_deepening(self, m: Module) -> tuple[Value, Value]:
        """Whether there is a threshold yet, and by how much the next lies higher."""
        rounds = Signal(CAREFUL_ROUNDS, name="rounds")  # a 1 for each
        count = Signal(range(FEW_BRANCHES + 1), name="branches_of_round", reset_less=True)
        is_small = count != FEW_BRANCHES
        with m.If(self.branches & is_small):
            m.d.sync += count.eq(count + 1)
        with m.If(self.deepens):
            m.d.sync += [rounds.eq(Cat(1, rounds)), count.eq(0)]
        with m.If(self.clear):
            m.d.sync += rounds.eq(0)
        leaps = register(m, ~rounds[0] | rounds[-1] & is_small, name="leaps")
        deepening = self._design.search_sizes.deepening
        return rounds[0], Mux(leaps, LEAP * deepening, deepening)


class Budget(wiring.Component):
    """From `start`, it `is_spent` two clocks after the last of its `iterations`, or after the last
    of the laps that `most_laps` allows for those.
    """

    def __init__(self, core: CorePlan) -> None:
        self._workers = core.workers
        super().__init__(
            {"iterations": In(range(core.design.search + 1)), "is_spent": Out(1)}
            | dict.fromkeys(("start", "counts_iteration", "counts_lap"), In(1))
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        busy, of = BUSY_WORKERS
        lap = busy * self._workers
        iterations = self._count_down(m, self.iterations, -1, self.counts_iteration, by=1)
        laps = self._count_down(
            m, self.iterations * of, SPARE_LAPS * lap - 1, self.counts_lap, by=lap
        )
        m.d.sync += self.is_spent.eq(iterations[-1] | laps[-1])
        return m

    def _count_down(self, m: Module, first: Value, extra: int, counts: Value, *, by: int) -> Signal:
        """From `first` and `extra` together. It is negative once it has run out."""
        left = Signal(signed(max(len(first), abs(extra).bit_length()) + 2), reset_less=True)
        with m.If(self.start | counts):
            m.d.sync += left.eq(Mux(self.start, first, left) + Mux(self.start, extra, -by))
        return left
