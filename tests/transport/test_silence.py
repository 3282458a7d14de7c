"""Zeros pass every CRC, so they must come out with `crc_ok` only if they were sent."""

import numpy as np
import pytest

import lpdual
from lpdual import (
    CoreOptions,
    DecoderOptions,
    InputError,
    InputWarning,
    Transmission,
    TransportBlock,
    TransportReceiver,
)
from lpdual.design.parameters import Design
from lpdual.sim.rtl.dma_job import Packet, Round
from lpdual.sim.rtl.simulated_core import SimulatedCore
from support import INPUTS, run, thorough

pytestmark = pytest.mark.filterwarnings("ignore::lpdual.InputWarning")
BLOCK, SENT = (
    TransportBlock(size=24, target_rate=0.3),
    Transmission(coded_bits=132, modulation_order=2),
)
FLAGS = "--transport-block 24 --target-rate 0.3 --coded-bits 132 --modulation-order 2"
SMALL_CORE = ["nr-bg2-z4", BLOCK.code_name]
LEAN = DecoderOptions(core=CoreOptions(lean=True))
ZEROS, ONE = np.zeros(24, np.uint8), np.eye(24, dtype=np.uint8)[-1]
MIXED = np.arange(24, dtype=np.uint8) % 3 % 2


def llrs_of(message, sigma, block=BLOCK, sent=SENT):
    signs = 1 - 2.0 * lpdual.encode_transport_blocks(block, sent, message)
    return 2 * np.random.default_rng(0).normal(signs, sigma) / sigma**2


def slots():
    """Rows of LLRs, and the message that each must give, or None if it must fail."""
    rng, (bits,) = np.random.default_rng(0), SENT.sent(BLOCK, np.arange(1000)[None, None])
    cases = [
        (np.zeros(132), None),
        *((rng.normal(0, sigma, 132), None) for sigma in (0.05, 0.15, 0.3)),
        (np.where(np.arange(132) == 5, 9.0, 0), None),
        (np.where(bits < 23, llrs_of(ONE, 0.3), 0), None),  # only the zeros of a block arrive
        (lpdual.encode_transport_blocks(BLOCK, SENT, MIXED) * 1.0, None),
        (1 / (1 + np.exp(llrs_of(MIXED, 0.7))), None),
        (np.ones(132), ZEROS),
        (np.full(132, np.inf), ZEROS),
        (np.where(np.arange(132) % 4, 4.0, 0), ZEROS),
        *((llrs_of(ZEROS, sigma), ZEROS) for sigma in (0.3, 0.9)),
        (llrs_of(MIXED, 0.7), MIXED),
    ]
    return np.array([llrs for llrs, _ in cases]), [m if m is None else list(m) for _, m in cases]


def trusted(blocks):
    return [list(each.bits) if each.crc_ok else None for each in blocks]


@pytest.mark.parametrize(
    ("engine", "lean"),
    [
        *(("fixed", True), ("fixed", False), ("float", True), ("float", False), ("exact", False)),
        thorough("rtl", True),
    ],
)
def test_only_zeros_that_were_sent_pass(engine, lean):
    options, (llrs, expected) = DecoderOptions(engine=engine, core=CoreOptions(lean=lean)), slots()
    assert trusted(TransportReceiver(BLOCK, SENT, SMALL_CORE, options).decode(llrs)) == expected


@pytest.mark.thorough
def test_the_same_holds_through_the_wrapper():
    core, (llrs, expected) = CoreOptions(lean=True, dma=32), slots()
    sender, reader = (
        TransportReceiver(BLOCK, SENT, SMALL_CORE, DecoderOptions(core=core)) for _ in range(2)
    )
    packets = [
        Packet(data=row.tobytes(), keep=[1] * len(row), writes={} if at else sender.settings())
        for at, row in enumerate(sender.pack(llrs))
    ]
    wrapper = SimulatedCore(Design(sender.code, core))
    (log,) = wrapper.run_wrapper([Round(packets=packets, clock_limit=1_000_000)])
    answers = b"".join(each.data[: sum(each.keep)] for each in log.packets)
    assert trusted(reader.unpack(answers)) == expected


@pytest.mark.parametrize("lean", [True, False])
def test_llrs_that_round_to_zero_fail_and_name_the_step(lean):
    receiver = TransportReceiver(BLOCK, SENT, options=DecoderOptions(core=CoreOptions(lean=lean)))
    with pytest.warns(InputWarning, match="mostly round to zero; lower --llr-step"):
        blocks = receiver.decode([llrs_of(each, 0.3) / 1000 for each in (ONE, MIXED)])
    assert trusted(blocks) == [None, None]
    assert trusted(receiver.decode(np.zeros(132), quantized=True)) == [None]


@pytest.mark.parametrize("lean", [True, False])
@pytest.mark.parametrize("silent", [[], [0], [1], [0, 1]])
def test_each_silent_code_block_of_a_block_of_zeros_fails(lean, silent):
    block = TransportBlock(size=3840, target_rate=0.2)
    sent = Transmission(coded_bits=8000, modulation_order=2)
    llrs = llrs_of(np.zeros(block.size), 0.6, block, sent).reshape(2, -1)
    llrs[silent] = np.random.default_rng(0).normal(0, 0.05, 4000)
    receiver = TransportReceiver(block, sent, options=DecoderOptions(core=CoreOptions(lean=lean)))
    (got,) = receiver.decode(llrs.ravel())
    assert [each.crc_ok for each in got.code_blocks] == [at not in silent for at in range(2)]
    assert trusted([got]) == [None if silent else [0] * block.size]


@pytest.mark.parametrize(
    "without_sign",
    [
        lambda llrs: 255 * (llrs < 0),
        lambda llrs: np.clip(np.rint(3.5 - llrs / 2), 0, 7),
        lambda llrs: np.rint(128 + 4 * llrs),
        lambda llrs: np.rint(llrs) % 256,
    ],
)
def test_soft_bits_without_a_sign_are_refused(without_sign):
    with pytest.raises(InputError, match="--llr-coding"):
        TransportReceiver(BLOCK, SENT, options=LEAN).decode(without_sign(llrs_of(MIXED, 0.5)))


@pytest.mark.parametrize("kind", ["--lean", "--no-lean"])
def test_the_command_tells_a_silent_slot_and_hard_bits(kind):
    def decode(file, *more):
        return run("decode", "nr", INPUTS / file, *FLAGS.split(), kind, *more)

    sent = [f"{bits} crc_ok" for bits in (INPUTS / "silent_slot_sent.txt").read_text().split()]
    lines = decode("silent_slot.txt").stdout.splitlines()
    assert lines.pop(2).endswith(" crc_failed") and lines == sent[:2] + sent[3:]
    hard, options = decode("hard_bits.txt"), "--llr-coding unsigned --llr-width 1"
    assert hard.stdout.endswith(" crc_failed\n") and options in " ".join(hard.stderr.split())
    assert decode("hard_bits.txt", *options.split()).stdout.splitlines() == sent[:1]
