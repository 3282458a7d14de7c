"""Holds a layer between its read pass and its write pass."""

from typing import Any

from amaranth import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.layouts import Layouts
from lpdual.hdl.pipeline import delay, index_bits, register
from lpdual.hdl.ram import Ram


class ReplayBuffer(wiring.Component):
    """Replays a layer's steps and payloads, from `latency` clocks after its last step.

    With `backwards` they come in reverse order, and the end flags move to the new last. A layer
    must not end before the replay of the one before it can: at least that one's degree
    in clocks after it. The dispatcher sees to this.
    """

    def __init__(
        self, layouts: Layouts, payload: Any, *, latency: int, backwards: bool = False
    ) -> None:
        self.latency = latency
        self._backwards = backwards
        self._word = data.StructLayout({"step": layouts.step, "payload": payload})
        # Backwards, the first step stays until the whole layer has been replayed.
        self._address_bits = index_bits(layouts.longest_layer * (2 if backwards else 1) + latency)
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
        if self._backwards:
            mirror = register(m, layer_end + after_last - 1, name="mirror", when=ends)
            ends_sweep = delay(m, self.step.ends_sweep, wait, name="ends_sweep")
            ends_sweep = register(m, ends_sweep, name="is_last_layer", when=ends)
            last = (tail + 1)[: len(tail)] == layer_end
            m.d.comb += [
                ram.read_address.eq(mirror - tail),
                self.replayed_step.ends_layer.eq(delay(m, last, ram.latency, name="last")),
                self.replayed_step.ends_sweep.eq(
                    delay(m, last & ends_sweep, ram.latency, name="final")
                ),
            ]
        return m
