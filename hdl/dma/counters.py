"""Counts frames by their result, and the bits that decoding changed."""

from typing import Any

from amaranth import Const, Module, Mux, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.dma.registers import COUNTS
from lpdual.hdl.lib.pipeline import delay, register, select
from lpdual.hdl.words.sideband import RESULT, StatusCode

_TERMS_PER_CLOCK = 4


class Counters(wiring.Component):
    """Watches the core's beats. A frame is counted in full before its packet has left."""

    def __init__(self, bits: int) -> None:
        super().__init__(
            {
                "valid": In(1),
                "last": In(1),
                "result": In(RESULT),
                "changed": In(bits),
                "clear": In(1),
                "counts": Out(COUNTS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        status, ends = self.result.status, self.valid & self.last
        events = {
            "frames": ends,
            "certified": ends & (status == StatusCode.CERTIFIED),
            "codewords": ends & (status == StatusCode.CODEWORD),
            "failed": ends & (status == StatusCode.FAILED),
            "framing_errors": ends & self.result.framing.as_value().any(),
        }
        for name, happens in events.items():
            with m.If(register(m, happens, name=f"counts_{name}", reset=True)):
                m.d.sync += self.counts[name].eq(self.counts[name] + 1)
        ones, counts = _ones(m, self.changed, self.valid & (status != StatusCode.FAILED))
        total = self.counts.corrected_bits
        m.d.sync += total.eq(Mux(counts, total + ones, total))
        with m.If(self.clear):
            m.d.sync += self.counts.eq(0)
        return m


def _ones(m: Module, word: Value, valid: Value) -> tuple[Any, Any]:
    """Their number, and `valid`, some clocks later."""
    word, span = register(m, word, name="word"), _TERMS_PER_CLOCK
    counts = [Const(value.bit_count(), span.bit_length()) for value in range(1 << span)]
    terms = [
        register(m, select(word[first : first + span], counts), name=f"ones_{first}")
        for first in range(0, len(word), span)
    ]
    valid = delay(m, valid, 2, name="valid", reset=True)
    while len(terms) > 1:
        span *= _TERMS_PER_CLOCK
        sums = (
            sum(terms[first : first + _TERMS_PER_CLOCK])[: min(span, len(word)).bit_length()]
            for first in range(0, len(terms), _TERMS_PER_CLOCK)
        )
        terms = [register(m, each, name=f"ones_{span}_{at}") for at, each in enumerate(sums)]
        valid = register(m, valid, name=f"valid_{span}", reset=True)
    return terms[0], valid
