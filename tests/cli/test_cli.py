import json
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner

import lpdual
from lpdual import audit, awgn_frames
from lpdual.cli import main
from support import SMALL, SMALL_QC, run


@pytest.fixture
def words(tmp_path, monkeypatch):
    """Puts `small.qc` and the noisy `frames.txt` in the working directory; gives what was sent."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small.qc").write_text(SMALL_QC)
    sent, llrs = awgn_frames(SMALL, 7, 12, np.random.default_rng(0))
    np.savetxt("frames.txt", llrs)
    return ["".join(map(str, word)) for word in sent]


def decoded(*options):
    result = run("decode", "small.qc", "frames.txt", "--json", *options)
    assert result.exit_code == 0
    return [json.loads(line) for line in result.stdout.splitlines()]


def test_codes_and_info():
    assert "wimax-576-r23a" in run("codes").stdout
    info = json.loads(run("info", "tanner-155", "--json").stdout)
    assert [info[name] for name in ("n", "m", "k", "edges", "lifting_size")] == [
        155,
        93,
        64,
        465,
        31,
    ]
    assert "155 of degree 3" in run("info", "tanner-155").stdout


@pytest.mark.parametrize("engine", ["fixed", "float", "exact", "rtl"])
def test_every_engine_decodes_a_file(words, engine):
    frames = decoded("--engine", engine)
    assert [(f["bits"], f["status"]) for f in frames] == [(word, "certified") for word in words]
    assert ("objective" in frames[0] and "x" in frames[0]) == (engine == "exact")


@pytest.mark.parametrize(
    "rule", ["check", "edge", "soft", "subgradient", "flooding-minsum", "sum-product"]
)
def test_every_float_rule_decodes_with_a_trace(words, rule):
    frames = decoded("--engine", "float", "--rule", rule, "--trace")
    assert [frame["bits"] for frame in frames] == words
    assert all(len(frame["dual_objective"]) == frame["iterations"] for frame in frames)
    assert ("soft_objective" in frames[0]) == (rule == "soft")
    assert ("stopping_set" in frames[0]) == (rule not in ("flooding-minsum", "sum-product"))


def test_rtl_equals_fixed_and_counts_clocks(words):
    rtl = decoded("--engine", "rtl", "--mode", "minsum")
    cycles = [frame.pop("finished_at_cycle") for frame in rtl]
    assert rtl == decoded("--mode", "minsum")
    assert np.diff([0, *cycles]).min() > 0
    assert cycles[-1] > 15 * sum(frame["iterations"] - 1 for frame in rtl)


@pytest.mark.parametrize("engine", ["fixed", "float", "exact"])
def test_the_duals_let_anyone_recompute_the_proof(words, engine):
    for frame in decoded("--engine", engine, "--duals"):
        assert audit(SMALL, frame["llr"], frame["duals"], [*map(int, frame["bits"])]).proves_ml


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            ["decode", "tanner-155", "frames.txt"],
            "frames.txt, line 1: a frame of this code has 155",
        ),
        (["decode", "frames.txt", "frames.txt"], "frames.txt, line 1: expected"),
        (["decode", "small.qc", "absent.txt"], "absent.txt: cannot read it"),
        (["decode", "small.qc", "frames.txt", "--quantized"], "is not an integer from -32 to 31"),
        (["decode", "small.qc", "frames.txt", "--max-iterations", 0], "max_iterations must be"),
        (["decode", "small.qc", "frames.txt", "--llr-step", "nan"], "llr_step must be"),
        (["decode", "small.qc", "frames.txt", "--engine", "rtl", "--duals"], "--engine fixed"),
        (["generate", "small.qc", "-o", "frames.txt"], "frames.txt: cannot make a directory"),
        (["generate", "small.qc", "-o", "out", "--lanes", 0], "lanes must be"),
        (["verify", "small.qc", "-o", "out", "--frames", 0], "frames must be"),
        (["decode", "small.qc", "frames.txt", "--rule", "soft"], "only on the float engine"),
        (["decode", "small.qc", "frames.txt", "--order", "random"], "options of the float engine"),
        (["decode", "small.qc", "frames.txt", "--engine", "float", "--kappa", 2], "the soft rule"),
        (["info", "."], "cannot read it"),
    ],
)
def test_bad_input_exits_with_2_and_one_line(words, arguments, message):
    result = run(*arguments)
    assert (result.exit_code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert message in result.stderr


@pytest.mark.parametrize("engine", ["fixed", "float", "exact", "rtl"])
def test_no_frames_give_no_results(engine):
    assert lpdual.decode(SMALL, np.zeros((0, SMALL.n)), engine=engine) == []


def test_the_api_refuses_nan():
    with pytest.raises(lpdual.InputError, match="frame 0, value 29: NaN"):
        lpdual.decode(SMALL, [1] * 29 + [np.nan])


def test_generate_leaves_other_files_alone(words, tmp_path):
    assert run("generate", "small.qc", "-o", ".").exit_code == 0
    names = {path.name for path in tmp_path.iterdir()}
    assert {"small.qc", "frames.txt", "lpdual_decoder.v"} < names and len(names) == 2 + 7
    assert json.loads((tmp_path / "parameters.json").read_text())["version"] == 1


def test_help_loads_no_heavy_library():
    probe = "import sys, lpdual.cli; print({'numpy', 'amaranth', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], text=True) == "set()\n"


def test_every_public_name_loads():
    assert all(getattr(lpdual, name).__name__ == name for name in lpdual.__all__)


@pytest.mark.parametrize(
    ("change", "options", "warning"),
    [
        (lambda llrs: llrs, [], ""),
        (lambda llrs: llrs < 0, [], "--llr-coding unsigned --llr-width 1"),
        (np.sign, [], "one size only"),
        (lambda llrs: 100 * llrs, [], "mostly clip at ±15.5"),
        (lambda llrs: llrs / 100, [], "mostly round to zero"),
        (lambda llrs: llrs / 100, ["--engine", "float"], ""),
    ],
)
def test_badly_scaled_llrs_get_a_warning(words, change, options, warning):
    np.savetxt("frames.txt", change(np.loadtxt("frames.txt")))
    result = run("decode", "small.qc", "frames.txt", *options)
    assert result.exit_code == 0 and warning in result.stderr
    assert result.stderr.count("Warning") == bool(warning)


@pytest.mark.parametrize("engine", ["fixed", "float"])
def test_messages_come_back_through_a_punctured_and_shortened_code(tmp_path, engine):
    code = "nr-bg2-z8", "--block-rows", 12, "--shorten", "70-79"
    info = json.loads(run("info", *code, "--json").stdout)
    assert (info["n"], info["k"], info["rate"]) == (176, 70, 70 / 150)
    assert info["information_positions"] == list(range(70))
    rng = np.random.default_rng(0)
    messages = ["".join(map(str, row)) for row in rng.integers(2, size=(5, 70))]
    sent = run("encode", *code, "-", "--transmitted", stdin="\n".join(messages)).stdout.split()
    signs = 2 * np.array([[*map(int, word)] for word in sent]) - 1
    np.save(tmp_path / "f.npy", 6 * signs + 2 * rng.normal(size=(5, 150)))
    options = "--flip-sign", "--information-bits", "--engine", engine
    assert run("decode", *code, tmp_path / "f.npy", *options).stdout.split()[::3] == messages


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("01\n011\n", "line 2: a frame of this code has 2"),
        ("0 2", "line 1: column 2: 2 is not an integer from 0 to 1"),
    ],
)
def test_a_bad_message_gets_its_line(tmp_path, text, message):
    (tmp_path / "h").write_text("1100\n0011\n")
    assert "information positions  0, 2" in run("info", tmp_path / "h").stdout
    result = run("encode", tmp_path / "h", "-", stdin=text)
    assert (result.exit_code, result.stdout) == (2, "") and message in result.stderr


def test_help_cuts_no_summary_off():
    listed = " ".join(CliRunner().invoke(main, ["--help"], terminal_width=50).stdout.split())
    for name, command in main.commands.items():
        assert f"{name} {command.help.splitlines()[0]}" in listed
