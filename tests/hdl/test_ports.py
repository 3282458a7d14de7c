# amaranth: UnusedElaboratable=no
import pytest
from amaranth import Module, Value
from amaranth.lib import wiring

from lpdual import BitStreamSignature, InputError, LlrStreamSignature
from lpdual.design.parameters import Design
from lpdual.hdl.decoder import Decoder
from support import SMALL


def test_the_interfaces_are_the_flat_ports_under_named_signatures():
    core = Decoder(Design(SMALL))
    assert core.s_axis.signature.flip() == LlrStreamSignature(llrs_per_beat=5, llr_bits=6)
    assert core.s_axis.signature.flip() != LlrStreamSignature(llrs_per_beat=6, llr_bits=5)
    assert core.m_axis.signature == BitStreamSignature(bits_per_beat=8)
    for port in core.signature.members:
        stream, wire = port.rsplit("_", 1)
        assert Value.cast(getattr(getattr(core, stream), wire)) is getattr(core, port)


def test_a_stream_of_another_width_does_not_connect():
    source = LlrStreamSignature(llrs_per_beat=1, llr_bits=6).create()
    with pytest.raises(wiring.ConnectionError, match="tdata"):
        wiring.connect(Module(), source, Decoder(Design(SMALL)).s_axis)


def test_a_signature_refuses_sizes_that_no_core_has():
    with pytest.raises(InputError, match="llr_bits must be an integer from 2 to 16, not 1"):
        LlrStreamSignature(llrs_per_beat=1, llr_bits=1)
