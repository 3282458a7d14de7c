import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from layouts import staircase_code

from lpdual import CoreOptions, DecoderOptions
from lpdual.design import soft_minimum
from lpdual.design.decoding import Decoding
from lpdual.design.schedule import rotations
from lpdual.design.schedule.lanes import plan_schedules
from lpdual.sim.campaign import model_identity
from support import (
    OTHER_ROUNDING,
    ROOT,
    SMALL,
    SMALL_QC,
    package_copy,
    run,
    run_process,
    slow,
    thorough,
)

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


def test_the_soft_minimum_counts_just_where_it_is_used(monkeypatch):
    soft = CoreOptions(correction="soft")
    choices = [
        *(DecoderOptions(), DecoderOptions(retries=1), DecoderOptions(core=soft, mode="lp")),
        *(DecoderOptions(core=soft), DecoderOptions(core=CoreOptions(lean=True))),
    ]

    def identities():
        model_identity._fallback_identity.cache_clear()
        return np.array(
            [model_identity.decoder_identity(Decoding.of(SMALL, c), SMALL) for c in choices]
        )

    with monkeypatch.context() as patch:
        patch.setattr(soft_minimum, "_LEAST_GRAIN", 0.8)
        other = identities()
    assert (identities() == other).tolist() == [True, True, True, False, False]
    assert other[3] != other[4]


def go_on(file, command, path="old.json"):
    """From a checkpoint of an earlier release to more frames or runs."""
    shutil.copy(ROOT / "tests/stored" / file, "old.json")
    job, more = "simulate", "--max-frames 90"
    if file.startswith("floor"):
        job, more = "floor", "--runs 3 --population 16 --moves 1"
    return run(job, *f"{command} {more} --workers 1 --json -o {path}".split())


SOFT = "small.qc --ebn0 2,3 --correction soft --retries 3 --retry-iterations 4"


@pytest.mark.usefixtures("workplace")
@pytest.mark.parametrize(
    ("file", "command", "reason"),
    [
        ("results-1-lean.json", "tanner-155 --ebn0 2 --lean", "other arithmetic"),
        ("results-1-soft.json", SOFT, "other arithmetic"),
        ("results-1-weak.json", "wifi-648-r12 --ebn0 1.5", "mode is auto there and minsum here"),
        ("floor-1-lean.json", "small.qc --ebn0 4 --lean", "other arithmetic"),
        ("floor-1-soft.json", "small.qc --ebn0 4 --correction soft", "other arithmetic"),
        ("floor-1-weak.json", "nr-bg2-z2 --ebn0 4", "mode is auto there and minsum here"),
    ],
)
def test_an_old_checkpoint_of_another_decoder_is_refused_and_left_alone(file, command, reason):
    result = go_on(file, command)
    assert result.exit_code == 2 and reason in result.stderr
    assert Path("old.json").read_bytes() == (ROOT / "tests/stored" / file).read_bytes()


FLOAT = "tanner-155 --ebn0 2 --engine float --correction soft --mode minsum --retries 2"


@pytest.mark.usefixtures("workplace")
@pytest.mark.parametrize(
    ("file", "command"),
    [
        ("results-1-tanner.json", "tanner-155 --ebn0 2"),
        ("results-1-retries.json", "tanner-155 --ebn0 2 --retries 3 --max-iterations 4"),
        ("results-1-float-soft.json", FLOAT),
        ("results-1-weak.json", "wifi-648-r12 --ebn0 1.5 --mode auto --correction normalized"),
        thorough("floor-1-retries.json", "small.qc --ebn0 4 --retries 2"),
    ],
)
def test_an_old_checkpoint_of_the_same_arithmetic_ends_as_an_unbroken_run(file, command):
    resumed, fresh = (go_on(file, command, path) for path in ("old.json", "new.json"))
    assert resumed.exit_code == 0, resumed.stderr
    (there,), (here,) = (json.loads(each.stdout)["points"] for each in (resumed, fresh))
    uncounted = dict.fromkeys(here.keys() & {"message_errors", "message_fer", "clocks_per_frame"})
    assert there | {"seconds": 0} == here | {"seconds": 0} | uncounted


def test_another_order_of_a_staircase_has_another_identity(monkeypatch):
    def identity():
        plan_schedules.cache_clear()
        decoding = Decoding.of(code, DecoderOptions(core=CoreOptions(lanes=6)))
        return model_identity.decoder_identity(decoding, code)

    code = staircase_code(6, 9, 2, seed=0)
    usual = identity()
    monkeypatch.setattr(rotations, "order_for_few_stalls", lambda *_: np.arange(9)[::-1])
    assert identity() != usual
