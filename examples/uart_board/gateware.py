"""The decoder behind a UART (8 data bits, no parity, one stop bit)."""

from amaranth import Cat, Module, Signal
from amaranth.lib import cdc, stream, wiring
from amaranth.lib.wiring import In, Out

import lpdual

CORE = lpdual.CoreOptions(
    llr_bits=6, llr_step=0.5, llrs_per_beat=1, bits_per_beat=8, frames_in_flight=1
)
"""The protocol fixes the format of the LLRs, whatever the code."""


class Receiver(wiring.Component):
    """Holds each byte until it is taken or the next one has arrived."""

    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"line": In(1, init=1), "bytes": Out(stream.Signature(8))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        line, shift = Signal(init=1), Signal(9)
        timer, bits_left = Signal(range(self._divisor)), Signal(range(11))
        m.submodules.synchronizer = cdc.FFSynchronizer(self.line, line, init=1)
        with m.If(self.bytes.ready):
            m.d.sync += self.bytes.valid.eq(0)
        with m.If(bits_left == 0):
            with m.If(~line):  # sample in the middle of each bit
                m.d.sync += [bits_left.eq(10), timer.eq(self._divisor // 2 - 1)]
        with m.Elif(timer != 0):
            m.d.sync += timer.eq(timer - 1)
        with m.Else():
            m.d.sync += [
                shift.eq(Cat(shift[1:], line)),
                bits_left.eq(bits_left - 1),
                timer.eq(self._divisor - 1),
            ]
            with m.If((bits_left == 1) & line & ~shift[0]):
                m.d.sync += [self.bytes.payload.eq(shift[1:]), self.bytes.valid.eq(1)]
        return m


class Transmitter(wiring.Component):
    def __init__(self, divisor: int) -> None:
        self._divisor = divisor
        super().__init__({"bytes": In(stream.Signature(8)), "line": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        shift = Signal(9, init=1)
        timer, bits_left = Signal(range(self._divisor)), Signal(range(11))
        m.d.comb += [self.line.eq(shift[0]), self.bytes.ready.eq(bits_left == 0)]
        with m.If(bits_left == 0):
            with m.If(self.bytes.valid):
                m.d.sync += [
                    shift.eq(Cat(0, self.bytes.payload)),
                    bits_left.eq(10),
                    timer.eq(self._divisor - 1),
                ]
        with m.Elif(timer != 0):
            m.d.sync += timer.eq(timer - 1)
        with m.Else():
            m.d.sync += [
                shift.eq(Cat(shift[1:], 1)),
                bits_left.eq(bits_left - 1),
                timer.eq(self._divisor - 1),
            ]
        return m


class UartDecoder(wiring.Component):
    """Speaks the protocol of README.md. `divisor` is the clocks in one bit on the line."""

    def __init__(self, code: lpdual.Code, *, divisor: int) -> None:
        self._core = lpdual.decoder_component(code, CORE)
        self._divisor = divisor
        super().__init__({"rx": In(1, init=1), "tx": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        m.submodules.receiver = receiver = Receiver(self._divisor)
        m.submodules.transmitter = transmitter = Transmitter(self._divisor)
        out = transmitter.bytes
        m.d.comb += [
            receiver.line.eq(self.rx),
            core.s_axis_tdata.eq(receiver.bytes.payload),
            core.s_axis_tlast.eq(receiver.bytes.payload[7]),
            core.s_axis_tvalid.eq(receiver.bytes.valid),
            receiver.bytes.ready.eq(core.s_axis_tready),
            self.tx.eq(transmitter.line),
        ]
        result = Signal.like(core.m_axis_tuser)
        result_bytes = Signal(range(len(result) // 8 + 1))
        with m.If(result_bytes == 0):
            m.d.comb += [
                out.payload.eq(core.m_axis_tdata),
                out.valid.eq(core.m_axis_tvalid),
                core.m_axis_tready.eq(out.ready),
            ]
            with m.If(out.valid & out.ready & core.m_axis_tlast):
                m.d.sync += [result.eq(core.m_axis_tuser), result_bytes.eq(len(result) // 8)]
        with m.Else():
            m.d.comb += [out.payload.eq(result), out.valid.eq(1)]
            with m.If(out.ready):
                m.d.sync += [result.eq(result[8:]), result_bytes.eq(result_bytes - 1)]
        return m
