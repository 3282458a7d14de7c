"""The core inside another Amaranth design, which marks the words that come without a proof."""

import numpy as np
from amaranth import Module, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator, SimulatorContext

import lpdual
from lpdual.hdl.sideband import RESULT, StatusCode


class Receiver(wiring.Component):
    """Takes one LLR a beat, counts out the frames itself, and gives each word in one beat."""

    def __init__(self, code: lpdual.Code) -> None:
        self._n = code.n
        self.options = lpdual.CoreOptions(llrs_per_beat=1, bits_per_beat=code.n)
        self._core = lpdual.decoder_component(code, self.options)
        word = data.StructLayout({"bits": code.n, "proved": 1})
        super().__init__(
            {
                "llrs": In(stream.Signature(signed(self.options.llr_bits))),
                "words": Out(stream.Signature(word)),
                "position": Out(range(code.n)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self._core
        # s_axis_tuser stays 0, which runs `auto` with the default limits.
        m.d.comb += [
            core.s_axis_tdata.eq(self.llrs.payload),
            core.s_axis_tlast.eq(self.position == self._n - 1),
            core.s_axis_tvalid.eq(self.llrs.valid),
            self.llrs.ready.eq(core.s_axis_tready),
            self.words.payload.bits.eq(core.m_axis_tdata),
            self.words.payload.proved.eq(RESULT(core.m_axis_tuser).status == StatusCode.CERTIFIED),
            self.words.valid.eq(core.m_axis_tvalid),
            core.m_axis_tready.eq(self.words.ready),
        ]
        with m.If(self.llrs.valid & self.llrs.ready):
            m.d.sync += self.position.eq(self.position + 1)
            with m.If(core.s_axis_tlast):
                m.d.sync += self.position.eq(0)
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
        ctx.set(receiver.words.ready, 1)
        for sent in words:
            (word,) = await ctx.tick().sample(receiver.words.payload).until(receiver.words.valid)
            right = word.bits == sum(int(bit) << place for place, bit in enumerate(sent))
            print("right" if right else "wrong", "and proved" if word.proved else "without a proof")

    simulator = Simulator(receiver)
    simulator.add_clock(1e-8)
    simulator.add_testbench(send)
    simulator.add_testbench(receive)
    simulator.run()


if __name__ == "__main__":
    main()
