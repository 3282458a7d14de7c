"""Families and lists of codes, from the command and from Python."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from layouts import THREE_SIZES

import lpdual
from lpdual import CoreOptions, InputError, InputWarning, awgn_frames, load_code, load_codes
from lpdual.design.parameters import Design
from support import ROOT, SMALL, SMALL_QC, contents, run


@pytest.fixture(autouse=True)
def _in_a_new_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("small.qc").write_text(SMALL_QC)


@pytest.mark.parametrize(
    ("family", "count", "first", "last"),
    [
        ("wifi", 12, "wifi-648-r12", "wifi-1944-r56"),
        ("wimax", 133, "wimax-576-r12", "wimax-2304-r56s68"),
        ("wigig", 4, "wigig-672-r12", "wigig-672-r1316"),
        ("nr", 102, "nr-bg1-z2", "nr-bg2-z384"),
        ("dvbs2-16200", 10, "dvbs2-16200-r14", "dvbs2-16200-r89"),
        ("dvbs2-64800", 11, "dvbs2-64800-r14", "dvbs2-64800-r910"),
    ],
)
def test_a_family_keeps_its_numbers(family, count, first, last):
    names = load_codes(family).names
    assert (len(names), names[0], names[-1]) == (count, first, last)


def test_info_lists_the_codes_and_describes_a_selected_one():
    listed = json.loads(run("info", "small.qc", "wigig", "nr-bg2-z4", "--json").stdout)["codes"]
    assert [(each["select"], each["n"], each["block_rows"]) for each in listed] == [
        (0, 30, None),
        *((number, 672, None) for number in range(1, 5)),
        (5, 208, [4, 42]),
    ]
    chosen = run("info", "nr", "--select", "nr-bg2-z4", "--block-rows", 5, "--json")
    assert json.loads(chosen.stdout)["n"] == 15 * 4


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("simulate wifi --ebn0 3", "wifi has 12 codes; choose one with --select"),
        ("simulate wifi --select 12 --ebn0 3", "from 0 to 11"),
        ("simulate wifi --select -1 --ebn0 3", "has no code '-1'"),
        ("simulate wifi --select wimax-576-r12 --ebn0 3", "has no code 'wimax-576-r12'"),
        ("simulate wifi --select 1 --block-rows 4 --ebn0 3", "only a frame of a 5G code"),
        ("simulate nr --select 60 --block-rows 43 --ebn0 3", "from 4 to 42"),
        ("decode small.qc a.txt b.txt", "2 CODEs (small.qc, a.txt), and no --select"),
        ("decode small.qc", "Missing argument 'FRAMES'"),
        ("generate -o core", "Missing argument 'CODE'"),
        ("generate wimax wimax -o core", "the number of codes in a core"),
        ("generate wifi --transpose -o core", "wifi is not a file"),
        ("generate wify -o core", "did you mean wifi"),
        ("convert small.qc tanner-155 small.qc --select 1", "small.qc"),
    ],
)
def test_bad_choices_are_refused_with_their_cause(command, message):
    result = run(*command.split())
    assert (result.exit_code, message in result.stderr) == (2, True), result.stderr
    assert contents(".") == {"small.qc": SMALL_QC.encode()}


def test_a_file_with_the_name_of_a_family_is_still_read():
    Path("wifi").write_text(SMALL_QC)
    assert load_code("wifi").digest == SMALL.digest


@pytest.mark.thorough
def test_the_parameters_give_the_same_bytes_again_and_reach_each_code():
    options = "--lanes", 5, "--llr-bits", 5
    assert run("generate", "small.qc", "nr-bg2-z5", "-o", "a", *options).exit_code == 0
    code = load_code(["small.qc", "nr-bg2-z5"], select=1, block_rows=6)
    llrs = awgn_frames(code, 2, 20, np.random.default_rng(0))[1]
    np.save("llrs.npy", llrs)
    Path("small.qc").unlink()
    assert run("generate", "a/parameters.json", "-o", "b").exit_code == 0
    assert contents("a") == contents("b")
    assert "input [63:0] s_axis_tuser;" in Path("a/lpdual_decoder.v").read_text()

    printed = run(
        "decode", "a/parameters.json", "llrs.npy", "--select", 1, "--block-rows", 6, "--json"
    )
    expected = lpdual.decode(code, llrs, core=CoreOptions(lanes=5, llr_bits=5))
    assert [*map(json.loads, printed.stdout.splitlines())] == [f.to_json() for f in expected]


def test_version_2_parameters_open_whole():
    core = CoreOptions(llr_bits=5, rule="check", correction="normalized")
    path = ROOT / "tests/stored/parameters-2.json"
    expected = [load_code(SMALL, shorten=[0]), load_code("nr-bg2-z5")]
    assert [code.digest for code in load_codes(path).codes] == [code.digest for code in expected]
    assert lpdual.resolved_core(path) == lpdual.resolved_core(expected, core)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda stored: stored["codes"][1].update(name="nr-bg3"), "has no code 'nr-bg3'"),
        (lambda stored: stored["codes"].pop(), "no list of two or more"),
        (lambda stored: stored.update(codes=[1, 2]), "a field is damaged"),
        (lambda stored: stored.update(version=3), "needs an upgrade"),
    ],
)
def test_damaged_parameters_are_refused(change, message):
    stored = json.loads((ROOT / "tests/stored/parameters-2.json").read_text())
    change(stored)
    Path("parameters.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match=f"parameters.json: .*{message}"):
        load_codes("parameters.json")


def test_parameters_in_a_list_say_that_their_options_are_left():
    with pytest.warns(InputWarning, match="not its core's options"):
        codes = load_codes([ROOT / "tests/stored/parameters-1.json", "tanner-155"])
    assert lpdual.stored_core(codes) == CoreOptions()


def test_a_code_that_needs_no_folding_decodes_as_in_a_core_of_its_own():
    alone, core = load_code("wifi-648-r34"), CoreOptions(correction="soft")  # as the family has
    llrs = awgn_frames(alone, 3, 30, np.random.default_rng(0))[1]
    results = [
        [frame.to_json(duals=True) for frame in lpdual.decode(code, llrs, core=core)]
        for code in (alone, load_code("wifi", select=2))
    ]
    assert results[0] == results[1]


def test_a_selected_code_travels_to_a_worker_with_its_core_and_stays_small():
    code = load_code("nr", select="nr-bg1-z96", block_rows=8)
    edges = Design(code).schedule.edges
    assert len(packed := pickle.dumps(code)) < 20_000
    assert (Design(pickle.loads(packed)).schedule.edges == edges).all()


def test_a_checkpoint_knows_the_core_that_its_code_came_from():
    options = {"ebn0_db": 3, "max_frames": 10, "workers": 1, "output": "run"}
    lpdual.simulate(load_code(THREE_SIZES, select=1), **options)
    with pytest.raises(InputError, match="core_codes_sha256"):
        lpdual.simulate(load_code(THREE_SIZES[:2], select=1), **options)
