"""`verify` on each way in which a core can use its lanes, and with faults planted in them."""

from itertools import pairwise

import pytest
from layouts import CORES, WIDE

import faults
from lpdual import CoreOptions, VerifyOptions, verify
from support import slow_unless

IN_CI = "three sizes", "wide"


@pytest.mark.parametrize("name", [slow_unless(name in IN_CI, name) for name in CORES | WIDE])
def test_it_passes(tmp_path, name):
    codes, core = (CORES | WIDE)[name]
    report = verify(codes, tmp_path, core=core, options=VerifyOptions(frames=100))
    assert report.passed, [check for check in report.document["checks"] if not check["passed"]]
    assert all(check["tested"] for check in report.document["checks"])
    if isinstance(codes, list):
        order = [row["select"] for row in report.document["results"]]
        assert len(set(pairwise(order))) == len(codes) ** 2
    if "5G" in name:
        assert {row["block_rows"] for row in report.document["results"]} == {0, 4, 5, 6, 7}


@pytest.mark.parametrize(
    ("plant", "name", "failing"),
    [
        slow_unless(True, faults.unmasked_idle_lanes, "three sizes", "outputs"),
        slow_unless(False, faults.swapped_codes, "three sizes", "outputs"),
        slow_unless(False, faults.masked_busy_lane, "three sizes", "outputs"),
        slow_unless(False, faults.unflagged_unknown_code, "three sizes", "robustness"),
        slow_unless(False, faults.judged_missing_edges, "banks", "outputs"),
        slow_unless(False, faults.unjudged_merges, "sums", "outputs"),
    ],
)
def test_it_fails_on_a_planted_fault(tmp_path, monkeypatch, plant, name, failing):
    plant(monkeypatch)
    codes, core = CORES[name]
    frames = 240 if plant is faults.unjudged_merges else 40
    report = verify(codes, tmp_path, core=core, options=VerifyOptions(frames=frames))
    assert failing in [check["name"] for check in report.document["checks"] if not check["passed"]]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("codes", "lanes"),
    [("wifi", None), ("nr", 8), ("dvbs2-16200", None), ("ccsds-c2", None), ("regular-1000", 16)],
)
def test_families_and_long_codes(tmp_path, codes, lanes):
    options = VerifyOptions(frames=36)
    assert verify(codes, tmp_path, core=CoreOptions(lanes=lanes), options=options).passed
