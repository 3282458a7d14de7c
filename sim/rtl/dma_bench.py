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
from lpdual.sim.rtl.dma_job import PENDING_OFFSET, RESET_OFFSET, Packet, PacketOut, Round, RoundLog
from lpdual.sim.rtl.pacing import PERIOD, QUIET_CLOCKS, clocks, pause_at_random, pressure

_CLOCKS_BETWEEN_POLLS = 20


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
        self.packets_begun = 0

    async def reset(self) -> None:
        await FallingEdge(self.dut.aclk)
        self.dut.aresetn.value = 0
        await clocks(1)
        self.source.clear()
        self.sink.clear()
        self.dut.aresetn.value = 1
        await clocks(2)

    async def run(self, job: Round) -> RoundLog:
        log = RoundLog()
        self.rng = None if job.jitter_seed is None else random.Random(job.jitter_seed)
        sending, taking = [cocotb.start_soon(self._send(job.packets))], []
        self.sink.pause = job.holds_output
        if self.rng:
            sending.append(cocotb.start_soon(self._gaps(self.rng)))
        if self.rng and not job.holds_output:
            taking.append(cocotb.start_soon(pressure(self.sink, self.rng)))
        if job.resets_by_register:
            taking.append(cocotb.start_soon(self._watch_offers(log)))
        patience = PERIOD * job.clock_limit
        try:
            if job.reset_after is None:
                await self._receive(len(job.packets), patience, log)
                await with_timeout(self._read(job.reads, log), patience)
            else:
                start = self.dut.m_axis_tvalid if job.awaits_output else self.dut.s_axis_tvalid
                await with_timeout(RisingEdge(start), patience)
                await clocks(job.reset_after)
                if job.holds_output:
                    await with_timeout(self._read(job.reads, log), patience)
            if job.resets_by_register:
                for task in sending:
                    task.cancel()
                await with_timeout(self._reset_by_register(job, log), 2 * patience)
        except SimTimeoutError:
            log.hung = True
        for task in sending + taking:
            task.cancel()
        for port in (self.source, self.sink, *self.channels):
            port.pause = False
        is_cut_off = job.reset_after is not None and not job.resets_by_register
        if not is_cut_off and not log.hung:
            await clocks(QUIET_CLOCKS)
            log.stray_output = not self.sink.idle()
        if is_cut_off or log.hung or log.stray_output:
            await self.reset()
        return log

    async def _reset_by_register(self, job: Round, log: RoundLog) -> None:
        """All but the output must go on while that is held. Then it takes what is pending."""
        self.source.assert_reset(True)
        self.source.clear()
        try:
            await self._access(self.bus.write(RESET_OFFSET, b"\1"))
        finally:
            self.source.assert_reset(False)
        log.begun_before_reset = self.packets_begun
        if job.holds_output:
            log.pending_after_reset = await self._pending()
        if job.sequel:
            await self._send([job.sequel])
            await self.source.wait()
        if job.holds_output:
            await clocks(QUIET_CLOCKS)
            self.sink.pause = False
        while await self._pending():
            await clocks(_CLOCKS_BETWEEN_POLLS)
        while not self.sink.empty():
            packet = self.sink.recv_nowait(compact=False)
            log.packets.append(PacketOut(bytes(packet.tdata), list(packet.tkeep), 0))

    async def _pending(self) -> int:
        reply = await self._access(self.bus.read(PENDING_OFFSET, 4), pauses=False)
        return int.from_bytes(reply.data, "little")

    async def _watch_offers(self, log: RoundLog) -> None:
        bus, waiting, is_first = self.sink.bus, None, True
        self.packets_begun = 0
        while True:
            await RisingEdge(self.dut.aclk)
            offer = [each.value for each in (bus.tvalid, bus.tdata, bus.tkeep, bus.tlast)]
            log.broke_offer |= waiting is not None and offer != waiting
            waiting = offer if bus.tvalid.value and not bus.tready.value else None
            if bus.tvalid.value:
                self.packets_begun += is_first
                is_first = bool(bus.tready.value and bus.tlast.value)
            else:
                await RisingEdge(bus.tvalid)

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
