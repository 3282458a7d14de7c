import binascii

import numpy as np
import py3gpp
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lpdual
from lpdual import InputError, Transmission, TransportBlock, encode_transport_blocks
from lpdual.transport.crc import CRC16
from support import INPUTS, run

MODULATIONS = {1: "BPSK", 2: "QPSK", 4: "16QAM", 6: "64QAM", 8: "256QAM"}
BORDERS = [176, 292, 544, 624, 3824, 7608, 8424, 16824]


def peers_codewords(block, message):
    info = py3gpp.nrDLSCHInfo(block.size, block.target_rate)
    with_crc = py3gpp.nrCRCEncode(message.astype(int), info["CRC"])[:, 0]
    messages = py3gpp.nrCodeBlockSegmentLDPC(with_crc, info["BGN"])
    if info["Zc"] > 64 or info["BGN"] == 1:
        return py3gpp.nrLDPCEncode(messages, info["BGN"])
    # Here py3gpp takes the shifts of another lifting size, so H has to give the parity bits.
    words = lpdual.load_code(f"nr-bg2-z{info['Zc']}").encoder.encode(messages.T.clip(0)).T
    return np.vstack([messages, words[len(messages) :]])[2 * info["Zc"] :]


@pytest.mark.parametrize(
    ("size", "rate", "graph", "count"),
    [
        (24, 0.3, 2, 1),
        (608, 0.5, 2, 1),
        (7992, 0.2, 2, 3),
        (1032, 0.8, 1, 1),
        (8456, 0.6, 1, 2),
        (20000, 0.9, 1, 3),  # does not split evenly
    ],
)
def test_the_coded_bits_are_those_of_py3gpp(size, rate, graph, count):
    block = TransportBlock(size=size, target_rate=rate)
    assert (block.base_graph, block.code_blocks) == (graph, count)
    message = np.random.default_rng(size).integers(2, size=size)
    words = peers_codewords(block, message)
    for rv in range(4):
        for order, name in MODULATIONS.items():
            for symbols in int(size / rate / order), 7 * size // order + 1:  # the latter repeats
                sent = Transmission(coded_bits=order * symbols, modulation_order=order, rv=rv)
                expected = py3gpp.nrRateMatchLDPC(words, order * symbols, rv, name, 1)
                assert np.array_equal(encode_transport_blocks(block, sent, message), expected)


@settings(max_examples=400)
@given(
    st.integers(1, 9000)
    | st.integers(1, 1_300_000)
    | st.sampled_from([size + past for size in BORDERS for past in (0, 1)]),
    st.sampled_from([0.1, 0.25, 0.251, 0.67, 0.671, 0.93]),
)
def test_the_graph_and_the_sizes_are_those_of_py3gpp(size, rate):
    block, info = TransportBlock(size=size, target_rate=rate), py3gpp.nrDLSCHInfo(size, rate)
    ours = block.base_graph, block.code_blocks, block.lifting_size, block.fillers
    assert ours == (info["BGN"], info["C"], info["Zc"], info["F"])


def test_1024qam_is_as_another_encoder_gives_it_and_decodes():
    flags = "--transport-block 104 --target-rate 805.5/1024 --coded-bits 160 --modulation-order 10"
    coded = run("encode", "nr", INPUTS / "qam1024.txt", *flags.split()).stdout
    assert coded == (INPUTS / "qam1024.expected").read_text()
    llrs = " ".join(str(4 - 8 * int(bit)) for bit in coded.strip())
    decoded = run("decode", "nr", "-", *flags.split(), stdin=llrs).stdout
    assert decoded.split() == [(INPUTS / "qam1024.txt").read_text().strip(), "crc_ok"]


@given(st.binary(min_size=1))
def test_the_short_crc_is_that_of_the_standard_library(message):
    bits = CRC16.attached(np.unpackbits(np.frombuffer(message, np.uint8)))
    assert np.packbits(bits).tobytes() == message + binascii.crc_hqx(message, 0).to_bytes(2)
    assert CRC16.holds(bits) and not CRC16.holds(bits ^ (np.arange(len(bits)) == 3))


def test_layers_and_a_limited_buffer_as_worked_out_by_hand():
    """py3gpp has neither. Z is 208, and the 304 fillers of each block end at bit 4576."""
    block = TransportBlock(size=8472, target_rate=0.6)
    sent = Transmission(coded_bits=12_003, modulation_order=1, layers=3, rv=3, buffer_limit=6000)
    n = 68 * 208
    owners, bits = np.divmod(sent.sent(block, np.arange(2 * n).reshape(1, 2, n))[0], n)
    assert np.bincount(owners).tolist() == [6000, 6003]
    start = 416 + 24 * 208  # 56 · 6000 / (66 · 208) is 24.5
    ring = [*range(start, 6416), *range(416, 4272), *range(4576, start)]
    assert bits[6000:].tolist() == (2 * ring)[:6003]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"size": 0}, "the bits of a transport block must be an integer from 1 to 2000000"),
        ({"target_rate": 490}, "between 0 and 1, like 490/1024, not 490"),
        ({"target_rate": float("nan")}, "between 0 and 1"),
        ({"modulation_order": 3}, "1, 2, 4, 6, 8 or 10, not 3"),
        ({"rv": 4}, "the redundancy version must be an integer from 0 to 3"),
        ({"layers": 3}, "a multiple of 6, the modulation order times the layers"),
        ({"coded_bits": 2}, "2 coded bits leave none for some of the 2 code blocks"),
        ({"coded_bits": 1 << 23}, "the coded bits must be an integer from 1 to 4194304"),
        ({"buffer_limit": 100}, "the buffer limit, for nr-bg1-z208, must be an integer from 4160"),
        ({"size": 8457}, "must be 8457 zeros and ones; got the shape"),
    ],
)
def test_what_the_standard_does_not_have_is_refused(change, message):
    values = {
        "size": 8456,
        "target_rate": 0.6,
        "coded_bits": 10_000,
        "modulation_order": 2,
    } | change
    with pytest.raises(InputError, match=message):
        block = lpdual.TransportBlock(
            size=values.pop("size"), target_rate=values.pop("target_rate")
        )
        encode_transport_blocks(block, Transmission(**values), np.zeros(8456))
