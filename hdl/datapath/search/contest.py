# amaranth: UnusedElaboratable=no
# (a core may be made only to read its latencies)
"""The choice of the bit to pin."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.search import CONTEST_SHIFT
from lpdual.hdl.datapath.lanes import LaneLayouts, LaneMasks
from lpdual.hdl.datapath.memories.banks import banks_of
from lpdual.hdl.lib.pipeline import delay, is_below, register, register_or_zero, tree, tree_latency
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.search import SearchLayouts
from lpdual.hdl.words.steps import StepLayouts, Task, is_doing


class Contest(wiring.Component):
    """Watches what a PULL writes, and finds the free bit with the greatest contest. `choice` is
    valid for one clock, `latency` clocks after the pass's last step.

    A bit's sum only grows, and of equal ones the latest wins. So the winner is seen at its last
    edge, where it lies as it will stay in the memory. Within a step, the lowest place wins.
    """

    def __init__(self, core: CorePlan) -> None:
        self._core, design = core, core.design
        # A key is a contest with 1 added to its top two bits, so that 0 can stand for none.
        self._low_bits = max(0, design.most_contest.bit_length() - 2)
        key_bits = (design.most_contest + (1 << self._low_bits)).bit_length()
        words = core.layouts(SearchLayouts)
        self._entry = data.StructLayout({"key": key_bits, "bit": words.bit})
        self.latency = 1 + tree_latency(core.lanes) + 1
        super().__init__(
            {
                "step": In(core.layouts(StepLayouts).step),
                "variables": In(core.layouts(LaneLayouts).variables),
                "choice": Out(words.choice),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        step = self.step
        counts = is_doing(step, Task.PULL)
        flags = Cat(counts, counts & step.ends_iteration)
        counts, ends = delay(m, flags, self.latency - 1, name="flags", reset=True)
        valid = register(m, ends, name="valid", reset=True)
        of_step, best = self._best_of_step(m), Signal(self._entry)
        with m.If(valid):
            m.d.sync += best.eq(0)
        with m.Elif(counts & ~is_below(of_step.key, best.key)):
            m.d.sync += best.eq(of_step)
        m.d.comb += [
            self.choice.valid.eq(valid),
            self.choice.is_found.eq(best.key.any()),
            self.choice.bit.eq(best.bit),
        ]
        return m

    def _best_of_step(self, m: Module) -> Any:
        core, step, bit = self._core, self.step, self._entry["bit"].shape
        is_free = ~Cat(each.pinned for each in self.variables)
        is_free = (
            is_free & step.written if core.banks > 1 else LaneMasks(core).in_use(step, is_free)
        )
        # One bank has one column, which need not go through the tree.
        columns = register(m, step.column, name="columns") if core.banks > 1 else None
        entries = [
            Cat(
                self._key(m, self.variables[lane].residual, is_free[lane], lane),
                Const(lane, bit["place"].width),
                [] if columns is None else bank.share(columns),
            )
            for bank in banks_of(core)
            for lane in bank.lanes
        ]
        keys = self._entry["key"].width
        won = tree(m, entries, lambda a, b: Mux(a[:keys] < b[:keys], b, a), name="winner")
        place, column = won[keys:][: bit["place"].width], won[keys + bit["place"].width :]
        if columns is None:
            column = delay(m, step.column, self.latency - 1, name="column")
        return self._entry(Cat(won[:keys], column, place))

    def _key(self, m: Module, total: Value, is_free: Value, lane: int) -> Value:
        """A clock later."""
        contest, low, bits = total[CONTEST_SHIFT:], self._low_bits, self._entry["key"].width
        is_negative = contest[-1]
        high = Mux(is_negative, 1, _plus_one(contest[low:bits]))
        return Cat(
            register_or_zero(m, contest[:low], name=f"low_{lane}", clear=is_negative | ~is_free),
            register_or_zero(m, high, name=f"high_{lane}", clear=~is_free),
        )


def _plus_one(value: Value) -> Value:
    """As logic, which for so few bits is smaller than a carry chain."""
    return Cat(bit ^ value[:at].all() for at, bit in enumerate(value))
