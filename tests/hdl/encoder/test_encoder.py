import json
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from layouts import CORES

import faults
import lpdual
from lpdual import Code, CoreOptions, InputError
from lpdual.base.progress import quiet
from lpdual.design.parameters import Design
from lpdual.hdl.encoder.plan import EncoderPlan
from lpdual.hdl.encoder.top import Encoder
from lpdual.hdl.export.encoder_timing import most_clocks
from lpdual.hdl.export.ram_models import dp16kd_model
from lpdual.hdl.export.verilog import component_verilog
from lpdual.sim.rtl.bench_job import Burst
from lpdual.sim.rtl.cocotb_run import run_bench
from lpdual.sim.rtl.simulators import find_simulator
from lpdual.sim.verify.encoder import checks_alone, random_message
from support import AWKWARD, SMALL, contents, run, slow

SPOTTY = lpdual.load_code(SMALL, puncture=[0, 7, 8, 29], shorten=[1, 3])


class LoneEncoder:
    """Without the decoder, which takes far longer to build."""

    def __init__(self, codes, simulator="icarus", **options):
        self.design = Design(
            lpdual.load_code(codes, select=0), CoreOptions(encoder=True, **options)
        )
        self.plan = EncoderPlan.of(self.design)
        verilog = component_verilog(Encoder(self.plan), "encoder") + dp16kd_model()
        self._command = find_simulator("encoder", simulator).prepare(verilog, quiet)

    def run_encoder(self, bursts):
        return run_bench(
            self._command, top="encoder", bench="bench", job=bursts, frames=0, progress=quiet
        )

    def failures(self):
        checks, _ = checks_alone(self.plan, self.run_encoder, seed=0)
        assert all(check.tested for check in checks)
        return [failure for check in checks for failure in check.failures][:3]


def random_code(seed):
    rng = np.random.default_rng(seed)
    matrix = rng.random((rng.integers(5, 20), 40)) < 0.15
    return Code.from_matrix(np.vstack([matrix, matrix[0] ^ matrix[1]]))


@pytest.mark.system
@pytest.mark.parametrize(
    ("codes", "options"),
    [
        ("tanner-155", {}),
        (SPOTTY, {"bits_per_beat": 3}),
        ([SPOTTY, replace(SPOTTY, padding=2)], {"bits_per_beat": 5}),
        (Code.from_rows([[0]], 2), {}),
        ([random_code(0), AWKWARD, random_code(1), SMALL], {"bits_per_beat": 13}),
        (CORES["staircases and 5G"][0], {"bits_per_beat": 4}),
        (["wifi-648-r12", "wifi-1296-r56"], {"target": "ecp5"}),
        slow("wifi", {"simulator": "verilator"}),
        slow("nr", {"simulator": "verilator", "target": "ecp5"}),
        slow("dvbs2-16200", {"simulator": "verilator"}),
        slow("ccsds-c2-8160", {"simulator": "verilator"}),
        slow("regular-1000", {"simulator": "verilator"}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_its_verilog_gives_the_bits_of_the_software_within_the_clocks_that_it_states(
    codes, options
):
    encoder = LoneEncoder(codes, **options)
    assert encoder.failures() == []
    numbers, rng = range(len(encoder.design.codes)), np.random.default_rng(0)
    bursts = [Burst(frames=[random_message(encoder.plan, at, rng).offered]) for at in numbers]
    for number, log in zip(numbers, encoder.run_encoder(bursts), strict=True):
        assert log.frames[0].finished_at_cycle <= most_clocks(encoder.plan, number)


@pytest.mark.system
@pytest.mark.thorough
def test_the_commands_and_the_shipped_bench_follow(workplace):
    flags = "small.qc", "--encoder", "-o", "core", "--json"
    verified = run("verify", *flags, "--frames", 2, "--simulator", "icarus")
    checks = {check["name"]: check for check in json.loads(verified.stdout)["checks"]}
    assert verified.exit_code == 0 and checks["encoder_loop"]["tested"] > 3
    built = json.loads(run("synth", *flags, "--no-place-and-route").stdout)
    assert 0 < built["encoder"]["luts"] < built["luts"]
    assert run("generate", "core/parameters.json", "-o", "core").exit_code == 0
    assert f"takes {built['encoder']['luts']} LUT4s" in Path("core/datasheet.html").read_text()

    def bench():
        command = "iverilog -o tb lpdual_decoder_tb.v lpdual_decoder.v && vvp tb"
        return subprocess.run(command, shell=True, cwd="core", capture_output=True, text=True)

    right = bench()
    assert "encoded frame 3 of 3 is right" in right.stdout and "PASS" in right.stdout
    expected = Path("core/lpdual_decoder_encoder_expected.hex")
    expected.write_text(expected.read_text().replace("\n1_0_", "\n1_1_"))
    assert (wrong := bench()).returncode and "FAIL: encoded frame 0" in wrong.stdout
    assert run("generate", "small.qc", "-o", "core").exit_code == 0
    assert expected.name in contents("core/earlier-1")


@pytest.mark.system
@pytest.mark.thorough
def test_verify_finds_a_fault_alone_and_in_the_loop(tmp_path, monkeypatch):
    faults.encoder_without_shifts(monkeypatch)
    options = lpdual.VerifyOptions(frames=1, simulator="icarus")
    report = lpdual.verify(SMALL, tmp_path, core=CoreOptions(encoder=True), options=options)
    failed = {check["name"] for check in report.document["checks"] if not check["passed"]}
    assert failed == {"encoder_words", "encoder_robustness", "encoder_loop"}


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (Code.from_rows([[0]], 1), "has k = 0"),
        (
            lpdual.load_code("dvbs2-64800-r12", shorten=[64_000]),
            "needs a program of 226799 steps or more, and the limit is 131072",
        ),
        (replace(SMALL, extra_checks=((),)), "follows from the others"),
    ],
)
def test_what_cannot_be_built_is_refused_before_anything_is_written(tmp_path, code, message):
    with pytest.raises(InputError, match=message):
        lpdual.generate(code, tmp_path, core=CoreOptions(encoder=True))
    assert not contents(tmp_path)
