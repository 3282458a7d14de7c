"""The names of a file's columns and variables."""

import re
from pathlib import Path

import numpy as np
import pytest
import scipy.io

from lpdual import InputError, read_llrs
from lpdual.cli import main
from support import INPUTS, run, saved

FRAMES = np.arange(24).reshape(2, 12) - 9.5
AS_TEXT = sorted(range(12), key=str)


def table(name, order, mark=",", start=""):
    names = start + mark.join(name.format(at) for at in order)
    return "\n".join([names, *(mark.join(map(str, row)) for row in FRAMES[:, order])])


def test_columns_that_were_sorted_as_text_are_refused_and_decode_once_in_order():
    result = run("decode", INPUTS / "code30.qc", INPUTS / "sorted_names.csv")
    assert (result.exit_code, result.stdout) == (2, "")
    assert "line 1: the numbered columns are out of order: 'llr2' follows 'llr19'" in result.stderr
    cells = np.loadtxt(INPUTS / "sorted_names.csv", dtype=str, delimiter=",")
    mended = "\n".join(map(",".join, cells[:, np.argsort([int(n[3:]) for n in cells[0]])]))
    words = run("decode", INPUTS / "code30.qc", "-", stdin=mended).stdout.split()[::3]
    assert words == (INPUTS / "sorted_names.expected").read_text().split()


@pytest.mark.parametrize(
    "layout",
    [
        {"name": "llr{}"},
        {"name": '"ch1_llr[{}]"', "mark": ";"},
        {"name": "bit {}", "mark": "\t"},
        {"name": "x{}", "mark": " ", "start": "# "},
        {"name": "{}"},
    ],
)
@pytest.mark.parametrize("order", [AS_TEXT, range(12)[::-1], [1, 0, *range(2, 12)]])
def test_numbered_columns_must_be_in_order(tmp_path, layout, order):
    (path := tmp_path / "f").write_text(table(order=range(12), **layout))
    assert np.array_equal(read_llrs(path, 12), FRAMES)
    path.write_text(table(order=order, **layout))
    with pytest.raises(InputError, match="line 1: the numbered columns are out of order"):
        read_llrs(path, 12)


def test_columns_that_are_frames_may_have_any_order(tmp_path):
    (tmp_path / "f").write_text(table("frame{}", AS_TEXT))
    assert np.array_equal(read_llrs(tmp_path / "f", 2), FRAMES.T[AS_TEXT])


@pytest.mark.parametrize("options", [[], ["--message-variable", "message"]])
def test_encode_finds_the_message_among_other_variables(options):
    result = run("encode", INPUTS / "code30.qc", INPUTS / "stages.mat", *options)
    assert (result.stdout, result.stderr) == ((INPUTS / "stages.expected").read_text(), "")


ZEROS, ONES = np.zeros((1, 15), int), np.ones((1, 15), int)
SEVERAL = [
    saved(scipy.io.savemat, {"llr": ZEROS, "b": ONES}),
    saved(np.savez, llr=ZEROS, b=ONES),
    f"llr = {ZEROS[0]};\nb = {ONES[0]};".encode(),
    f"llr =\n{'0 ' * 15}\nb =\n{'1 ' * 15}".encode(),
]


@pytest.mark.parametrize("content", SEVERAL, ids=["mat", "npz", "source", "text"])
def test_encode_takes_the_variable_that_is_named(workplace, content):
    Path("f").write_bytes(content)
    command = "encode", INPUTS / "code30.qc", "f"
    assert "name one with --message-variable" in run(*command).stderr
    expected = run(*command[:2], "-", stdin="1" * 15).stdout
    assert run(*command, "--message-variable", "b").stdout == expected != ""


@pytest.mark.parametrize(
    "content", [b"\x05\x02\x07", b"1 a5 0", b"1\n" * 16, b"0 " * 15 + b"\nbeef\n" + b"1 " * 15]
)
def test_encode_offers_only_options_that_it_has(workplace, content):
    Path("f").write_bytes(content)
    result = run("encode", INPUTS / "code30.qc", "f")
    flags = {flag for each in main.commands["encode"].params for flag in each.opts}
    assert result.exit_code == 2 and set(re.findall(r"--[a-z-]+", result.stderr)) <= flags
