"""Judges each layer as it is written: the evidence for a certificate or a codeword."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.layouts import Layouts
from lpdual.hdl.pipeline import delay, register, spread

_NEAR_LANES = 8


class CalmDetector(wiring.Component):
    """`steady` and `calm` hold a layer's verdict `latency` clocks after its last step.

    Steady: no decision moved, and the decisions satisfy every check of the layer.
    Calm: steady, and no check dissents, that is, prefers another word to X.
    """

    def __init__(self, layouts: Layouts) -> None:
        self.latency, self._groups = 2 + layouts.is_fast, layouts.lane_groups
        super().__init__(
            {
                "step": In(layouts.step),
                "before": In(layouts.lanes),
                "after": In(layouts.lanes),
                "dissent": In(layouts.lanes),
                "steady": Out(1),
                "calm": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        closes = ~self.step.valid | self.step.ends_layer
        last = register(m, closes, name="last", reset=True)
        parity = Signal.like(self.before, name="parity", reset_less=True)
        restarts = spread(m, closes, [group // 4 for group in self._groups], name="restarts")
        m.d.sync += parity.eq(parity & ~Cat(restarts) ^ self.before)
        moved = self._any(m, register(m, self.before ^ self.after, name="moved"), "any_moved")
        dissent = self._any(m, register(m, self.dissent, name="late_dissent"), "any_dissent")
        is_odd = self._any(m, parity, "any_odd")
        last = delay(m, last, self.latency - 2, name="late_last", reset=True)
        first = register(m, last, name="first", reset=True)
        steady = ~moved & ~(last & is_odd)
        m.d.sync += [
            self.steady.eq((first | self.steady) & steady),
            self.calm.eq((first | self.calm) & steady & ~dissent),
        ]
        return m

    def _any(self, m: Module, lanes: Value, name: str) -> Value:
        near = Cat(
            lanes[first : first + _NEAR_LANES].any() for first in range(0, len(lanes), _NEAR_LANES)
        )
        return delay(m, near, self.latency - 2, name=name).any()
