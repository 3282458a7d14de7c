"""The numbers that decide a search: the incumbent's cost, the threshold θ, and the lowest leaf."""

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.lib.pipeline import is_below, register
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.search import SearchLayouts


class Limits(wiring.Component):
    """Each input is an order of one clock. Two clocks later the outputs have followed it.

    `takes_bound` and `takes_price` take `total` as a node's D, or as the cost of a codeword.
    `adopts` makes that codeword the incumbent. `leaves` makes the node a leaf. `deepens` sets θ
    from D if there is none yet. Otherwise it raises θ, and forgets the leaves.
    """

    latency = 2

    def __init__(self, core: CorePlan) -> None:
        self._design = core.design
        orders = "clear", "takes_bound", "takes_price", "adopts", "leaves", "deepens"
        answers = "has_incumbent", "has_threshold", "is_cheaper", "is_leaf", "is_proved"
        super().__init__(
            {"total": In(core.layouts(SearchLayouts).total)}
            | dict.fromkeys(orders, In(1))
            | dict.fromkeys(answers, Out(1))
        )

    def worth_finding(self, price: Value) -> Value:
        """The highest cost that would beat `price`: costs are whole LLR steps."""
        return price - (1 << self._design.guard_bits)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bound = register(m, self.total, name="bound", when=self.takes_bound)
        price = register(m, self.total, name="price", when=self.takes_price)
        wanted = register(m, self.worth_finding(price), name="wanted", when=self.adopts)
        threshold = Signal(signed(len(bound) + 1), reset_less=True)
        lowest, has_leaf = Signal(bound.shape(), reset_less=True), Signal(reset_less=True)

        is_above_any = ~threshold[-1] & threshold[-2]
        with m.If(self.deepens & ~(self.has_threshold & is_above_any)):
            start = Mux(self.has_threshold, threshold, bound)
            m.d.sync += threshold.eq(start + self._design.deepening)
        is_lower = register(m, is_below(bound, lowest), name="is_lower")
        with m.If(self.leaves & (is_lower | ~has_leaf)):
            m.d.sync += lowest.eq(bound)
        m.d.sync += [
            has_leaf.eq(~self.clear & ~self.deepens & (has_leaf | self.leaves)),
            self.has_incumbent.eq(~self.clear & (self.has_incumbent | self.adopts)),
            self.has_threshold.eq(~self.clear & (self.has_threshold | self.deepens)),
        ]
        is_dearer = register(m, is_below(wanted, price), name="is_dearer")
        is_closed = register(m, is_below(wanted, bound), name="is_closed")
        is_too_deep = register(m, is_below(threshold, bound), name="is_too_deep")
        are_closed = register(m, is_below(wanted, lowest), name="are_closed")
        m.d.comb += [
            self.is_cheaper.eq(~(self.has_incumbent & is_dearer)),
            self.is_leaf.eq(self.has_incumbent & is_closed | self.has_threshold & is_too_deep),
            self.is_proved.eq(self.has_incumbent & are_closed),
        ]
        return m
