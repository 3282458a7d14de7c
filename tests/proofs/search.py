"""The search's certificates, seen from the ports of a core whose LP is not tight."""

from amaranth import Assert, Cover, Module, Mux, signed
from amaranth.asserts import AnyConst

from lpdual.codes.code import Code
from lpdual.design.core_options import CoreOptions
from lpdual.design.parameters import Design
from lpdual.hdl.decoder import Decoder
from lpdual.hdl.lib.pipeline import select
from lpdual.hdl.words.sideband import RESULT, ModeCode, StatusCode, command_of
from proofs.prover import Proof, clocks_since_power_up

# Its codewords are 000 and 011. The LP also has (1, ½, ½), which wins if the first LLR is low.
MATRIX = [[0, 1, 1], [1, 1, 1]]
_LLR_BITS, _ITERATIONS, _CLOCKS = 2, 7, 420


class HurriedDesign(Design):
    """No proof depends on a node's iterations. With one each, a whole tree is in reach."""

    node_iterations, workers = (1, 1), 2


def _certificate() -> Module:
    """For any LLRs the frame leaves in time. If it is certified, its word is a codeword, and the
    other codeword is no cheaper.
    """
    m = Module()
    options = CoreOptions(
        llr_bits=_LLR_BITS, guard_bits=0, bits_per_beat=3, frames_in_flight=1, search=_ITERATIONS
    )
    design = HurriedDesign(Code.from_matrix(MATRIX), options)
    m.submodules.decoder = core = Decoder(design)
    clock = clocks_since_power_up(m, most=_CLOCKS)
    llrs = [AnyConst(signed(_LLR_BITS)) for _ in MATRIX[0]]
    command = command_of(design)(core.s_axis_tuser)
    m.d.comb += [
        core.s_axis_tdata.eq(select(clock[:2], llrs)),
        core.s_axis_tvalid.eq(clock < len(llrs)),
        core.s_axis_tlast.eq(clock == len(llrs) - 1),
        command.mode.eq(ModeCode.LP),
        command.max_iterations.eq(1),
        # The frame waits at the port, so the solver need only look at the last clock.
        core.m_axis_tready.eq(0),
    ]
    word, result = core.m_axis_tdata[: len(llrs)], RESULT(core.m_axis_tuser)
    cost = llrs[1] + llrs[2]
    with m.If(clock == _CLOCKS - 1):
        m.d.comb += Assert(core.m_axis_tvalid)
        with m.If(result.status == StatusCode.CERTIFIED):
            m.d.comb += Assert((word == 0b000) & (cost >= 0) | (word == 0b110) & (cost <= 0))
            is_fractional = cost + 2 * llrs[0] < Mux(cost < 0, 2 * cost, 0)
            m.d.comb += [Cover(is_fractional & word[1]), Cover(is_fractional & ~word[1])]
    return m


CERTIFICATES_ARE_TRUE = Proof(_certificate, depth=_CLOCKS, first_checked=_CLOCKS - 1)
