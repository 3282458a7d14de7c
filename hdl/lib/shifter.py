"""The cyclic shifter."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Module, Mux, Shape
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.design.targets import TARGETS, Target
from lpdual.hdl.lib.pipeline import four_way, index_bits, register, spread

_BITS_PER_CONTROL = 64


def pipeline_stages(levels: Sequence[Any], size: int) -> list[Sequence[Any]]:
    """Levels of multiplexers, grouped by the clock that they run in. The first has the fewest."""
    return [levels[max(0, end - size) : end] for end in range(len(levels), 0, -size)][::-1]


class CyclicShifter(wiring.Component):
    """Lane t of `shifted` is lane (t + amount) mod lanes of `word`, `latency` clocks later.

    With `backwards` it is lane (t − amount) mod lanes. Takes a word every clock. Rotations add up
    modulo any number of lanes, so each level turns by a power of two or not at all. With a
    register after every two levels, any mapper finds the one LUT6 that they take.

    `amount` comes `amount_lead` clocks before its word. If the caller `has_amount_early`, a wide
    shifter takes one to copy it for each part of the first level.
    """

    def __init__(
        self,
        layout: data.ArrayLayout,
        *,
        backwards: bool = False,
        target: Target = TARGETS["generic"],
        has_amount_early: bool = False,
    ) -> None:
        self._lane_bits, self._direction = Shape.cast(layout.elem_shape).width, 1 - 2 * backwards
        self._stages = pipeline_stages(range((layout.length - 1).bit_length()), 2)
        self._has_copies = target.has_primitives and layout.size > _BITS_PER_CONTROL
        self.amount_lead = int(self._has_copies and has_amount_early)
        super().__init__(
            {"word": In(layout), "amount": In(index_bits(layout.length)), "shifted": Out(layout)}
        )

    @property
    def latency(self) -> int:
        return len(self._stages)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        bits, amount, lanes = self._lane_bits, self.amount, len(self.word)
        # A bit of a lane only ever meets the same bit of the others.
        planes = [self.word.as_value()[bit::bits] for bit in range(bits)]
        groups = [bit * lanes // _BITS_PER_CONTROL * self._has_copies for bit in range(bits)]
        amounts = [amount] * bits
        for stage, levels in enumerate(self._stages):
            first = levels[0]
            if stage or self.amount_lead:
                amounts = spread(m, amount[first:][: len(levels)], groups, name=f"turn_{stage}")
                amount = register(m, amount, name=f"amount_{stage}")
            for bit, plane in enumerate(planes):
                step = self._direction << first
                turned = [plane.rotate_right(times * step) for times in range(1 << len(levels))]
                if len(levels) == 1:
                    plane = Mux(amounts[bit][0], turned[1], plane)
                else:
                    plane = four_way(m, amounts[bit][:2], turned, name=f"turned_{bit}_{stage}")
                planes[bit] = register(m, plane, name=f"plane_{bit}_{stage + 1}")
        m.d.comb += self.shifted.eq(Cat(plane[lane] for lane in range(lanes) for plane in planes))
        return m
