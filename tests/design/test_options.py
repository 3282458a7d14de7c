"""An option is declared once, and a parameters.json means the same wherever it is given."""

import json
import os
import subprocess
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import click
import numpy as np
import pytest
from click.testing import CliRunner

import lpdual
from lpdual import CoreOptions, DecoderOptions, InputError
from support import ROOT, SMALL, SMALL_QC, run


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    document = json.loads((ROOT / "tests/stored/parameters-1.json").read_text())
    document["core"] = {"llr_bits": 3, "llr_step": 2, "guard_bits": 0}
    document["core"] |= {"module_name": "lpdual_decoder", "rule": "check", "fixed_latency": False}
    document["core"] |= {"dual_bits": 3, "lanes": 5, "frames_in_flight": 4}
    document["core"] |= {"llrs_per_beat": 5, "bits_per_beat": 8}
    Path("p.json").write_text(json.dumps(document))
    Path("small.qc").write_text(SMALL_QC)
    np.savetxt("frames.txt", lpdual.awgn_frames(SMALL, 2, 30, np.random.default_rng(0))[1])


def edit(path, change):
    document = json.loads(Path(path).read_text())
    change(document)
    Path(path).write_text(json.dumps(document))


def printed(*arguments):
    result = run(*arguments, "--json")
    assert result.exit_code == 0, result.stderr
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_one_declaration_gives_the_flag_the_check_and_the_stored_field():
    from lpdual.base.options import option, to_stored, values_of
    from lpdual.cli.options import flags_of

    @dataclass(frozen=True, kw_only=True)
    class Later(CoreOptions):
        spare_rows: int = option(3, "Rows to spare.", limits=(0, 9))

    command = click.command()(flags_of(Later)(lambda **values: click.echo(values["spare_rows"])))
    assert CliRunner().invoke(command, ["--spare-rows", "7"]).stdout == "7\n"
    assert "Rows to spare. Default: 3." in CliRunner().invoke(command, ["--help"]).stdout
    with pytest.raises(InputError, match="spare_rows must be an integer from 0 to 9, not 10"):
        Later(spare_rows=10)
    stored = to_stored(Later, values_of(Later, Later(llr_bits=5)))
    assert (stored.pop("spare_rows"), "module_name" in stored) == (3, False)


@pytest.mark.parametrize("name", ["fixed_latency", "rule", "dual_bits", "frames_in_flight"])
def test_a_field_that_a_parameters_file_lacks_takes_its_old_default(name):
    whole = lpdual.resolved_core("p.json")
    edit("p.json", lambda document: document["core"].pop(name))
    assert lpdual.resolved_core("p.json") == whole
    assert (whole.llr_bits, whole.llr_step, whole.guard_bits) == (3, 2, 0)


def test_a_core_option_that_is_not_known_is_refused():
    edit("p.json", lambda document: document["core"].update(llr_bit=8))
    with pytest.raises(InputError, match=r"p.json: .* no core option 'llr_bit'"):
        lpdual.stored_core("p.json")


@pytest.mark.parametrize(
    ("name", "flags", "other"),
    [("lean", "--lean", True), ("correction", "--correction soft", "soft")],
)
def test_a_field_that_an_old_checkpoint_lacks_takes_its_old_default(name, flags, other):
    command = "simulate", "small.qc", "--ebn0", 2, "--max-frames", 50, "-o", "r.json"
    before = printed(*command)
    edit("r.json", lambda document: document["configuration"].pop(name))
    refused = run(*command, *flags.split())
    assert refused.exit_code == 2 and f"there and {other} here" in refused.stderr
    assert printed(*command) == before
    edit("r.json", lambda document: document["configuration"].pop("dual_bits"))
    assert "dual_bits is None there" in run(*command).stderr


def test_python_decodes_with_the_stored_core_as_the_command_does():
    llrs, expected = np.loadtxt("frames.txt"), printed("decode", "p.json", "frames.txt")
    for frames in (
        lpdual.decode("p.json", llrs),
        lpdual.decode(lpdual.load_code("p.json"), llrs),
        lpdual.FrameDecoder(Path("p.json")).decode(llrs),
    ):
        assert [frame.to_json() for frame in frames] == expected
    alone = lpdual.decode(replace(lpdual.load_code("p.json"), origin=None), llrs)
    assert [frame.to_json() for frame in alone] != expected


def test_python_simulates_and_tries_word_lengths_with_the_stored_core_as_the_command_does():
    (expected,) = printed("simulate", "p.json", "--ebn0", 2, "--max-frames", 9, "--mode", "lp")
    results = lpdual.simulate("p.json", 2, max_frames=9, decoder=DecoderOptions(mode="lp"))
    assert results.to_json()["configuration"] == expected["configuration"]
    assert expected["configuration"]["llr_bits"] == 3
    edit("p.json", lambda document: document["core"].update(lanes=1, dual_bits=8))
    grid = {"llr_bits": [5], "llr_steps": [1], "guard_bits": [1], "target_fer": 0.2, "frames": 60}
    report = lpdual.sweep_word_lengths("p.json", "out", synth=False, workers=1, **grid)
    assert report["configuration"]["lanes"] == 1


@pytest.mark.filterwarnings("error")
def test_given_options_override_the_stored_ones_and_leave_the_rest():
    for start in (CoreOptions(), lpdual.stored_core("p.json")):
        options = DecoderOptions(core=replace(start, llr_bits=7))
        core = lpdual.FrameDecoder("p.json", options).options.core
        assert (core.llr_bits, core.llr_step, core.guard_bits, core.dual_bits) == (7, 2, 0, 7)


def test_a_parameters_file_in_a_pipe_keeps_its_core():
    reader, writer = os.pipe()
    os.write(writer, Path("p.json").read_bytes())
    os.close(writer)
    command = [sys.executable, "-m", "lpdual", "simulate", f"/dev/fd/{reader}", "--json"]
    output = subprocess.check_output(
        [*command, "--ebn0", "2", "--max-frames", "9"], pass_fds=[reader]
    )
    os.close(reader)
    assert json.loads(output)["configuration"]["llr_bits"] == 3


@pytest.mark.parametrize(
    "option",
    [
        "--lifting-size 1",
        "--transpose",
        "--format qc",
        "--index-base 0",
        "--length 31",
        "--variable H",
    ],
)
def test_a_reading_option_on_a_parameters_file_is_refused(option):
    result = run("info", "p.json", *option.split())
    assert result.exit_code == 2 and f"takes no {option.split()[0]}" in result.stderr


@pytest.mark.parametrize(
    ("suffix", "option", "is_used"),
    [
        (".qc", "--index-base 0", False),
        (".alist", "--index-base 1", True),
        (".alist", "--length 31", False),
        (".txt", "--variable H", False),
        (".mtx", "--format dense", False),
        (".npz", "--length 31", False),
        (".mat", "--variable H", True),
    ],
)
def test_a_reading_option_that_a_format_has_no_use_for_gets_a_word(suffix, option, is_used):
    result = run("info", lpdual.convert(SMALL, f"h{suffix}"), *option.split())
    assert result.exit_code == 0
    assert (f"{option.split()[0]} has no effect" in result.stderr) != is_used
