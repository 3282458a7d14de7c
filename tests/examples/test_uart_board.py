import numpy as np
import pytest
from amaranth.sim import Simulator

from lpdual import ToolError, awgn_frames, decode
from support import SMALL
from uart_board.build import build
from uart_board.gateware import UartDecoder
from uart_board.host import decode_on_board

DIVISOR = 4


class SimulatedPort:
    """What pyserial gives the host, wired to the simulated gateware."""

    def __init__(self, code):
        self.board, self.sent, self.received = UartDecoder(code, divisor=DIVISOR), [], []
        self.simulator = Simulator(self.board)
        self.simulator.add_clock(1e-6)
        self.simulator.add_testbench(self._send, background=True)
        self.simulator.add_testbench(self._listen, background=True)

    def write(self, data):
        self.sent += [bit for byte in data for bit in (0, *(byte >> i & 1 for i in range(8)), 1)]

    def read(self, count):
        for _ in range(50_000):
            if len(self.received) < count:
                self.simulator.advance()
        data, self.received = bytes(self.received[:count]), self.received[count:]
        return data

    async def _send(self, ctx):
        while True:
            ctx.set(self.board.rx, self.sent.pop(0) if self.sent else 1)
            await ctx.delay(DIVISOR * 1e-6)

    async def _listen(self, ctx):
        while True:
            await ctx.negedge(self.board.tx)
            await ctx.delay(DIVISOR / 2 * 1e-6)
            bits = []
            for _ in range(9):
                await ctx.delay(DIVISOR * 1e-6)
                bits.append(ctx.get(self.board.tx))
            assert bits.pop() == 1
            self.received.append(sum(bit << place for place, bit in enumerate(bits)))


def test_the_host_and_the_gateware_decode_together():
    port = SimulatedPort(SMALL)
    _, llrs = awgn_frames(SMALL, 3, 2, np.random.default_rng(1))
    with pytest.raises(ToolError, match="wrong length"):
        decode_on_board(port, llrs[0][:-1])
    for llr, model in zip(llrs, decode(SMALL, llrs), strict=True):
        assert decode_on_board(port, llr) == tuple(model.to_json().values())


@pytest.mark.slow
def test_it_builds_to_a_bitstream(tmp_path):
    assert b"LFE5U-25F" in build(SMALL, tmp_path, "ecp5-25k").read_bytes()
