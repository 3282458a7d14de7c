import json
import re
import subprocess
import sys
import tomllib

import pytest

from support import ROOT, SMALL_QC

pytestmark = pytest.mark.slow


def installed(tmp_path, *requirements):
    """A function that runs the command from a new environment, without activation."""
    environment = tmp_path / "my env"
    subprocess.run([sys.executable, "-m", "venv", environment], check=True)
    pip = [environment / "bin" / "python", "-m", "pip", "install", "--quiet", "--no-compile"]
    subprocess.run([*pip, *requirements], check=True)
    (tmp_path / "small.qc").write_text(SMALL_QC)

    def run(command):
        return subprocess.check_output(
            [environment / "bin" / "lpdual", *command.split()],
            cwd=tmp_path,
            env={"PATH": "/usr/bin:/bin", "HOME": str(tmp_path)},
        )

    return run


def at_its_lowest(requirement):
    """`a>=1.2,<2` becomes `a==1.2.0.*`, which also finds a release such as 1.2.0.0.post7."""
    name, version, marker = re.fullmatch(r"(\S+?)>=([\d.]+)[^;]*(;.*)?", requirement).groups("")
    return f"{name}=={version}{'.0' * (2 - version.count('.'))}.*{marker}"


def test_verify_from_a_git_url_outside_the_checkout_without_activation(tmp_path):
    run = installed(tmp_path, f"git+{ROOT.as_uri()}")
    assert json.loads(run("verify small.qc -o out --json"))["passed"]


def test_the_lowest_allowed_version_of_every_dependency_works(tmp_path):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    wanted = [*project["dependencies"], *extras["cluster"], *extras["synth"]]
    run = installed(tmp_path, f"git+{ROOT.as_uri()}", *map(at_its_lowest, wanted))
    assert json.loads(run("verify small.qc -o out --dma 32 --frames 24 --json"))["passed"]
    # What `verify` leaves out: the workers, the live table, MATLAB files and synthesis.
    counted = run("simulate small.qc --ebn0 3 --min-errors 0 --max-frames 1e6 --workers 2 --json")
    assert json.loads(counted)["complete"]
    run("convert small.qc small.mat")
    assert json.loads(run("info small.mat --json"))["n"] == 30
    assert json.loads(run("synth small.qc -o out --no-place-and-route --json"))["luts"] > 0
