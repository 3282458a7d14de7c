"""The manual's figures are those of results.json, and those are of today's cores and models."""

import manual
import pytest
from conjecture import CONJECTURE
from curves import CURVES
from defaults import DEFAULTS
from encoder import ENCODERS
from equal_errors import EQUAL_ERRORS
from error_rates import ERROR_RATES
from floors import FLOOR
from gains import GAINS
from hardware import CORES, HARDWARE
from harness import Benchmark, read_results
from llr_scale import LLR_SCALE
from scaling import SCALING
from search import SEARCH
from speed import SPEED
from weak_noise import WEAK_NOISE

from lpdual.synth.devices import find_device

OF_MODELS = [CONJECTURE, CURVES, DEFAULTS, EQUAL_ERRORS, ERROR_RATES, FLOOR, GAINS, LLR_SCALE]
OF_MODELS += [WEAK_NOISE]
ALL = [*OF_MODELS, HARDWARE, ENCODERS, SCALING, SEARCH, SPEED]
STILL_MISSED = ["A lean frame of DVB-S2"]
"""docs/performance.md says so, and its script fails. Any other miss must fail here too."""


def stale_cases(benchmark):
    return [case for case in benchmark.cases if benchmark.is_stale(case)]


def test_the_tables_are_those_that_manual_py_makes():
    for page in manual.PAGES:
        assert page.read_text() == manual.with_tables(page.read_text()), page.name


def test_the_timing_diagram_is_the_one_that_manual_py_draws():
    assert (manual.PICTURES / "frame.svg").read_text() == manual.frame_picture()


def test_each_case_has_a_result_and_only_the_known_ones_miss_their_target():
    cases = [(each, case) for each in ALL for case in each.cases]
    assert {f"{each.name}: {case}" for each, case in cases} == set(read_results())
    assert [case for each, case in cases if not each.meets_target(each[case])] == STILL_MISSED


def test_a_run_keeps_other_results_and_measures_again_what_has_changed(tmp_path, monkeypatch):
    (results := tmp_path / "results.json").write_text('{"other: case": {"size": 1}}')
    monkeypatch.setattr("harness.RESULTS", results)
    monkeypatch.setattr("sys.argv", ["sizes.py", "--stale"])
    sources, measured = {"a": "x", "b": "yy"}, []

    def measure(case):
        measured.append(case)
        return {"size": len(sources[case])}

    sizes = Benchmark(
        name="sizes", cases={"A": "a", "B": "b"}, measure=measure, fingerprint=sources.get
    )
    sizes.main("")
    sources["b"] = "zzz"
    assert stale_cases(sizes) == ["B"]
    sizes.main("")
    assert measured == ["a", "b", "b"]
    assert [each["size"] for each in read_results().values()] == [1, 1, 3]


@pytest.mark.thorough
def test_the_error_rates_are_of_todays_arithmetic():
    assert [case for each in OF_MODELS for case in stale_cases(each)] == []


@pytest.mark.thorough
def test_the_first_core_was_measured_with_todays_verilog():
    assert not HARDWARE.is_stale("tanner")


@pytest.mark.slow
@pytest.mark.parametrize("benchmark", [HARDWARE, ENCODERS, SEARCH], ids=lambda each: each.name)
def test_every_core_was_measured_with_todays_verilog(benchmark):
    assert stale_cases(benchmark) == []


def test_every_routed_core_reaches_the_clock_that_plan_assumes():
    for name, core in CORES.items():
        family = find_device(core.device).family
        assert not family.nextpnr or HARDWARE[name]["fmax_mhz"] >= family.usual_mhz, name
