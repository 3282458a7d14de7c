import json
import shlex
from dataclasses import replace

import numpy as np
import pytest

import faults
from lpdual import Status, VerifyOptions
from lpdual.design.parameters import Design
from lpdual.sim.verify.evidence import frame_checks
from lpdual.sim.verify.verification import run_verification
from support import SMALL, SMALL_QC, run, thorough


@pytest.mark.parametrize(
    "plant", [faults.wrong_shift, thorough(faults.stuck_dither), thorough(faults.early_certificate)]
)
def test_a_fault_fails_verify_and_its_command_replays_it(tmp_path, monkeypatch, plant):
    plant(monkeypatch)
    (tmp_path / "my code").mkdir()
    (source := tmp_path / "my code" / "small.qc").write_text(SMALL_QC)
    result = run("verify", source, "-o", tmp_path, "--seed", 5, "--json")
    report = json.loads(result.stdout)
    first = report["first_mismatch"]
    assert (result.exit_code, report["passed"]) == (1, False)
    assert report["mismatches"] > 0 and first["sweep"] >= 1
    assert "traces" in {check["name"] for check in report["checks"] if not check["passed"]}
    assert "$var wire 1" in (tmp_path / first["waveform"]).read_text()
    if plant is faults.wrong_shift:
        assert (first["frame"], first["sweep"], first["check"] // 5) == (0, 1, 1)

    again = json.loads(run(*shlex.split(first["replay"])[1:], "--json").stdout)
    assert again["frames"] == 1
    assert again["first_mismatch"]["description"] == first["description"]


def test_a_false_certificate_that_rtl_and_model_share_is_still_caught():
    design = Design(SMALL)
    records = run_verification(design, VerifyOptions(frames=40)).records
    honest = next(r for r in records if r.exact and r.floating.status is Status.CERTIFIED)
    other = honest.rtl.bits ^ SMALL.encoder.encode(np.ones(SMALL.k))
    lying = replace(honest, rtl=replace(honest.rtl, bits=other))
    failed = {c.name for c in frame_checks(design, [lying], tolerance=0.1) if not c.passed}
    assert failed == {"float_cost", "audit", "exact_lp"}

    timid = [replace(honest, rtl=replace(honest.rtl, status=Status.CODEWORD)) for _ in range(3)]
    failed = {c.name for c in frame_checks(design, timid, tolerance=0.1) if not c.passed}
    assert failed == {"float_share"}
