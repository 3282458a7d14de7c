"""The core inside another Amaranth design."""

import numpy as np
from amaranth import Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator, SimulatorContext

import lpdual


class Framer(wiring.Component):
    """Counts LLRs out into frames. `tuser` stays 0, which runs `auto` with the default limits."""

    def __init__(self, *, n: int, llr_bits: int) -> None:
        self._n = n
        frames = lpdual.LlrStreamSignature(llrs_per_beat=1, llr_bits=llr_bits)
        super().__init__({"llrs": In(stream.Signature(signed(llr_bits))), "frames": Out(frames)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        position = Signal(range(self._n))
        m.d.comb += [
            self.frames.tdata.eq(self.llrs.payload),
            self.frames.tlast.eq(position == self._n - 1),
            self.frames.tvalid.eq(self.llrs.valid),
            self.llrs.ready.eq(self.frames.tready),
        ]
        with m.If(self.llrs.valid & self.llrs.ready):
            m.d.sync += position.eq(Mux(self.frames.tlast, 0, position + 1))
        return m


class Receiver(wiring.Component):
    """Takes one LLR a beat, and gives each word in one beat."""

    def __init__(self, code: lpdual.Code) -> None:
        self.options = lpdual.CoreOptions(
            llr_bits=6, llr_step=0.5, llrs_per_beat=1, bits_per_beat=code.n
        )
        self._framer = Framer(n=code.n, llr_bits=self.options.llr_bits)
        self._core = lpdual.decoder_component(code, self.options)
        super().__init__(
            {
                "llrs": In(stream.Signature(signed(self.options.llr_bits))),
                "words": Out(lpdual.BitStreamSignature(bits_per_beat=code.n)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.framer = framer = self._framer
        m.submodules.core = core = self._core
        wiring.connect(m, wiring.flipped(self.llrs), framer.llrs)
        wiring.connect(m, framer.frames, core.s_axis)
        wiring.connect(m, core.m_axis, wiring.flipped(self.words))
        return m


def main() -> None:
    code = lpdual.Code.from_shifts([[0, 0, 0, 0, 0], [0, 1, 2, 3, 4], [0, 2, 4, 6, 1]], 7)
    receiver = Receiver(code)
    words, llrs = lpdual.awgn_frames(code, 6, 3, np.random.default_rng(0))

    async def send(ctx: SimulatorContext) -> None:
        ctx.set(receiver.llrs.valid, 1)
        for llr in receiver.options.quantize(llrs).ravel().tolist():
            ctx.set(receiver.llrs.payload, llr)
            await ctx.tick().until(receiver.llrs.ready)
        ctx.set(receiver.llrs.valid, 0)

    async def receive(ctx: SimulatorContext) -> None:
        out = receiver.words
        ctx.set(out.tready, 1)
        for sent in words:
            bits, result = await ctx.tick().sample(out.tdata, out.tuser).until(out.tvalid)
            right = bits == sum(int(bit) << place for place, bit in enumerate(sent))
            proved = result.status == lpdual.StatusCode.CERTIFIED
            print("right" if right else "wrong", "and proved" if proved else "without a proof")

    simulator = Simulator(receiver)
    simulator.add_clock(1e-8)
    simulator.add_testbench(send)
    simulator.add_testbench(receive)
    simulator.run()


if __name__ == "__main__":
    main()
