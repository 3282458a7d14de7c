import json

import numpy as np
import pytest

from lpdual import (
    Code,
    CoreOptions,
    InputWarning,
    ToolError,
    VerifyOptions,
    awgn_frames,
    decode,
    dual_objective,
    load_code,
    verify,
)
from lpdual.design.frames import FrameSettings
from lpdual.design.parameters import Design
from lpdual.sim.rtl import simulators
from lpdual.sim.rtl.simulated_core import SimulatedCore
from lpdual.sim.verify.stimulus import make_stimulus
from support import AWKWARD, SMALL, SMALL_QC, run, slow, unreadable


def assert_verified(report):
    assert report.passed, [check for check in report.document["checks"] if not check["passed"]]
    assert all(check["tested"] for check in report.document["checks"])
    assert unreadable(report.html) == []


def test_the_main_job_on_a_file(tmp_path):
    (tmp_path / "small.qc").write_text(SMALL_QC)
    result = run("verify", tmp_path / "small.qc", "-o", tmp_path / "out", "--json")
    report = json.loads(result.stdout)
    assert (result.exit_code, report["mismatches"], report["frames"]) == (0, 0, 240)
    assert report == json.loads((tmp_path / "out" / "report.json").read_text())
    assert all(check["tested"] for check in report["checks"])
    seen = {(row["mode"], row["rtl"]["status"]) for row in report["results"]}
    assert seen >= {
        ("lp", "certified"),
        ("auto", "certified"),
        ("auto", "codeword"),
        ("minsum", "failed"),
    }
    assert {"all-zero LLRs", "full-scale noise"} <= {row["kind"] for row in report["results"]}
    for trace in report["traces"]:
        inputs = make_stimulus(Design(SMALL), trace["frame"], VerifyOptions()).inputs
        assert trace["initial_objective"] == dual_objective(
            SMALL, inputs / 2, np.zeros(SMALL.edges)
        )


def random_qc(seed, size):
    rng = np.random.default_rng(seed)
    return Code.from_shifts(
        np.where(rng.random((4, 8)) < 0.7, rng.integers(size, size=(4, 8)), -1), size
    )


@pytest.mark.parametrize(
    ("code", "core"),
    [
        (AWKWARD, CoreOptions(llrs_per_beat=4, bits_per_beat=1, frames_in_flight=2)),
        slow(Code.from_matrix([[1, 1, 1]]), CoreOptions(llrs_per_beat=8)),
        slow(
            random_qc(1, 12),
            CoreOptions(lanes=3, llr_bits=4, llr_step=1, frames_in_flight=8),
        ),
        (
            Code.from_shifts([[0, 1, -1, 2], [2, 0, -1, 1]], 3),
            CoreOptions(guard_bits=0, llrs_per_beat=2),
        ),
        slow(random_qc(2, 7), CoreOptions(rule="edge")),
        (AWKWARD, CoreOptions(rule="edge", dual_bits=10)),
        (SMALL, CoreOptions(fixed_latency=True)),
        (load_code("ccsds-128", puncture="120-127", shorten="3-20"), CoreOptions(module_name="tc")),
    ],
    ids=[
        "no structure",
        "one check",
        "folded",
        "a column in no check",
        "edge",
        "edge, no structure",
        "fixed latency",
        "sums of circulants, punctured and shortened",
    ],
)
@pytest.mark.thorough
def test_unusual_codes_and_options(tmp_path, code, core):
    assert_verified(verify(code, tmp_path, core=core))


@pytest.mark.parametrize(
    ("name", "tool"),
    [
        slow("TOP", "Verilator"),
        pytest.param("bool", "Icarus", marks=pytest.mark.system),
    ],
)
def test_a_name_that_the_simulator_reserves_works_with_a_word(tmp_path, name, tool):
    options = VerifyOptions(frames=3, simulator=tool.lower())
    with pytest.warns(InputWarning, match=f"{tool} reserves the name {name}"):
        report = verify(SMALL, tmp_path, core=CoreOptions(module_name=name), options=options)
    assert report.passed and f"module {name}(" in report.verilog.read_text()


@pytest.mark.thorough
def test_with_fixed_latency_the_clocks_do_not_depend_on_the_noise():
    def run_at(ebn0_db):
        _, llrs = awgn_frames(SMALL, ebn0_db, 10, np.random.default_rng(0))
        frames = decode(SMALL, llrs, engine="rtl", core=CoreOptions(fixed_latency=True))
        return [f.finished_at_cycle for f in frames], sum(f.iterations for f in frames)

    (noisy_cycles, noisy_iterations), (clean_cycles, clean_iterations) = run_at(-3), run_at(9)
    assert noisy_cycles == clean_cycles
    assert noisy_iterations > 5 * clean_iterations


@pytest.mark.thorough
def test_the_core_of_the_demo(tmp_path):
    assert_verified(verify("tanner-155", tmp_path, core=CoreOptions(target="ecp5")))


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "regular-1000",
        "wifi-648-r56",
        "wifi-1944-r56",
        "wimax-2304-r56",
        "ccsds-128",
        "wigig-672-r1316",
        "nr-bg2-z8",
        "ccsds-ar4ja-1024-r45",
        "ft8-174",
    ],
)
def test_catalogue_codes(tmp_path, name):
    assert_verified(verify(name, tmp_path))


@pytest.mark.system
def test_on_icarus(tmp_path):
    report = verify(SMALL, tmp_path, options=VerifyOptions(frames=40, simulator="icarus"))
    assert_verified(report)
    assert report.document["run"]["simulator"].startswith("icarus")


def test_the_compiled_loop_equals_the_bench_to_the_clock():
    design = Design(SMALL)
    inputs = design.options.quantize(awgn_frames(SMALL, 2, 40, np.random.default_rng(0))[1])
    core, settings = SimulatedCore(design), FrameSettings(max_iterations=9, lp_iterations=5)
    looped, benched = core.decode(inputs, settings), core.decode_on_bench(inputs, settings)
    assert [frame.to_json() for frame in looped] == [frame.to_json() for frame in benched]


def test_a_missing_simulator_is_a_failure_with_advice(tmp_path, monkeypatch):
    monkeypatch.setattr(simulators, "find_program", lambda *names: None)
    with pytest.raises(ToolError, match=r"found no simulator.*Verilator.*Icarus"):
        verify(SMALL, tmp_path)
