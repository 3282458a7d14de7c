import json

import numpy as np
import pytest

from lpdual import CoreOptions, DecoderOptions
from lpdual.design import soft_tables
from lpdual.sim.campaign import model_identity
from support import OTHER_ROUNDING, ROOT, SMALL_QC, package_copy, run_process, slow

SIMULATE = "simulate", "small.qc", "--ebn0", "2,3", "--workers", 1, "--json"


@pytest.mark.parametrize(
    ("file", "change", "engine", "is_refused"),
    [
        slow("golden_model/fixed/vector_rules.py", OTHER_ROUNDING, "fixed", True),
        (
            "sim/campaign/frame_source.py",
            ("0x94D049BB133111EB", "0x94D049BB133111ED"),
            "exact",
            True,
        ),
        slow(
            "golden_model/floating/model.py",
            ("_TAPERED_SHARE = 0.2", "_TAPERED_SHARE = 0.3"),
            "float",
            True,
        ),
        slow(
            "golden_model/fixed/vector_rules.py",
            ("def check_update(", "def check_update(  # same\n"),
            "fixed",
            False,
        ),
    ],
)
def test_a_checkpoint_is_refused_just_when_the_arithmetic_differs(
    tmp_path, file, change, engine, is_refused
):
    (tmp_path / "small.qc").write_text(SMALL_QC)
    command = *SIMULATE, "--engine", engine, "-o", "new.json", "--max-frames"
    model = json.loads(run_process(*command, 20, cwd=tmp_path).stdout).get("model")
    before = (tmp_path / "new.json").read_bytes()
    other = package_copy(tmp_path / "other")
    source = tmp_path / "other/lpdual" / file
    assert change[0] in source.read_text()
    source.write_text(source.read_text().replace(*change))

    result = run_process(*command, 40, cwd=tmp_path, env=other)
    assert result.returncode == 2 * is_refused, result.stderr
    if is_refused:
        assert f"other arithmetic: the model is {model} there" in result.stderr
        assert (tmp_path / "new.json").read_bytes() == before
    if engine == "fixed":  # and so is one from before checkpoints named their model
        (tmp_path / "old.json").write_bytes((ROOT / "tests/stored/results-1.json").read_bytes())
        old = run_process(*SIMULATE, "--min-errors", 20, "-o", "old.json", cwd=tmp_path, env=other)
        assert old.returncode == 2 * is_refused, old.stderr


def test_a_lean_cores_tables_count_only_for_it(monkeypatch):
    def identities():
        model_identity._lean_identity.cache_clear()
        cores = CoreOptions(correction="soft"), CoreOptions(lean=True)
        return np.array([model_identity.decoder_identity(DecoderOptions(core=c)) for c in cores])

    with monkeypatch.context() as patch:
        patch.setattr(soft_tables, "_LEAN_BIAS", 0)
        other = identities()
    assert (identities() == other).tolist() == [True, False]


def test_the_soft_tables_count_just_where_they_are_used(monkeypatch):
    def identities():
        model_identity._fallback_identity.cache_clear()
        soft = CoreOptions(correction="soft")
        choices = DecoderOptions(), DecoderOptions(core=soft, mode="lp"), DecoderOptions(core=soft)
        return np.array([model_identity.decoder_identity(options) for options in choices])

    with monkeypatch.context() as patch:
        patch.setattr(soft_tables, "_GAIN", 0.9)
        other = identities()
    assert (identities() == other).tolist() == [True, True, False]
