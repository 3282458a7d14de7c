"""Properties of the whole decoder, seen from its ports."""

from amaranth import Assert, Cat, Cover, Module, Mux, ResetSignal, Signal, signed
from amaranth.asserts import AnyConst, AnySeq

from lpdual.codes.code import Code
from lpdual.design.core_options import CoreOptions
from lpdual.design.parameters import Design
from lpdual.hdl.decoder import Decoder
from lpdual.hdl.lib.pipeline import register, select
from lpdual.hdl.words.sideband import COMMAND, RESULT, ModeCode, StatusCode
from proofs.prover import Proof, clocks_since_power_up

_CHAIN = [[1, 1, 0], [0, 1, 1]]
_LLR_BITS = 3
_OFFERED_CLOCKS = 6


def _decoder(m: Module, matrix: list[list[int]], *, bits_per_beat: int, frames: int) -> Decoder:
    options = CoreOptions(
        llr_bits=_LLR_BITS, guard_bits=0, bits_per_beat=bits_per_beat, frames_in_flight=frames
    )
    m.submodules.decoder = decoder = Decoder(Design(Code.from_matrix(matrix), options))
    return decoder


def _handshakes(bits_per_beat: int) -> Module:
    m = Module()
    handshake_rules(m, _decoder(m, _CHAIN, bits_per_beat=bits_per_beat, frames=2))
    return m


def handshake_rules(m: Module, core: Decoder) -> None:
    """Whatever comes in: an offered beat stays, unchanged, until taken; a reset withdraws it.

    The input stays ready until it gets a beat, on which the DMA wrapper relies.
    """
    inputs = core.s_axis_tdata, core.s_axis_tuser, core.s_axis_tlast, core.s_axis_tvalid
    m.d.comb += [port.eq(AnySeq(len(port))) for port in (*inputs, core.m_axis_tready)]
    beat = Cat(core.m_axis_tvalid, core.m_axis_tdata, core.m_axis_tuser, core.m_axis_tlast)
    previous = register(m, beat, name="previous")
    stalled = register(m, core.m_axis_tvalid & ~core.m_axis_tready, name="stalled", reset=True)
    with m.If(stalled):
        m.d.comb += [Assert(beat == previous), Cover(ResetSignal())]
    with m.If(register(m, ResetSignal(), name="was_reset")):
        m.d.comb += Assert(~core.m_axis_tvalid & core.s_axis_tready)
    waited = register(m, core.s_axis_tready & ~core.s_axis_tvalid, name="waited", reset=True)
    m.d.comb += Assert(core.s_axis_tready | ~waited)


def _frame_order() -> Module:
    """Frames of any length, with any gaps and back-pressure, leave once each and in order.

    The tag is junk except on a first beat that is offered, so only a handshake can have taken it.
    """
    m = Module()
    core = _decoder(m, [[1, 1]], bits_per_beat=1, frames=2)
    clock = clocks_since_power_up(m)
    command, result = COMMAND(core.s_axis_tuser), RESULT(core.m_axis_tuser)
    begun, left, second_beat, in_frame = Signal(4), Signal(4), Signal(), Signal()
    m.d.comb += [
        core.s_axis_tvalid.eq(AnySeq(1) & (clock < _OFFERED_CLOCKS)),
        core.s_axis_tlast.eq(AnySeq(1)),
        # Equal LLRs are certified at once and opposite ones are not, so a frame can overtake.
        core.s_axis_tdata.eq(Mux(AnySeq(1), 1, -2)),
        core.m_axis_tready.eq(AnySeq(1)),
        command.mode.eq(ModeCode.LP),
        command.max_iterations.eq(2),
        command.tag.eq(Mux(core.s_axis_tvalid & ~in_frame, begun, AnySeq(4))),
    ]
    with m.If(core.s_axis_tvalid & core.s_axis_tready):
        m.d.sync += [begun.eq(begun + ~in_frame), in_frame.eq(~core.s_axis_tlast)]
    with m.If(core.m_axis_tvalid):
        m.d.comb += Assert(
            (result.tag == left) & (left < begun) & (core.m_axis_tlast == second_beat)
        )
        with m.If(core.m_axis_tready):
            m.d.sync += [left.eq(left + second_beat), second_beat.eq(~second_beat)]
    m.d.comb += Cover(left == 2)
    return m


def _certificate() -> Module:
    """For any LLRs, a certified word satisfies every check, and no codeword is cheaper."""
    m = Module()
    core = _decoder(m, _CHAIN, bits_per_beat=3, frames=1)
    clock = clocks_since_power_up(m)
    llrs = [AnyConst(signed(_LLR_BITS)) for _ in _CHAIN[0]]
    m.d.comb += [
        core.s_axis_tdata.eq(select(clock[:2], llrs)),
        core.s_axis_tvalid.eq(clock < len(llrs)),
        core.s_axis_tlast.eq(clock == len(llrs) - 1),
        core.m_axis_tready.eq(1),
    ]
    word = core.m_axis_tdata[: len(llrs)]
    with m.If(core.m_axis_tvalid & (RESULT(core.m_axis_tuser).status == StatusCode.CERTIFIED)):
        for row in _CHAIN:
            m.d.comb += Assert(~Cat(bit for bit, one in zip(word, row, strict=True) if one).xor())
        # The codewords are 000 and 111.
        m.d.comb += Assert(Mux(word[0], sum(llrs) <= 0, sum(llrs) >= 0))
        m.d.comb += [Cover(word[0] & (llrs[0] > 0)), Cover(~word[0])]
    return m


HANDSHAKES_FOLLOW_AXI = Proof(lambda: _handshakes(1), depth=3, inductive=True, cover_depth=56)
GEARBOX_HANDSHAKES_FOLLOW_AXI = Proof(
    lambda: _handshakes(2), depth=3, inductive=True, cover_depth=56
)
FRAMES_STAY_IN_ORDER = Proof(_frame_order, depth=48)
CERTIFICATES_ARE_TRUE = Proof(_certificate, depth=80)
