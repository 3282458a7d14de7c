"""The cyclic shifter."""

from collections.abc import Sequence
from typing import Any

from amaranth import Module, Mux, Shape
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.pipeline import index_bits, register

_LEVELS_PER_CLOCK = 4


def pipeline_stages(levels: Sequence[Any]) -> list[Sequence[Any]]:
    """Levels of multiplexers, grouped by the clock that they run in."""
    firsts = range(0, len(levels), _LEVELS_PER_CLOCK)
    return [levels[first : first + _LEVELS_PER_CLOCK] for first in firsts]


class CyclicShifter(wiring.Component):
    """Lane t of `shifted` is lane (t + amount) mod lanes of `word`, `latency` clocks later.

    With `backwards` it is lane (t − amount) mod lanes. Takes a word every clock. Rotations add up
    modulo any number of lanes, so each level turns by a power of two or not at all.
    """

    def __init__(self, layout: data.ArrayLayout, *, backwards: bool = False) -> None:
        self._lane_bits = Shape.cast(layout.elem_shape).width * (-1 if backwards else 1)
        self._stages = pipeline_stages(range((layout.length - 1).bit_length()))
        super().__init__(
            {"word": In(layout), "amount": In(index_bits(layout.length)), "shifted": Out(layout)}
        )

    @property
    def latency(self) -> int:
        return len(self._stages)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        word, amount = self.word.as_value(), self.amount
        for stage, levels in enumerate(self._stages):
            if stage:
                amount = register(m, amount, name=f"amount_{stage}")
            for level in levels:
                word = Mux(amount[level], word.rotate_right(self._lane_bits << level), word)
            word = register(m, word, name=f"word_{stage + 1}")
        m.d.comb += self.shifted.eq(word)
        return m
