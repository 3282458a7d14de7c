"""The handshakes of the DMA wrapper's three ports, with almost any core behind them."""

from typing import Any

from amaranth import Assert, Assume, Cat, Cover, Module, Mux, ResetSignal, Signal
from amaranth.asserts import AnySeq
from amaranth.lib import wiring

from lpdual.codes.catalogue import load_code
from lpdual.codes.code import Code
from lpdual.design.core_options import CoreOptions
from lpdual.design.parameters import Design
from lpdual.hdl.dma.formats import Formats
from lpdual.hdl.dma.outlet import Outlet
from lpdual.hdl.dma.shell import Shell
from lpdual.hdl.lib.pipeline import delay, register
from proofs.prover import Proof, clocks_since_power_up

# Five bytes come in two beats, and six LLRs go to the core in two others.
_CODE = load_code(Code.from_shifts([[0, 1]], 3), puncture=[1])
_LLR_BITS = 2
_OFFERED_CLOCKS = 10
_BEATS_OUT = 3


def _design() -> Design:
    options = CoreOptions(llr_bits=_LLR_BITS, bits_per_beat=3, frames_in_flight=1, dma=32)
    return Design(_CODE, options)


def _shell(m: Module) -> Shell:
    """With any value at every input, in every clock."""
    m.submodules.shell = shell = Shell(_design())
    for name, member in shell.signature.members.items():
        if member.flow is wiring.In:
            m.d.comb += getattr(shell, name).eq(AnySeq(member.shape))
    return shell


def _waits(m: Module, name: str, valid: Any, ready: Any, *payload: Any) -> Any:
    """The rule of any AXI source: an offer stays, unchanged, until it is taken."""
    offer = Cat(valid, *payload)
    stalled = register(m, valid & ~ready, name=f"{name}_stalled", reset=True)
    m.d.comb += Cover(stalled)
    return ~stalled | (offer == register(m, offer, name=f"{name}_offer"))


def _output() -> Module:
    m = Module()
    shell = _shell(m)
    valid, last, keep = shell.m_axis_tvalid, shell.m_axis_tlast, shell.m_axis_tkeep
    stays = _waits(m, "m", valid, shell.m_axis_tready, shell.m_axis_tdata, keep, last)
    m.d.comb += [Assert(stays), Assert(keep.all() | last)]
    m.d.comb += Cover(valid & shell.core_rst)  # a beat outlasts a reset by register
    with m.If(register(m, ResetSignal(), name="was_reset")):
        m.d.comb += Assert(~valid & shell.s_axis_tready)
    return m


def _whole_packets() -> Module:
    """Each packet has its length, whenever frames are dropped. None begins for a dropped one."""
    m = Module()
    m.submodules.outlet = outlet = Outlet(Formats(_design()))
    clocks_since_power_up(m)
    frames, packets = outlet.i, outlet.o
    m.d.comb += [
        frames.valid.eq(AnySeq(1) & ~outlet.is_closing),
        frames.payload.eq(AnySeq(frames.payload.shape().size)),
        packets.ready.eq(AnySeq(1)),
        outlet.drop.eq(AnySeq(1)),
    ]
    beat, is_empty = Signal(2), Signal(init=1)
    is_last, is_between = beat == _BEATS_OUT - 1, ~packets.valid & (beat == 0)
    with m.If(packets.valid & packets.ready):
        m.d.sync += beat.eq(Mux(is_last, 0, beat + 1))
    m.d.sync += is_empty.eq(outlet.drop | is_empty & ~frames.valid)
    was_between = register(m, is_between, name="was_between")
    m.d.comb += [
        Assert(~packets.valid | (packets.payload.last == is_last)),
        Assert(~(is_empty & was_between & packets.valid)),
        Cover(outlet.is_closing & packets.valid & is_last),
    ]
    return m


def _registers() -> Module:
    """Each request gets one answer, soon and not before its handshakes, and the answer waits."""
    m = Module()
    bus = _shell(m).s_axil
    m.d.comb += [
        Assume(_waits(m, "aw", bus.awvalid, bus.awready, bus.awaddr)),
        Assume(_waits(m, "w", bus.wvalid, bus.wready, bus.wdata, bus.wstrb)),
        Assert(_waits(m, "b", bus.bvalid, bus.bready, bus.bresp)),
        Assert(_waits(m, "r", bus.rvalid, bus.rready, bus.rdata, bus.rresp)),
    ]
    m.d.comb += Assume(_waits(m, "ar", bus.arvalid, bus.arready, bus.araddr))
    for request, answer, clocks in (("aw", "b", 0), ("w", "b", 0), ("ar", "r", 1)):
        asks, answers = (getattr(bus, f"{name}valid") for name in (request, answer))
        taken, answered = (
            getattr(bus, f"{name}valid") & getattr(bus, f"{name}ready")
            for name in (request, answer)
        )
        owed = Signal(2, name=f"{request}_owed")
        m.d.sync += owed.eq(owed + taken - answered)
        is_due = register(m, taken, name=f"{request}_is_due", reset=True) if clocks else 0
        m.d.comb += Assert(owed == answers + is_due)
        # A request that no answer is in the way of is taken within a clock.
        is_free = asks & (owed == 0) & (1 if request == "ar" else bus.awvalid & bus.wvalid)
        waited = delay(m, is_free & ~taken, 1, name=f"{request}_waited", reset=True)
        m.d.comb += Assert(~waited | taken)
    with m.If(register(m, ResetSignal(), name="was_reset")):
        m.d.comb += Assert(~bus.bvalid & ~bus.rvalid)
    return m


def _input() -> Module:
    """Each packet of any beats gives the core one whole frame. That of a right packet has its
    bytes, and no others: all but the offered ones are junk, so only a handshake can take one.
    """
    m = Module()
    shell, clock = _shell(m), clocks_since_power_up(m)
    waited = register(m, shell.core_s_axis_tready & ~shell.core_s_axis_tvalid, name="waited")
    m.d.comb += [Assume(shell.core_s_axis_tready | ~waited), shell.s_axil_awvalid.eq(0)]
    offers = AnySeq(1) & (clock < _OFFERED_CLOCKS)
    beat, begun, ended, given = (Signal(3, name=n) for n in ("beat", "begun", "ended", "given"))
    is_wrong, second_beat = Signal(8), Signal()
    # Packet p has 1, p, 1 and -1 in its first beat, and then -2.
    packet = ended[0].replicate(8)
    data = Mux(beat == 0, 0xFF01_0001 | packet << 8, 0xFE)
    m.d.comb += [
        shell.s_axis_tvalid.eq(offers),
        shell.s_axis_tdata.eq(Mux(offers, data, AnySeq(32))),
    ]
    with m.If(offers & shell.s_axis_tready):
        last, keep = shell.s_axis_tlast, shell.s_axis_tkeep
        m.d.sync += [beat.eq(Mux(last, 0, beat + 1)), begun.eq(ended + 1), ended.eq(ended + last)]
        with m.If(Mux(beat == 0, last | (keep != 0b1111), ~last | (keep != 1))):
            m.d.sync += is_wrong.bit_select(ended, 1).eq(1)
    with m.If(shell.core_s_axis_tvalid):
        expected = Mux(second_beat, 0b10_11_01, Cat(1, 0, 0, 0, given[0], given[0]))
        m.d.comb += [
            Assert((given < begun) & (shell.core_s_axis_tlast == second_beat)),
            Assert(is_wrong.bit_select(given, 1) | (shell.core_s_axis_tdata == expected)),
        ]
        with m.If(shell.core_s_axis_tready):
            m.d.sync += [given.eq(given + second_beat), second_beat.eq(~second_beat)]
    m.d.comb += [Cover((given == 2) & (is_wrong == flags)) for flags in (0, 1)]
    return m


OUTPUT_FOLLOWS_AXI = Proof(_output, depth=3, inductive=True, cover_depth=32)
PACKETS_STAY_WHOLE = Proof(_whole_packets, depth=44)
REGISTERS_FOLLOW_AXI = Proof(_registers, depth=4, inductive=True, cover_depth=8)
INPUT_IS_TAKEN_BY_HANDSHAKES = Proof(_input, depth=32)
