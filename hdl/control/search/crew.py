# amaranth: UnusedElaboratable=no
# (a core may be made only to read its clocks)
"""Which workers are busy, in what order they are judged, and the pins on the stack of each."""

from amaranth import Cat, Const, Module, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.search import MAX_PINS
from lpdual.hdl.lib.pipeline import count_modulo, index_bits, one_of, register, select
from lpdual.hdl.lib.ram import Ram
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.search import SearchLayouts


class CrewLayouts:
    def __init__(self, core: CorePlan) -> None:
        words = core.layouts(SearchLayouts)
        self.entry = data.StructLayout(
            {
                "worker": words.worker,
                "lap": 1,
                "iterations": range(max(core.design.node_iterations) + 1),
                "top": signed(index_bits(MAX_PINS) + 1),
                "backs_up": 1,
            }
        )
        """A busy worker: the low bit of its lap, the iterations that its node has had before this
        one, and the top of its stack, or −1. One that `backs_up` is only lifting pins.
        """
        self.pin = data.StructLayout({"bit": words.bit, "value": 1, "is_second": 1})


class Crew(wiring.Component):
    """A queue. `push` adds an `entry`, and if it `stacks`, makes `pin` the top of its stack. `pop`
    drops the `head`. With `restart`, the entry that is pushed is the only one.

    The outputs follow after `latency` clocks, and `top`, the head's pin, after two more. `taker` is
    an idle worker, if it `has_idle`. `lift` drops the head's top pin, and it `has_lifted` until
    the `pop`.
    """

    latency = 2

    def __init__(self, core: CorePlan) -> None:
        self._core, words = core, core.layouts(CrewLayouts)
        super().__init__(
            dict.fromkeys(("restart", "push", "stacks", "lift", "pop"), In(1))
            | {"entry": In(words.entry), "pin": In(words.pin)}
            | {"head": Out(words.entry), "top": Out(words.pin), "is_stack_full": Out(1)}
            | {"taker": Out(core.layouts(SearchLayouts).worker)}
            | dict.fromkeys(("has_lifted", "has_idle", "is_half_idle", "is_alone"), Out(1))
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        self._queue(m)
        self._count_busy(m)
        workers, places = self._core.workers, index_bits(MAX_PINS)
        m.submodules.stacks = stacks = Ram(
            shape=self.pin.shape(), depth=workers << places, technology=self._core.technology
        )
        m.d.comb += [
            stacks.write_enable.eq(self.stacks),
            stacks.write_address.eq(Cat(self.entry.top[:places], self.entry.worker)),
            stacks.write_data.eq(self.pin),
            stacks.read_address.eq(Cat(self.head.top[:places], self.head.worker)),
            self.top.eq(stacks.read_data),
            self.is_stack_full.eq(self.head.top == MAX_PINS - 1),
        ]
        return m

    def _queue(self, m: Module) -> None:
        workers = self._core.workers
        first, end = (Signal(index_bits(workers), name=name) for name in ("first", "end_of_queue"))
        entries = [
            register(m, self.entry, name=f"entry_{at}", when=self.push & (end == at))
            for at in range(workers)
        ]
        with m.If(self.push):
            count_modulo(m, end, workers)
        with m.If(self.restart):
            m.d.sync += first.eq(end)
        with m.Elif(self.pop):
            count_modulo(m, first, workers)
        head = register(m, select(first, entries), name="first_entry", when=~self.has_lifted)
        m.d.comb += self.head.eq(head)
        with m.If(self.lift):
            m.d.sync += self.head.shape()(head).top.eq(self.head.top - 1)
        m.d.sync += self.has_lifted.eq(self.lift | self.has_lifted & ~self.pop)

    def _count_busy(self, m: Module) -> None:
        workers = self._core.workers
        is_busy = Signal(workers, name="is_busy")
        for worker, flag in enumerate(is_busy):
            leaves = self.restart | self.pop & (self.head.worker == worker)
            m.d.sync += flag.eq(flag & ~leaves | self.push & (self.entry.worker == worker))
        first_idle = Cat(~flag & is_busy[:at].all() for at, flag in enumerate(is_busy))
        masks = range(1 << workers)
        m.d.sync += [
            self.taker.eq(one_of(first_idle, (Const(n, len(self.taker)) for n in range(workers)))),
            self.has_idle.eq(~is_busy.all()),
            self.is_half_idle.eq(
                is_busy.matches(*(n for n in masks if 2 * n.bit_count() <= workers))
            ),
            self.is_alone.eq(is_busy.matches(*(n for n in masks if n.bit_count() == 1))),
        ]
