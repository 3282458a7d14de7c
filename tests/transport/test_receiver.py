import json
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import py3gpp
import pytest
import scipy.io

import lpdual
from lpdual import (
    CoreOptions,
    DecoderOptions,
    InputError,
    Transmission,
    TransportBlock,
    TransportReceiver,
)
from lpdual.design.frames import bit_string
from lpdual.design.parameters import Design
from lpdual.sim.rtl.dma_job import Packet, Round
from lpdual.sim.rtl.simulated_core import SimulatedCore
from support import run, slow, thorough

SHORT, LONG = TransportBlock(size=32, target_rate=0.7), TransportBlock(size=8456, target_rate=0.8)
SMALL_CORE = ["nr-bg2-z4", "nr-bg2-z8"]
MINSUM = DecoderOptions(mode="minsum")


def on_the_air(block, coded_bits, sigma, count=3, versions=(0, 2)):
    """The messages, the transmissions, and the LLRs of each."""
    rng = np.random.default_rng(1)
    messages = rng.integers(2, size=(count, block.size)).astype(np.uint8)
    sent = [Transmission(coded_bits=coded_bits, modulation_order=2, rv=rv) for rv in versions]
    signs = [1 - 2.0 * lpdual.encode_transport_blocks(block, each, messages) for each in sent]
    return messages, sent, [2 * rng.normal(each, sigma) / sigma**2 for each in signs]


def flags(block, coded_bits):
    return (
        *("--transport-block", block.size, "--target-rate", block.target_rate),
        *("--coded-bits", coded_bits, "--modulation-order", 2),
    )


def lines_of(result):
    assert result.exit_code == 0, result.output
    return [json.loads(line) for line in result.stdout.splitlines()]


@pytest.mark.parametrize(
    ("block", "coded_bits", "codes", "engine"),
    [
        (LONG, 10_570, "nr", "fixed"),
        (LONG, 10_570, "nr", "float"),
        thorough(SHORT, 54, SMALL_CORE, "rtl"),
        slow(LONG, 10_570, "nr", "rtl"),
    ],
)
def test_a_block_that_fails_decodes_with_its_second_transmission(block, coded_bits, codes, engine):
    messages, sent, llrs = on_the_air(block, coded_bits, sigma=0.7)
    options = replace(MINSUM, engine=engine)
    first = TransportReceiver(block, sent[0], codes, options).decode(llrs[0])
    both = TransportReceiver(block, sent, codes, options).decode(np.hstack(llrs))
    assert [each.crc_ok for each in first + both] == [False] * 3 + [True] * 3
    assert np.array_equal([each.bits for each in both], messages)
    assert [part.crc_ok for part in both[0].code_blocks] == [True] * block.code_blocks


@pytest.mark.parametrize(("rv", "rows"), [(0, 7), (1, 24), (2, 39), (3, 46)])
def test_the_llrs_are_those_of_py3gpp_in_just_the_rows_that_were_received(rv, rows):
    _, sent, (llrs,) = on_the_air(LONG, 10_570, sigma=1, count=1, versions=[rv])
    receiver, size = TransportReceiver(LONG, sent), LONG.lifting_size
    expected = py3gpp.nrRateRecoverLDPC(llrs[0], LONG.size, LONG.target_rate, rv, "QPSK", 1).T
    frames = receiver.combine(llrs)
    assert (receiver.code.block_rows, receiver.code.selection.block_rows) == (rows, rows)
    assert np.array_equal(frames[:, 2 * size :], expected[:, : receiver.code.n - 2 * size])
    assert frames[:, -size:].any() and not expected[:, receiver.code.n - 2 * size :].any()


def test_repeated_bits_add_up_and_infinities_that_disagree_cancel():
    twice = [Transmission(coded_bits=54, modulation_order=1)] * 2
    receiver, llrs = TransportReceiver(SHORT, twice), np.ones(108)
    llrs[[0, 54, 1, 55]] = np.inf, -np.inf, 30, 30
    assert receiver.combine(llrs)[0, 16:19].tolist() == [0, 60, 2]
    assert receiver.combine(np.clip(llrs, -9, 14), quantized=True)[0, 16:19].tolist() == [5, 15, 2]


def test_a_message_that_no_llr_has_reached_does_not_pass_the_crc():
    _, sent, (llrs,) = on_the_air(LONG, 2000, sigma=0.3, count=1, versions=[2])
    receiver = TransportReceiver(LONG, sent, options=DecoderOptions(core=CoreOptions(lean=True)))
    (block,) = receiver.decode(llrs)
    assert not block.crc_ok and not block.code_blocks[0].crc_ok


def test_the_crc_of_a_code_block_tells_which_one_is_wrong():
    _, sent, (llrs,) = on_the_air(LONG, 10_570, sigma=0.3, count=1, versions=[0])
    llrs[0, :2000] *= -1
    (block,) = TransportReceiver(LONG, sent, options=MINSUM).decode(llrs)
    assert [block.crc_ok, *(each.crc_ok for each in block.code_blocks)] == [False, False, True]


@pytest.mark.thorough
def test_the_wrapper_takes_the_packets_and_its_answers_come_together():
    messages, sent, llrs = on_the_air(SHORT, 54, sigma=0.7)
    core = CoreOptions(dma=32)
    receiver = TransportReceiver(SHORT, sent, SMALL_CORE, DecoderOptions(core=core))
    packets = [Packet(data=x.tobytes(), keep=[1] * len(x)) for x in receiver.pack(np.hstack(llrs))]
    packets[0] = replace(packets[0], writes=receiver.settings())
    short = replace(packets[1], data=packets[1].data[:8], keep=[1] * 8)
    wrapper = SimulatedCore(Design(receiver.code, core))
    (log,) = wrapper.run_wrapper([Round(packets=[*packets, short], clock_limit=100_000)])
    *answers, flagged = (each.data[: sum(each.keep)] for each in log.packets)
    blocks = receiver.unpack(b"".join(answers))
    assert np.array_equal([each.bits for each in blocks], messages)
    expected = receiver.decode(np.hstack(llrs))
    assert [each.to_json() for each in blocks] == [each.to_json() for each in expected]
    with pytest.raises(InputError, match="packet 0: the wrapper got no whole frame of nr-bg2-z8"):
        receiver.unpack(flagged)


def test_the_commands_do_what_python_does(workplace):
    messages, sent, llrs = on_the_air(LONG, 10_570, sigma=0.7)
    Path("blocks.txt").write_text("\n".join(map(bit_string, messages)))
    np.savetxt("llrs.txt", np.hstack(llrs))
    common = *flags(LONG, 10_570), "--rv", "0,2", "--json"
    coded = np.hstack([lpdual.encode_transport_blocks(LONG, each, messages) for each in sent])
    assert lines_of(run("encode", "nr", "blocks.txt", *common)) == [
        {"bits": bit_string(row)} for row in coded
    ]
    expected = TransportReceiver(LONG, sent, options=MINSUM).decode(np.hstack(llrs))
    decoding = "decode", "nr", "llrs.txt", "--mode", "minsum"
    assert lines_of(run(*decoding, *common)) == [each.to_json() for each in expected]
    assert run(*decoding, *common[:-1]).stdout.split()[:2] == [bit_string(messages[0]), "crc_ok"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nr", "--transport-block", 32], "also needs --target-rate, --coded-bits, --modulation"),
        (["nr-bg2-z8", "--rv", 2], "--rv needs --transport-block"),
        (["nr", *flags(SHORT, 54), "--target-rate", "1/0"], "is not like 0.48 or 490/1024"),
        (["nr", *flags(SHORT, 54), "--shorten", 3], "chooses the code, so it takes no --shorten"),
        (["wifi", *flags(SHORT, 54)], "takes nr-bg2-z8, which wifi does not have"),
        (["nr", *flags(SHORT, 54)], "in.txt, line 1: a"),
    ],
)
@pytest.mark.parametrize("command", ["encode", "decode"])
def test_the_commands_refuse_what_does_not_fit(workplace, command, arguments, message):
    Path("in.txt").write_text("1 0 1\n")
    result = run(command, arguments[0], "in.txt", *arguments[1:])
    assert result.exit_code == 2 and message in " ".join(result.stderr.split())


@pytest.mark.parametrize("file", ["frames.txt", "frames.mat", "frames.f32"])
def test_a_frame_may_hold_its_fillers_as_rate_recovery_gives_them(workplace, file):
    messages, _, (llrs,) = on_the_air(SHORT, 200, sigma=0.5, versions=[0])
    frames = np.hstack([py3gpp.nrRateRecoverLDPC(row, 32, 0.7, 0, "QPSK", 1) for row in llrs])
    np.savetxt("frames.txt", frames.T)
    scipy.io.savemat("frames.mat", {"llr": frames})
    frames.T.astype("<f4").tofile("frames.f32")
    decoded = lines_of(run("decode", "nr-bg2-z8", file, "--shorten", "48-79", "--json"))
    assert [each["bits"][:32] for each in decoded] == [*map(bit_string, messages)]


@pytest.mark.parametrize("file", ["frames.txt", "frames.npy", "frames.f32"])
def test_a_file_that_fits_two_lengths_needs_to_be_told(workplace, file):
    code = lpdual.load_code("small.qc", puncture="0-1", shorten="2-4")
    frames = np.random.default_rng(0).normal(size=(28, 25)).astype("<f4")
    np.savetxt("frames.txt", frames.T)
    np.save("frames.npy", frames.T)
    frames.tofile("frames.f32")
    with pytest.raises(lpdual.InputError, match="give --frame-length 25 or 28"):
        lpdual.read_llrs(file, code.frame_lengths)
    assert np.array_equal(lpdual.read_llrs(file, 25), frames)


def test_a_receiver_needs_no_memory_for_llrs_that_it_has_not_got():
    sent = [Transmission(coded_bits=1 << 22, modulation_order=2, rv=rv % 4) for rv in range(16)]
    tracemalloc.start()
    receiver = TransportReceiver(TransportBlock(size=1000, target_rate=0.5), sent)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert receiver.llrs_per_block == 1 << 26 > 2 * peak
