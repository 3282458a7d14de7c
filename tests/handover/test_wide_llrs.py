"""LLRs of more than 8 bits, behind a wrapper that takes a byte for each."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import lpdual
from lpdual import CoreOptions, InputError, InputWarning
from lpdual.design.parameters import Design
from lpdual.handover.vectors import make_vectors
from lpdual.sim.rtl.dma_job import Packet, Round
from lpdual.sim.rtl.simulated_core import SimulatedCore
from support import SMALL, all_words, run

pytestmark = pytest.mark.filterwarnings("ignore::lpdual.InputWarning")
WIDE = CoreOptions(dma=32, llr_bits=10, llr_step=1 / 64)
CODEWORDS = SMALL.encoder.encode(all_words(SMALL.k).astype(np.uint8)).astype(np.float32)
LLRS = lpdual.awgn_frames(SMALL, 2, 200, np.random.default_rng(1))[1]


def false_proofs(inputs, words, statuses):
    proved = np.array(statuses) == "certified"
    assert proved.sum() > 100
    least = (inputs.astype(np.float32) @ CODEWORDS.T).min(axis=1)
    return np.flatnonzero(proved & ((inputs * words).sum(axis=1) > least)).tolist()


@pytest.mark.thorough
def test_what_the_wrapper_certifies_is_ml_for_the_quantized_llrs():
    packets = [
        Packet(data=row.tobytes(), keep=[1] * SMALL.n)
        for row in lpdual.pack_frames(SMALL, LLRS, core=WIDE)
    ]
    job = Round(packets=packets, clock_limit=99_999, reads=())
    (log,) = SimulatedCore(Design(SMALL, WIDE)).run_wrapper([job])
    results = lpdual.unpack_results(SMALL, b"".join(bytes(each.data) for each in log.packets))
    words = SMALL.encoder.encode(np.array([each.message for each in results]))
    assert false_proofs(WIDE.quantize(LLRS), words, [each.status for each in results]) == []
    modelled = lpdual.decode(SMALL, LLRS, core=WIDE)
    assert [(f.status, f.iterations) for f in modelled] == [
        (each.status, each.iterations) for each in results
    ]


def test_what_the_model_certifies_is_ml_for_the_bytes_of_the_packets():
    frames = lpdual.decode(SMALL, LLRS, core=WIDE)
    sent = lpdual.pack_frames(SMALL, LLRS, core=WIDE).astype(int)
    words = np.array([frame.bits for frame in frames])
    assert false_proofs(sent, words, [frame.status for frame in frames]) == []
    assert (sent == WIDE.quantize(LLRS)).all() and (sent.min(), sent.max()) == (-127, 127)


def test_integer_inputs_saturate_to_a_byte_with_a_word():
    inputs = np.resize([-512, -129, -128, -127, 127, 128, 511], SMALL.n)
    seen = np.resize([-128, -128, -128, -127, 127, 127, 127], SMALL.n)
    assert (lpdual.pack_frames(SMALL, inputs, core=WIDE, quantized=True) == seen).all()
    with pytest.warns(InputWarning, match="saturated to -128 to 127"):
        (frame,) = lpdual.decode(SMALL, inputs, core=WIDE, quantized=True)
    assert (frame.llr * frame.unit == seen * WIDE.llr_step).all()
    with pytest.raises(InputError, match="512 is not an integer from -512 to 511"):
        lpdual.decode(SMALL, inputs + 1, core=WIDE, quantized=True)


@pytest.mark.parametrize("core", [WIDE, replace(WIDE, dma=None)])
def test_pack_frames_warns(core):
    with pytest.warns(InputWarning, match="8 of the 10 LLR bits"):
        assert (lpdual.pack_frames(SMALL, LLRS, core=core) == WIDE.quantize(LLRS)).all()


@pytest.mark.filterwarnings("error")
def test_llrs_that_fit_a_byte_get_no_word():
    core = replace(WIDE, llr_bits=8)
    assert (lpdual.pack_frames(SMALL, LLRS, core=core) == core.quantize(LLRS)).all()


def test_generate_warns_and_its_files_say_eight_bits(workplace):
    result = run("generate", "small.qc", "-o", "d", "--dma", 32, "--llr-bits", 10)
    assert result.stderr.count("8 of the 10 LLR bits") == 1
    assert "_DMA_LLR_BITS 8u" in Path("d/lpdual_decoder_dma.h").read_text()
    assert re.findall(r"saturated to (\d+) bits", Path("d/datasheet.html").read_text()) == ["8"]


def test_the_core_inside_keeps_its_widths_and_is_tested_over_all_of_them():
    wrapped, bare = Design(SMALL, WIDE), Design(SMALL, replace(WIDE, dma=None))
    assert wrapped.residual_bits == bare.residual_bits
    assert make_vectors(wrapped) == make_vectors(bare)


def test_counts_with_and_without_the_wrapper_are_not_added_up(tmp_path):
    def simulate(core):
        decoder = lpdual.DecoderOptions(core=core)
        return lpdual.simulate(SMALL, 2, decoder=decoder, max_frames=9, output=tmp_path)

    simulate(replace(WIDE, dma=None))
    with pytest.raises(InputError, match="input_bits"):
        simulate(WIDE)
