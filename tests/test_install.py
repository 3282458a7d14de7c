import json
import subprocess
import sys

import pytest

from support import ROOT, SMALL_QC


@pytest.mark.slow
def test_verify_from_a_git_url_outside_the_checkout_without_activation(tmp_path):
    environment = tmp_path / "my env"
    subprocess.run([sys.executable, "-m", "venv", environment], check=True)
    pip = [environment / "bin" / "python", "-m", "pip", "install", "--quiet"]
    subprocess.run([*pip, f"git+{ROOT.as_uri()}"], check=True)
    (tmp_path / "small.qc").write_text(SMALL_QC)
    output = subprocess.check_output(
        [environment / "bin" / "lpdual", "verify", "small.qc", "-o", "out", "--json"],
        cwd=tmp_path,
        env={"PATH": "/usr/bin:/bin", "HOME": str(tmp_path)},
    )
    assert json.loads(output)["passed"]
