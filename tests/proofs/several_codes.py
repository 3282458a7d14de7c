"""The properties of top_level.py on a core of two codes, and that its frames leave in time."""

from itertools import product
from typing import Any

import numpy as np
from amaranth import Assert, Cat, Cover, Module, Mux, Signal, signed
from amaranth.asserts import AnyConst, AnySeq

from lpdual.codes.code import Code
from lpdual.codes.code_set import CodeSet
from lpdual.design.core_options import CoreOptions
from lpdual.design.parameters import Design
from lpdual.hdl.decoder import Decoder
from lpdual.hdl.lib.pipeline import register, select
from lpdual.hdl.words.sideband import RESULT, SELECTING_COMMAND, ModeCode, StatusCode
from proofs.prover import Proof, clocks_since_power_up
from proofs.top_level import handshake_rules

# They differ in length, in lifting size and in layers.
_CODES = Code.from_shifts([[0, 1], [1, 0]], 2), Code.from_shifts([[0, 1]], 3)
_LLR_BITS = 2
_OFFERED_CLOCKS = 8
_TWO_FRAMES_CLOCKS = 78


def _decoder(m: Module, **options: Any) -> Decoder:
    codes = CodeSet(name="two", members=_CODES)
    core = CoreOptions(llr_bits=_LLR_BITS, guard_bits=0, **options)
    m.submodules.decoder = decoder = Decoder(Design(codes.select(0), core))
    return decoder


def _handshakes() -> Module:
    m = Module()
    handshake_rules(m, _decoder(m, llrs_per_beat=2, bits_per_beat=2, frames_in_flight=2))
    return m


def _frames() -> Module:
    """Frames of any code, known or not, and of any length leave once each, in order, and as long
    as their code. All that have come in leave within a bound, not counting back-pressure.
    """
    m = Module()
    core = _decoder(m, llrs_per_beat=4, bits_per_beat=4, frames_in_flight=2)
    clock = clocks_since_power_up(m)
    command, result = SELECTING_COMMAND(core.s_axis_tuser), RESULT(core.m_axis_tuser)
    begun, ended, left = (Signal(2, name=name) for name in ("begun", "ended", "left"))
    numbers, second_beat = [AnyConst(2), AnyConst(2)], Signal()
    is_first_beat = core.s_axis_tvalid & (begun == ended)
    m.d.comb += [
        core.s_axis_tvalid.eq(AnySeq(1) & (clock < _OFFERED_CLOCKS) & (ended < len(numbers))),
        core.s_axis_tlast.eq(AnySeq(1)),
        core.m_axis_tready.eq(AnySeq(1)),
        command.mode.eq(ModeCode.LP),
        command.max_iterations.eq(1),
        command.tag.eq(Mux(is_first_beat, begun, AnySeq(2))),
        command.code.eq(Mux(is_first_beat, select(begun[0], numbers), AnySeq(2))),
    ]
    with m.If(core.s_axis_tvalid & core.s_axis_tready):
        m.d.sync += [begun.eq(begun + is_first_beat), ended.eq(ended + core.s_axis_tlast)]
    number = select(left[0], numbers)
    with m.If(core.m_axis_tvalid):
        m.d.comb += [
            Assert((result.tag == left) & (left < begun)),
            Assert(core.m_axis_tlast == (second_beat | (number != 1))),
            Assert(result.unknown_code == (number >= len(_CODES))),
            Assert(~result.unknown_code | (result.status == StatusCode.FAILED)),
        ]
        with m.If(core.m_axis_tready):
            m.d.sync += [left.eq(left + core.m_axis_tlast), second_beat.eq(~core.m_axis_tlast)]
    free_clocks = Signal.like(clock, name="free_clocks")
    m.d.sync += free_clocks.eq(free_clocks + (core.m_axis_tready | ~core.m_axis_tvalid))
    m.d.comb += Assert((free_clocks < _TWO_FRAMES_CLOCKS) | (left >= ended))
    m.d.comb += Cover((free_clocks == _TWO_FRAMES_CLOCKS) & (free_clocks < clock) & (ended == 2))
    m.d.comb += Cover((left == 2) & (numbers[0] == 1) & (numbers[1] == 0))
    return m


def _certificate() -> Module:
    """For either code and any LLRs, with anything in the lanes and the fields that it does not
    use, a certified word is a codeword, and no codeword is cheaper.
    """
    m = Module()
    longest = max(code.n for code in _CODES)
    core = _decoder(m, llrs_per_beat=longest, bits_per_beat=longest, frames_in_flight=1)
    clock = clocks_since_power_up(m)
    llrs, number = [AnyConst(signed(_LLR_BITS)) for _ in range(longest)], AnyConst(1)
    m.d.comb += [
        core.s_axis_tdata.eq(Cat(llrs)),
        SELECTING_COMMAND(core.s_axis_tuser).code.eq(number),
        core.s_axis_tvalid.eq(clock == 0),
        core.s_axis_tlast.eq(1),
        core.m_axis_tready.eq(1),
    ]
    certified = core.m_axis_tvalid & (RESULT(core.m_axis_tuser).status == StatusCode.CERTIFIED)
    certified = register(m, certified, name="certified", reset=True)
    word = register(m, core.m_axis_tdata, name="word")
    for place, code in enumerate(_CODES):
        codewords = [bits for bits in product((0, 1), repeat=code.n) if code.is_codeword(bits)]
        cost = sum(Mux(bit, llr, 0) for bit, llr in zip(word[: code.n], llrs, strict=False))
        with m.If(certified & (number == place)):
            m.d.comb += [
                Assert(
                    word.matches(*(int(np.dot(bits, 1 << np.arange(code.n))) for bits in codewords))
                ),
                Cover(word != 0),
            ]
            for bits in codewords:
                rival = sum(llr for bit, llr in zip(bits, llrs, strict=False) if bit)
                m.d.comb += Assert(cost <= rival)
    return m


HANDSHAKES_FOLLOW_AXI = Proof(_handshakes, depth=3, inductive=True, cover_depth=64)
FRAMES_LEAVE_IN_ORDER_AND_IN_TIME = Proof(_frames, depth=_TWO_FRAMES_CLOCKS + 4)
CERTIFICATES_ARE_TRUE = Proof(_certificate, depth=80)
