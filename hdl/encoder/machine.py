"""The heart of the encoder: a memory of columns, a rotator and an accumulator."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from lpdual.hdl.encoder.loader import Loader
from lpdual.hdl.encoder.plan import EncoderPlan
from lpdual.hdl.encoder.rotator import Rotator
from lpdual.hdl.encoder.sequencer import Sequencer
from lpdual.hdl.lib.pipeline import delay, register
from lpdual.hdl.lib.ram import Ram
from lpdual.hdl.repacking.buffers import Fifo
from lpdual.hdl.streams.packer import Packer
from lpdual.hdl.words.frames import beat_stream

_QUEUED_PIECES = 32


class Machine(wiring.Component):
    """From the loaded columns of a word to all of them. Its pipeline never stalls: it reads a
    piece only if the queue behind it will have room.
    """

    def __init__(self, plan: EncoderPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "i": In(beat_stream(plan.beat, plan.arrival)),
                "o": Out(beat_stream(plan.beat, plan.departure)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        plan = self._plan
        m.submodules.loader = loader = Loader(plan)
        m.submodules.sequencer = sequencer = Sequencer(plan)
        m.submodules.columns = ram = Ram(
            shape=plan.lanes, depth=plan.words, technology=plan.design.technology
        )
        m.submodules.rotator = rotator = Rotator(plan.lanes, has_one_size=plan.has_one_size)
        wiring.connect(m, wiring.flipped(self.i), loader.i)
        early = delay(m, sequencer.operation, ram.latency - 1, name="early", reset=True)
        step = delay(m, early, 1 + rotator.latency, name="step", reset=True)
        written, load = register(m, step, name="written", reset=True), loader.write

        total = Signal(plan.lanes, name="total", reset_less=True)
        adds = Cat(step.adds_first_lane, step.adds_other_lanes.replicate(plan.lanes - 1))
        m.d.sync += total.eq(total & step.keeps.replicate(plan.lanes) ^ rotator.turned & adds)
        m.d.comb += [
            loader.may_load.eq(sequencer.may_load),
            sequencer.loaded.eq(loader.done),
            sequencer.frame.eq(loader.frame),
            ram.read_address.eq(sequencer.operation.source),
            rotator.word.eq(ram.read_data),
            rotator.shift.eq(early.shift),
            rotator.size.eq(early.size),
            ram.write_enable.eq(load.valid | written.writes),
            ram.write_address.eq(Mux(load.valid, load.address, written.target)),
            ram.write_data.eq(Mux(load.valid, load.word, total)),
        ]
        self._send(m, sequencer, step, rotator.turned[: plan.piece])
        return m

    def _send(self, m: Module, sequencer: Sequencer, step: Any, bits: Any) -> None:
        plan = self._plan
        piece = data.StructLayout(
            {"bits": plan.piece, "units": plan.units, "last": 1, "user": plan.departure}
        )
        m.submodules.queue = queue = Fifo(
            piece, depth=_QUEUED_PIECES, technology=plan.design.technology
        )
        parity = Signal(name="parity")
        with m.If(step.sends):
            m.d.sync += parity.eq(step.accumulates & ~step.last & (parity ^ bits[0]))
        # One less than the pieces that may yet be asked for.
        room = Signal(signed(_QUEUED_PIECES.bit_length()), name="room", init=_QUEUED_PIECES - 1)
        left = register(m, queue.o.valid & queue.o.ready, name="left", reset=True)
        m.d.sync += room.eq(room + left - sequencer.sends)
        m.d.comb += [
            sequencer.may_send.eq(~room[-1]),
            queue.i.valid.eq(step.sends),
            queue.i.payload.eq(Cat(bits ^ parity, step.units, step.last, step.user)),
        ]

        m.submodules.packer = packer = Packer(
            in_units=plan.units[-1],
            out_units=plan.beat // plan.unit,
            unit_bits=plan.unit,
            user=plan.departure,
        )
        queued = queue.o.payload
        m.d.comb += [
            packer.i.valid.eq(queue.o.valid),
            queue.o.ready.eq(packer.i.ready),
            packer.i.payload.eq(Cat(queued.bits, queued.last, queued.user)),
            packer.count.eq(queued.units),
        ]
        wiring.connect(m, packer.o, wiring.flipped(self.o))
