"""The cocotb bench of the DMA wrapper. Like the core's, it only drives and records."""

import logging
import pickle
import random
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import Event, FallingEdge, RisingEdge, SimTimeoutError, with_timeout
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiResp,
    AxiStreamBus,
    AxiStreamFrame,
    AxiStreamSink,
    AxiStreamSource,
)

from lpdual.sim.rtl.bench_job import FRAME_DONE, JOB_FILE, LOG_FILE
from lpdual.sim.rtl.dma_job import RESET_OFFSET, Packet, PacketOut, Round, RoundLog
from lpdual.sim.rtl.pacing import PERIOD, QUIET_CLOCKS, clocks, pause_at_random, pressure


@cocotb.test()
async def run_job(dut: Any) -> None:
    rounds: list[Round] = pickle.loads(Path(JOB_FILE).read_bytes())
    bench = _Bench(dut)
    await bench.reset()
    Path(LOG_FILE).write_bytes(pickle.dumps([await bench.run(each) for each in rounds]))


class _Bench:
    def __init__(self, dut: Any) -> None:
        self.dut = dut
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
        dut.aresetn.value = 0
        Clock(dut.aclk, PERIOD, "step", impl="gpi").start(start_high=False)
        timing = dut.aclk, dut.aresetn, False
        self.source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), *timing)
        self.sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), *timing)
        self.bus = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), *timing)
        write, read = self.bus.write_if, self.bus.read_if
        self.channels = [write.aw_channel, write.w_channel, write.b_channel]
        self.channels += [read.ar_channel, read.r_channel]
        self.rng: random.Random | None = None
        self.flowing = Event()

    async def reset(self) -> None:
        await FallingEdge(self.dut.aclk)
        self.dut.aresetn.value = 0
        await clocks(1)
        self.source.clear()
        self.sink.clear()
        self.dut.aresetn.value = 1
        await clocks(2)

    async def _reset_by_register(self) -> None:
        for port in self.source, self.sink:
            port.assert_reset(True)
            port.clear()
        await self._access(self.bus.write(RESET_OFFSET, b"\1"))
        for port in self.source, self.sink:
            port.assert_reset(False)

    async def run(self, job: Round) -> RoundLog:
        log = RoundLog()
        self.rng = None if job.jitter_seed is None else random.Random(job.jitter_seed)
        tasks = [cocotb.start_soon(self._send(job.packets))]
        self.sink.pause = job.holds_output
        if self.rng:
            tasks.append(cocotb.start_soon(self._gaps(self.rng)))
        if self.rng and not job.holds_output:
            tasks.append(cocotb.start_soon(pressure(self.sink, self.rng)))
        patience = PERIOD * job.clock_limit
        try:
            if job.reset_after is None:
                await self._receive(len(job.packets), patience, log)
                await with_timeout(self._read(job.reads, log), patience)
            else:
                await with_timeout(RisingEdge(self.dut.s_axis_tvalid), patience)
                await clocks(job.reset_after)
                if job.holds_output:
                    await with_timeout(self._read(job.reads, log), patience)
        except SimTimeoutError:
            log.hung = True
        for task in tasks:
            task.cancel()
        if job.resets_by_register:
            await self._reset_by_register()
        for port in (self.source, self.sink, *self.channels):
            port.pause = False
        if job.reset_after is None and not log.hung:
            await clocks(QUIET_CLOCKS)
            log.stray_output = not self.sink.idle()
        if (
            (job.reset_after is not None and not job.resets_by_register)
            or log.hung
            or log.stray_output
        ):
            await self.reset()
        return log

    async def _send(self, packets: list[Packet]) -> None:
        for packet in packets:
            if packet.interrupts:
                self.flowing.clear()
                self.source.pause = True
            elif packet.writes:
                await self.source.wait()
            for offset, word in packet.writes.items():
                await self._write(offset, word.to_bytes(4, "little"))
            self.flowing.set()
            self.source.pause = False
            await self.source.wait()
            self.source.send_nowait(AxiStreamFrame(packet.data, tkeep=packet.keep))
            await RisingEdge(self.dut.aclk)
            while not (self.dut.s_axis_tvalid.value and self.dut.s_axis_tready.value):
                await RisingEdge(self.dut.aclk)

    async def _write(self, offset: int, word: bytes) -> None:
        cut = self.rng.randrange(len(word)) if self.rng else 0
        for start, part in ((cut, word[cut:]), (0, word[:cut])):
            if part:
                await self._access(self.bus.write(offset + start, part))

    async def _read(self, offsets: tuple[int, ...], log: RoundLog) -> None:
        for place, offset in enumerate(offsets):
            # The first at once: the counters must be complete when the last packet has left.
            reply = await self._access(self.bus.read(offset, 4), pauses=place > 0)
            log.reads[offset] = int.from_bytes(reply.data, "little")

    async def _access(self, transfer: Any, *, pauses: bool = True) -> Any:
        task = cocotb.start_soon(transfer)
        while self.rng and pauses and not task.done():
            for channel in self.channels:
                channel.pause = self.rng.random() < 0.4
            await clocks(1)
        for channel in self.channels:
            channel.pause = False
        reply = await task
        assert reply.resp == AxiResp.OKAY
        return reply

    async def _receive(self, count: int, patience: int, log: RoundLog) -> None:
        if count:
            await with_timeout(RisingEdge(self.dut.s_axis_tvalid), patience)
        first_beat_at = get_sim_time() + PERIOD
        for _ in range(count):
            packet = await with_timeout(self.sink.recv(compact=False), patience)
            cycle = (packet.sim_time_end - first_beat_at) // PERIOD
            log.packets.append(PacketOut(bytes(packet.tdata), list(packet.tkeep), int(cycle)))
            print(FRAME_DONE, flush=True)

    async def _gaps(self, rng: random.Random) -> None:
        while True:
            await self.flowing.wait()
            await pause_at_random(self.source, rng)
