"""Holds a layer between its read pass and its write pass."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.layouts import Layouts
from lpdual.hdl.pipeline import delay, index_bits
from lpdual.hdl.ram import Ram


class ReplayBuffer(wiring.Component):
    """Replays a layer's steps and payloads in order, from `latency` clocks after its last step.

    A layer must not end before the replay of the one before it can: at least that one's degree
    in clocks after it. The dispatcher sees to this.
    """

    def __init__(self, layouts: Layouts, payload: Any, *, latency: int) -> None:
        self.latency = latency
        self._word = data.StructLayout({"step": layouts.step, "payload": payload})
        self._address_bits = index_bits(max(layouts.design.schedule.degrees) + latency)
        super().__init__(
            {
                "step": In(layouts.step),
                "payload": In(payload),
                "replayed_step": Out(layouts.step),
                "replayed_payload": Out(payload),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ram = ram = Ram(shape=self._word, depth=1 << self._address_bits)
        head, tail, layer_end = (
            Signal(self._address_bits, name=name) for name in ("head", "tail", "layer_end")
        )
        with m.If(self.step.valid):
            m.d.sync += head.eq(head + 1)
        wait = self.latency - ram.latency - 1
        ends = delay(m, self.step.valid & self.step.ends_layer, wait, name="ends", reset=True)
        after_last = delay(m, head, wait - 1, name="head")
        with m.If(ends):
            m.d.sync += layer_end.eq(after_last)
        replaying = tail != layer_end
        with m.If(replaying):
            m.d.sync += tail.eq(tail + 1)
        m.d.comb += [
            ram.write_enable.eq(self.step.valid),
            ram.write_address.eq(head),
            ram.write_data.step.eq(self.step),
            ram.write_data.payload.eq(self.payload),
            ram.read_address.eq(tail),
            self.replayed_payload.eq(ram.read_data.payload),
            self.replayed_step.eq(ram.read_data.step),
            self.replayed_step.valid.eq(delay(m, replaying, ram.latency, name="valid", reset=True)),
        ]
        return m
