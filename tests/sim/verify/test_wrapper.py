import json
from dataclasses import replace

import numpy as np
import pytest
from layouts import CORES

import faults
import lpdual
from lpdual import Code, CoreOptions, VerifyOptions
from lpdual.design.parameters import Design
from lpdual.sim.rtl.dma_job import Packet, Round
from lpdual.sim.rtl.simulated_core import SimulatedCore
from lpdual.sim.verify.stimulus import make_stimulus
from lpdual.sim.verify.wrapper import wrapper_checks
from support import AWKWARD, SMALL, run, slow

SPOTTY = lpdual.load_code(SMALL, puncture=[0, 7, 8, 29], shorten=[1, 3])
PADDED = replace(lpdual.load_code(SMALL, shorten=[1, 3]), padding=2)


def failed_checks(codes, core, *, simulator="icarus", frames=32):
    design = Design(lpdual.load_code(codes, select=0), core)
    options = VerifyOptions(max_iterations=4, lp_iterations=4)
    stimuli = [make_stimulus(design, number, options) for number in range(frames)]
    checks, _ = wrapper_checks(SimulatedCore(design, simulator=simulator), stimuli, seed=0)
    assert all(check.tested for check in checks)
    return {check.name: check.failures[:3] for check in checks if not check.passed}


VERIFY = [
    "verify",
    "small.qc",
    "--puncture",
    "2-4",
    "--dma",
    "32",
    "--frames",
    "40",
    "-o",
    "core",
    "--json",
]


def test_verify_checks_the_wrapper(workplace):
    result = run(*VERIFY)
    checks = {check["name"]: check for check in json.loads(result.stdout)["checks"]}
    assert result.exit_code == 0
    assert (checks["dma_packets"]["tested"], checks["dma_flags"]["tested"]) == (47, 10)
    assert checks["dma_reset"]["tested"] == 5


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("codes", "core"),
    [
        (SMALL, CoreOptions(dma=64, target="ecp5")),
        (CORES["three sizes"][0], CoreOptions(dma=32, target="ecp5", frames_in_flight=1)),
    ],
    ids=["one code", "several codes, λ with R"],
)
def test_verify_passes_with_the_ecp5_target(tmp_path, codes, core):
    report = lpdual.verify(codes, tmp_path, core=core, options=VerifyOptions(frames=60))
    checks = {check["name"]: check for check in report.document["checks"]}
    assert report.passed and checks["dma_packets"]["tested"] >= 60


@pytest.mark.thorough
def test_its_wrong_frames_count_as_mismatches(workplace, monkeypatch):
    faults.wrapping_bytes(monkeypatch)
    result = run(*VERIFY)
    report = json.loads(result.stdout)
    failed = {check["name"] for check in report["checks"] if not check["passed"]}
    assert result.exit_code == 1 and report["mismatches"] > 0
    assert "dma_packets" in failed and all(name.startswith("dma_") for name in failed)


@pytest.mark.system
@pytest.mark.parametrize(
    ("codes", "core"),
    [
        (SPOTTY, CoreOptions(dma=512, llr_bits=8, retry_iterations=2, module_name="wone")),
        (AWKWARD, CoreOptions(dma=32, llr_bits=3, bits_per_beat=1, preset="mode=minsum")),
        slow(Code.from_rows([[0]], 1), CoreOptions(dma=32)),
        (Code.from_rows([[0]], 1), CoreOptions(dma=64, in_band=True)),
        (PADDED, CoreOptions(dma=32, in_band=True, search=9)),
        (PADDED, CoreOptions(dma=64, llrs_per_beat=7)),
        slow(CORES["folds that differ"][0], replace(CORES["folds that differ"][1], dma=64)),
        (CORES["staircases and 5G"][0], CoreOptions(lanes=4, dma=128, in_band=True)),
        (CORES["three sizes"][0], CoreOptions(dma=32, target="ecp5", block_ram_worth=1)),
    ],
)
@pytest.mark.thorough
def test_the_wrapper_on_awkward_cores(codes, core):
    assert failed_checks(codes, core) == {}


@pytest.mark.system
@pytest.mark.parametrize(
    ("plant", "check", "cause"),
    [
        (faults.unseen_holes, "dma_flags", "a bad packet (hole)"),
        (faults.late_settings, "dma_packets", ": byte 5 of 12"),
        (faults.unheeded_clear, "dma_registers", ": frames is"),
        (faults.unheeded_reset, "dma_reset", ": packet 1: byte"),
        (faults.withdrawn_beat, "dma_reset", "went away before it was taken"),
        (faults.unended_packet, "dma_reset", ": packet 0: byte"),
    ],
)
def test_a_planted_fault_fails_the_check_that_it_is_aimed_at(monkeypatch, plant, check, cause):
    plant(monkeypatch)
    assert cause in "\n".join(failed_checks(SMALL, CoreOptions(dma=32), frames=28)[check])


@pytest.mark.system
def test_a_packet_byte_by_byte():
    """H holds the two halves of a word equal. The message is the first half."""
    code = Code.from_rows([[bit, bit + 9] for bit in range(9)], 18)
    llrs = np.array([-128, 127, 5, -5, 9, 9, 9, 9, -40] * 2, dtype=np.int8)
    llrs[2] = -1
    sent = Packet(data=llrs.tobytes(), keep=[1] * 18, writes={0x10: 0x4201})
    job = Round(packets=[sent], clock_limit=9999, reads=(0x00, 0x20, 0x24, 0x34))
    core = SimulatedCore(Design(code, CoreOptions(dma=64)), simulator="icarus")
    (log,) = core.run_wrapper([job])
    assert log.packets[0].keep == [1] * 12 + [0] * 4
    assert log.packets[0].data.hex(" ", -4) == "09010000 02420200 00000000 00000000"
    assert log.reads == {0x00: 0x4C504455, 0x20: 1, 0x24: 1, 0x34: 1}


@pytest.mark.system
def test_a_packet_with_its_command_byte_by_byte():
    """Code 1 is that of the test above. A reset by register keeps its count, and the settings."""
    codes = [SMALL, Code.from_rows([[bit, bit + 9] for bit in range(9)], 18)]
    llrs = np.array([-128, 127, 5, -5, 9, 9, 9, 9, -40] * 2, dtype=np.int8)
    data = bytes.fromhex("02420100 07000000") + llrs.tobytes()
    sent = Packet(data=data, keep=[1] * 26, writes={0x10: 0x1234})
    reads = 0x0C, 0x10, 0x20, 0x38
    stopped = {"reset_after": 20, "resets_by_register": True, "holds_output": True}
    jobs = [Round(packets=[sent], clock_limit=9999, reads=reads, **how) for how in ({}, stopped)]
    jobs.append(Round(packets=[], clock_limit=9999, reads=reads))
    core = CoreOptions(dma=32, in_band=True, frames_in_flight=2)
    design = Design(lpdual.load_code(codes, select=0), core)
    logs = SimulatedCore(design, simulator="icarus").run_wrapper(jobs)
    assert logs[0].packets[0].data.hex(" ", -4) == "09010000 01420100 00010000"
    assert [list(log.reads.values()) for log in logs] == [[2, 0x1234, 1, at] for at in (0, 1, 0)]


@pytest.mark.system
def test_a_reset_at_any_clock_leaves_only_whole_packets():
    """Code 1 repeats its message of 160 ones, which the core gives out in beats of 16 bits."""
    codes = [SMALL, Code.from_rows([[bit, bit + 160] for bit in range(160)], 320)]
    data = bytes.fromhex("02420100 07000000") + bytes([0x80]) * 320
    sent = Packet(data=data, keep=[1] * len(data))
    other = Packet(data=bytes(8) + bytes([9]) * 30, keep=[1] * 38)
    reset = Round(packets=[sent, other], clock_limit=9999, resets_by_register=True, sequel=other)
    jobs = [replace(reset, awaits_output=True, reset_after=1, holds_output=True)]
    jobs += [replace(reset, awaits_output=True, reset_after=at) for at in range(1, 50)]
    core = CoreOptions(dma=32, in_band=True, bits_per_beat=16, frames_in_flight=2)
    design = Design(lpdual.load_code(codes, select=0), core)
    plain, *logs = SimulatedCore(design, simulator="icarus").run_wrapper(
        [Round(packets=[sent, other], clock_limit=9999), *jobs]
    )
    whole, answer = (packet.data for packet in plain.packets)
    cuts = [
        (b"\xff" * at).ljust(20, b"\0") + bytes.fromhex("04420000 00010000") for at in range(20)
    ]
    assert logs[0].pending_after_reset == 1
    assert logs[0].packets[0].data in cuts and logs[-1].packets[0].data == whole
    for log in logs:
        first, *others = (packet.data for packet in log.packets)
        assert not (log.broke_offer or log.hung or log.stray_output)
        assert first in [whole, *cuts] and others == [answer] * log.begun_before_reset


@pytest.mark.slow
@pytest.mark.parametrize("bits", [32, 128])
@pytest.mark.parametrize("code", ["wifi", "ccsds-ar4ja-1024-r12"])
def test_catalogue_cores(tmp_path, code, bits):
    assert run("verify", code, "--dma", bits, "-o", tmp_path).exit_code == 0
