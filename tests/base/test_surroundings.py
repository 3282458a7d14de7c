"""Machines that are set up in unusual ways."""

import json

import pytest

from support import SMALL_QC, package_copy, run_process, thorough


@pytest.mark.thorough
def test_it_works_with_no_writable_package_folder_and_no_home(tmp_path):
    environment = package_copy(tmp_path / "site")
    # A file in a directory's place stops root too.
    for folder in [path for path in (tmp_path / "site").rglob("*") if path.is_dir()]:
        (folder / "__pycache__").touch()
    (tmp_path / "home").touch()
    kept = {
        name: value
        for name, value in environment.items()
        if "CACHE" not in name and "XDG" not in name
    }
    (tmp_path / "small.qc").write_text(SMALL_QC)
    place = {"cwd": tmp_path, "env": kept | {"HOME": str(tmp_path / "home")}}
    assert json.loads(run_process("info", "small.qc", "--json", **place).stdout)["n"] == 30
    result = run_process("verify", "small.qc", "-o", "out", "--frames", 3, **place)
    assert result.returncode == 0, result.stderr
    assert "set LPDUAL_CACHE" in result.stderr


@pytest.mark.parametrize(
    "simulator", [thorough("verilator"), pytest.param("icarus", marks=pytest.mark.system)]
)
def test_it_works_with_any_characters_in_the_temporary_directory(tmp_path, monkeypatch, simulator):
    (odd := tmp_path / "my $(temp) #1: 'a\"").mkdir()
    monkeypatch.setenv("TMPDIR", str(odd))
    monkeypatch.setenv("LPDUAL_CACHE", str(odd / "cache"))
    (tmp_path / "small.qc").write_text(SMALL_QC)
    options = "-o", "out", "--frames", 3, "--simulator", simulator
    result = run_process("verify", "small.qc", *options, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
