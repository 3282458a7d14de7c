"""Holds a layer between its read pass and its write pass."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.lib.pipeline import copy_of, delay, index_bits, register
from lpdual.hdl.lib.ram import Ram
from lpdual.hdl.words.plan import CorePlan
from lpdual.hdl.words.steps import StepLayouts


class ReplayBuffer(wiring.Component):
    """Replays a layer's payloads from `latency` clocks after its last step, and its steps a clock
    sooner. With `backwards` they come in reverse order, and the end flags move to the new last.
    A payload goes in `lag` clocks after its step: 0 or 1.

    A layer must not end before the replay of the one before it can: at least that one's degree
    in clocks after it. The dispatcher sees to this.

    The RAM is a ring that is written in every clock, so its address needs no more than a counter.
    """

    def __init__(
        self, core: CorePlan, payload: Any, *, latency: int, backwards: bool = False, lag: int = 0
    ) -> None:
        self.latency, self._core, self._backwards = latency, core, backwards
        self._lag = lag
        # Backwards, the first step stays until the whole layer has been replayed.
        self._address_bits = index_bits(core.longest_layer * (2 if backwards else 1) + latency)
        step = core.layouts(StepLayouts).step
        super().__init__(
            {
                "step": In(step),
                "payload": In(payload),
                "replayed_step": Out(step),
                "replayed_payload": Out(payload),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        step, bits = self.step, self._address_bits
        upcoming, address = Signal(bits, init=1), Signal(bits, reset_less=True)
        m.d.sync += upcoming.eq(upcoming + 1)
        now = register(m, upcoming, name="now")
        position = Signal(index_bits(self._core.longest_layer))
        m.d.sync += position.eq(Mux(step.valid & ~step.ends_layer, position + 1, 0))

        wait = self.latency - Ram.latency - 2
        ends = delay(m, step.valid & step.ends_layer, wait, name="ends", reset=True)
        start = now if self._backwards else (now - position)[:bits]
        left, replaying = Signal.like(position, name="left", reset_less=True), Signal()
        m.d.sync += [
            address.eq(
                Mux(ends, delay(m, start, wait, name="start"), address + 1 - 2 * self._backwards)
            ),
            left.eq(Mux(ends, delay(m, position, wait, name="position"), left - 1)),
            replaying.eq(ends | replaying & (left != 0)),
        ]
        late_address = register(m, address, name="late_address")
        m.d.comb += [
            self.replayed_step.eq(self._ring(m, "steps", step, upcoming, address)),
            self.replayed_step.valid.eq(delay(m, replaying, Ram.latency, name="valid", reset=True)),
            self.replayed_payload.eq(
                self._ring(m, "ram", self.payload, now if self._lag else upcoming, late_address)
            ),
        ]
        if self._backwards:
            ends_iteration = delay(m, step.ends_iteration, wait, name="ends_iteration")
            ends_iteration = register(m, ends_iteration, name="is_last_layer", when=ends)
            flags = Cat(left == 0, (left == 0) & ends_iteration)
            m.d.comb += Cat(self.replayed_step.ends_layer, self.replayed_step.ends_iteration).eq(
                delay(m, flags, Ram.latency, name="last")
            )
        return m

    def _ring(self, m: Module, name: str, word: Any, upcoming: Value, address: Value) -> Value:
        """Where addresses must be fast, each part of the word has registers of its own for them."""
        word, technology = Value.cast(word), self._core.technology
        size = self._core.stages.bits_per_replay_address or len(word)
        parts = []
        for number, first in enumerate(range(0, len(word), size)):
            part, label = (
                word[first : first + size],
                f"{name}_{number}" if size < len(word) else name,
            )
            ram = Ram(shape=len(part), depth=1 << self._address_bits, technology=technology)
            m.submodules[label] = ram
            m.d.comb += [
                ram.write_enable.eq(1),
                ram.write_address.eq(copy_of(m, upcoming, name=label)),
                ram.write_data.eq(part),
                ram.read_address.eq(address),
            ]
            parts.append(ram.read_data)
        return Cat(parts)
