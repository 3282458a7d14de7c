"""The datapath of a `Repacker`."""

from amaranth import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.lib.pipeline import index_bits, register
from lpdual.hdl.lib.shifter import CyclicShifter


class Aligner(wiring.Component):
    """Turns `word` by `turn` symbols and repeats it along the beat `out`. That takes the symbols
    for which `writes` is set, `latency` clocks later.
    """

    def __init__(self, *, symbol_bits: int, per_in: int, per_out: int) -> None:
        window = 1 << (per_in - 1).bit_length()
        self._shifter = CyclicShifter(data.ArrayLayout(symbol_bits, window))
        self.latency = 1 + self._shifter.latency
        super().__init__(
            {
                "word": In(symbol_bits * per_in),
                "turn": In(index_bits(per_in)),
                "writes": In(per_out),
                "out": Out(data.ArrayLayout(symbol_bits, per_out)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.shifter = shifter = self._shifter
        held = Signal(self.out.shape(), reset_less=True)
        m.d.comb += [
            shifter.word.eq(register(m, self.word, name="word")),
            shifter.amount.eq(register(m, self.turn, name="turn")),
            self.out.eq(held),
        ]
        for at, (symbol, is_written) in enumerate(zip(held, self.writes, strict=True)):
            new = shifter.shifted[at % len(shifter.shifted)]
            if len(symbol) == 1:  # as logic, which lies beside its register; an enable need not
                m.d.sync += symbol.eq(is_written & new | ~is_written & symbol)
            else:
                with m.If(is_written):
                    m.d.sync += symbol.eq(new)
        return m
