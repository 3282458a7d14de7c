"""Turns a column of any lifting size."""

from amaranth import Cat, Module, Mux
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.lib.pipeline import delay, index_bits, is_at_most, register
from lpdual.hdl.lib.shifter import CyclicShifter, pipeline_stages


class Rotator(wiring.Component):
    """Lane t of `turned` is lane (t + shift) mod size of `word`. Those from `size` on are anything.

    `shift` and `size` come a clock before their word. With several sizes, a second shifter brings
    the lanes that wrap round.
    """

    def __init__(self, lanes: int, *, has_one_size: bool) -> None:
        self._has_one_size, self.latency = has_one_size, self.latency_for(lanes)
        super().__init__(
            {
                "word": In(lanes),
                "shift": In(index_bits(lanes)),
                "size": In(range(lanes + 1)),
                "turned": Out(lanes),
            }
        )

    @staticmethod
    def latency_for(lanes: int) -> int:
        return len(pipeline_stages(range((lanes - 1).bit_length()), 2)) + 1

    def elaborate(self, platform: object) -> Module:
        m = Module()
        lanes, amounts = len(self.word), {"direct": self.shift}
        if not self._has_one_size:
            amounts["wrapped"] = self.shift + (lanes - self.size)
        words = []
        for name, amount in amounts.items():
            m.submodules[name] = shifter = CyclicShifter(data.ArrayLayout(1, lanes))
            m.d.comb += [
                shifter.word.eq(self.word),
                shifter.amount.eq(register(m, amount[: len(self.shift)], name=f"{name}_amount")),
            ]
            words.append(shifter.shifted.as_value())
        turned = words[0]
        if not self._has_one_size:
            unwrapped = (self.size - self.shift)[: len(self.size)]
            unwrapped = delay(m, unwrapped, self.latency - 1, name="unwrapped")
            wraps = register(m, Cat(is_at_most(unwrapped, t) for t in range(lanes)), name="wraps")
            turned = Cat(Mux(wraps[t], words[1][t], turned[t]) for t in range(lanes))
        m.d.comb += self.turned.eq(register(m, turned, name="turned"))
        return m
