"""A core's directory never holds a report about other Verilog."""

import json
import shutil
from pathlib import Path

import pytest

import faults
from support import SMALL_QC, contents, run

pytestmark = pytest.mark.thorough
REPORTS, SYNTHESIS = {"report.json", "report.html"}, {"synth.json", "yosys.log"}
VERIFY, SYNTH = "verify --frames 3", "synth --no-place-and-route"


def job(command, *options):
    result = run(*command.split(), "small.qc", "-o", "core", *options)
    assert result.exit_code == 0, result.stderr
    return result.stderr


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    directory = tmp_path_factory.mktemp("checked")
    (directory / "small.qc").write_text(SMALL_QC)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(directory)
        assert "set aside" not in job(VERIFY, "--llr-bits", 8) + job(SYNTH, "--llr-bits", 8)
    return directory


@pytest.fixture
def before(checked, tmp_path, monkeypatch):
    """The files of a core with 8-bit LLRs, verified and synthesized."""
    shutil.copytree(checked, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return contents("core")


@pytest.mark.parametrize(
    ("command", "outdated"),
    [
        ("generate", REPORTS | SYNTHESIS),
        ("generate --llr-bits 8 --module-name other", REPORTS | SYNTHESIS),
        (SYNTH, REPORTS | {"synth.json"}),
        (VERIFY, REPORTS | SYNTHESIS),
    ],
)
def test_what_is_about_other_verilog_is_set_aside_with_a_word(before, command, outdated):
    said = job(command)
    assert all(word in said for word in ("set aside in core/earlier-1", *outdated))
    assert contents("core/earlier-1") == {file: before[file] for file in outdated}
    assert all(contents("core").get(file) != before[file] for file in REPORTS | SYNTHESIS)


def test_what_is_about_the_same_verilog_stays(before):
    assert run("generate", "core/parameters.json", "-o", "core").exit_code == 0
    assert contents("core") == before


def test_setting_aside_replaces_nothing_and_leaves_foreign_reports(before):
    Path("core/earlier-1").write_text("mine")
    Path("core/report.html").write_text("mine")
    job("generate")
    assert set(contents("core/earlier-2")) == {"report.json"} | SYNTHESIS
    assert Path("core/earlier-1").read_text() == Path("core/report.html").read_text() == "mine"


def test_an_edited_file_of_ours_is_kept(before):
    edited = before["lpdual_decoder_tb.v"].replace(b"#5 clk", b"#4 clk")
    Path("core/lpdual_decoder_tb.v").write_bytes(edited)
    assert "edited since lpdual wrote it: lpdual_decoder_tb.v" in job("generate", "--llr-bits", 8)
    assert contents("core") == before | {"earlier-1/lpdual_decoder_tb.v": edited}


def test_the_kept_datasheet_of_a_core_goes_when_that_core_changes(before):
    job("generate", "--module-name", "other")
    job("generate")
    assert set(contents("core/earlier-2")) == {
        "lpdual_decoder_parameters.json",
        "lpdual_decoder_datasheet.html",
    }


def test_the_waveform_of_a_mended_fault_is_set_aside(before):
    with pytest.MonkeyPatch.context() as patch:
        faults.wrong_shift(patch)
        for _ in range(2):  # the second run must know the waveform as its own
            assert run(*VERIFY.split(), "small.qc", "-o", "core").exit_code == 1
    assert "mismatch.vcd" in job(VERIFY)
    assert not Path("core/mismatch.vcd").exists()


def test_the_datasheet_has_the_resources_of_just_this_verilog(before):
    luts = json.loads(before["synth.json"])["luts"]
    assert f"<dt>LUT4s</dt><dd>{luts}</dd>" in before["datasheet.html"].decode()
    Path("core/synth.json").write_bytes(before["synth.json"].replace(b'"luts"', b'"other"'))
    assert "the field 'luts' is missing" in job("generate", "--llr-bits", 8)
    Path("core/synth.json").write_bytes(before["synth.json"])
    job("generate")
    assert "LUT4s" not in Path("core/datasheet.html").read_text()
