"""Machines that are set up in unusual ways."""

import pytest

from support import SMALL_QC, package_copy, run_process

ODD_NAME = "my $(temp) #1: 'a\""


@pytest.mark.thorough
def test_it_works_with_no_writable_package_folder_no_home_and_an_odd_temporary_folder(tmp_path):
    """All in one run, as that compiles everything. The cache is then in the temporary folder."""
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
    (odd := tmp_path / ODD_NAME).mkdir()
    kept |= {"HOME": str(tmp_path / "home"), "TMPDIR": str(odd)}
    result = run_process("verify", "small.qc", "-o", "out", "--frames", 3, cwd=tmp_path, env=kept)
    assert result.returncode == 0, result.stderr
    assert "set LPDUAL_CACHE" in result.stderr and not list(odd.glob("lpdual-*"))


@pytest.mark.system
def test_icarus_works_with_any_characters_in_the_temporary_folder(tmp_path, monkeypatch):
    (odd := tmp_path / ODD_NAME).mkdir()
    monkeypatch.setenv("TMPDIR", str(odd))
    monkeypatch.setenv("LPDUAL_CACHE", str(odd / "cache"))
    (tmp_path / "small.qc").write_text(SMALL_QC)
    options = "-o", "out", "--frames", 3, "--simulator", "icarus"
    result = run_process("verify", "small.qc", *options, cwd=tmp_path)
    assert result.returncode == 0, result.stderr
