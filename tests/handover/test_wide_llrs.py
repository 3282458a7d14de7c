"""The wrapper takes a byte for each LLR: 8 bits pass whole, and more are refused."""

import json
from pathlib import Path

import numpy as np
import pytest

import lpdual
from lpdual import CoreOptions, InputError
from lpdual.design.parameters import Design
from lpdual.sim.rtl.dma_job import Packet, Round
from lpdual.sim.rtl.simulated_core import SimulatedCore
from support import ROOT, SMALL, all_words, run

pytestmark = pytest.mark.filterwarnings("error::lpdual.InputWarning")
WIDE = CoreOptions(dma=32, llr_bits=8, llr_step=1 / 64)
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


def test_integer_inputs_fill_a_byte_and_no_more():
    inputs = np.resize([-128, -127, 127], SMALL.n)
    assert (lpdual.pack_frames(SMALL, inputs, core=WIDE, quantized=True) == inputs).all()
    with pytest.raises(InputError, match="128 is not an integer from -128 to 127"):
        lpdual.pack_frames(SMALL, inputs + 1, core=WIDE, quantized=True)


def test_wider_llrs_are_refused(workplace):
    result = run("generate", "small.qc", "-o", "d", "--dma", 32, "--llr-bits", 9)
    assert result.exit_code == 2 and "at most 8 with it, not 9" in result.stderr
    assert not Path("d").exists()
    with pytest.raises(InputError, match="at most 8 with it, not 9"):
        lpdual.pack_frames(SMALL, LLRS, core=CoreOptions(llr_bits=9))


def test_a_stored_core_with_wider_llrs_opens_with_the_byte_that_it_got(workplace):
    document = json.loads((ROOT / "tests/stored/parameters-1.json").read_text())
    document["core"] |= {"llr_bits": 10, "dual_bits": 12, "dma": 32}
    Path("p.json").write_text(json.dumps(document))
    core = lpdual.resolved_core("p.json")
    assert (core.llr_bits, core.dual_bits, core.dma) == (8, 12, 32)
    with pytest.raises(InputError, match="at most 8 with it, not 10"):
        lpdual.resolved_core("p.json", CoreOptions(llr_bits=10))
