"""`verify` on each way in which a core can use its lanes."""

import re
from itertools import pairwise

import pytest
from layouts import VERIFIED, VERIFY_OPTIONS, verify_finds

import faults
from lpdual import CoreOptions, VerifyOptions, verify
from support import slow, thorough_unless

QUICK = "three sizes", "one code, search"
# CI has all that these have in other cores, most of it in those that search or are lean.
SLOW = (
    *("wide, λ apart", "wide sums", "wide, search", "staircases and 5G"),
    *("three sizes, ecp5", "sums, ecp5", "banks, ecp5", "staircase, edge, ecp5"),
)


@pytest.mark.parametrize(
    "name",
    [slow(name) if name in SLOW else thorough_unless(name in QUICK, name) for name in VERIFIED],
)
def test_it_passes(tmp_path, name):
    codes, core = VERIFIED[name]
    report = verify(codes, tmp_path, core=core, options=VERIFY_OPTIONS)
    assert report.passed, [check for check in report.document["checks"] if not check["passed"]]
    assert all(check["tested"] for check in report.document["checks"])
    if isinstance(codes, list) and len(codes) <= 3:
        order = [row["select"] for row in report.document["results"]]
        assert len(set(pairwise(order))) == len(codes) ** 2
    if core.search:
        (title,) = (each["title"] for each in report.document["checks"] if each["name"] == "search")
        branched, deepened, proved, ran_out = map(int, re.findall(r"\d+", title))
        assert min(branched, deepened, proved, ran_out) >= 2
    if "5G" in name:
        assert {row["block_rows"] for row in report.document["results"]} == {0, 4, 5, 6, 7}


@pytest.mark.thorough
def test_it_fails_if_the_codes_are_swapped(monkeypatch):
    faults.swapped_codes(monkeypatch)
    assert verify_finds("three sizes", "outputs", "RTL malformed")  # another code's length


@pytest.mark.slow
@pytest.mark.parametrize(
    ("codes", "lanes"),
    [("wifi", None), ("nr", 8), ("dvbs2-16200", None), ("ccsds-c2", None), ("regular-1000", 16)],
)
def test_families_and_long_codes(tmp_path, codes, lanes):
    options = VerifyOptions(frames=36)
    assert verify(codes, tmp_path, core=CoreOptions(lanes=lanes), options=options).passed


@pytest.mark.slow
@pytest.mark.parametrize("code", ["tanner-155", "ccsds-128", "ft8-174"])
def test_the_search_on_short_codes(tmp_path, code):
    assert verify(code, tmp_path, core=CoreOptions(search=30_000)).passed
