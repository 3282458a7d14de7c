"""Judges each layer as it is written: the evidence for a certificate or a codeword."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.layouts import Layouts
from lpdual.hdl.pipeline import register


class CalmDetector(wiring.Component):
    """`steady` and `calm` hold a layer's verdict `latency` clocks after its last step.

    Steady: no decision moved, and the decisions satisfy every check of the layer.
    Calm: steady, and no check dissents, that is, prefers another word to X.
    """

    latency = 2

    def __init__(self, layouts: Layouts) -> None:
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
        first = register(m, last, name="first", reset=True)
        parity = Signal.like(self.before, name="parity", reset_less=True)
        with m.If(last):
            m.d.sync += parity.eq(self.before)
        with m.Else():
            m.d.sync += parity.eq(parity ^ self.before)
        moved = register(m, self.before ^ self.after, name="moved").any()
        dissent = register(m, self.dissent, name="late_dissent").any()
        steady = ~moved & ~(last & parity.any())
        m.d.sync += [
            self.steady.eq((first | self.steady) & steady),
            self.calm.eq((first | self.calm) & steady & ~dissent),
        ]
        return m
