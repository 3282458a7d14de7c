"""The width of a beat is said, and above all where it is not that of the lanes."""

import json
import warnings

import pytest

import lpdual
from lpdual import CoreOptions
from support import run

pytestmark = pytest.mark.usefixtures("workplace")


def said_about_beats(code, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        lpdual.decoder_component(code, CoreOptions(**options))._MustUse__used = True
    return [str(each.message) for each in caught if "-per-beat" in str(each.message)]


@pytest.mark.parametrize(
    ("code", "options", "expected"),
    [
        ("ccsds-128", {"lanes": 16}, ["has 8 LLRs", "has 8 bits"]),
        ("ccsds-128", {"lanes": 16, "llrs_per_beat": 8}, ["has 8 bits"]),
        ("ccsds-128", {"lanes": 16, "llrs_per_beat": 16, "bits_per_beat": 8}, []),
        ("ccsds-128", {}, []),
        ("tanner-155", {"lanes": 1}, []),
        (["wifi-648-r12", "wifi-648-r56"], {"lanes": 20}, ["has 9 LLRs", "has 9 bits"]),
    ],
)
def test_a_default_width_that_is_not_the_lanes_gets_a_word(code, options, expected):
    said = said_about_beats(code, **options)
    assert len(said) == len(expected)
    assert all(words in message for words, message in zip(expected, said, strict=True))


def test_generate_says_the_widths():
    result = run("generate", "ccsds-128", "--lanes", 16, "-o", "d")
    assert "8 LLRs of 6 bits" in result.stdout and "--llrs-per-beat 16" in result.stderr
    again = run("generate", "d/parameters.json", "-o", "d", "--json")
    assert json.loads(again.stdout).items() >= {"llrs_per_beat": 8, "bits_per_beat": 8}.items()
    assert "-per-beat" not in again.stderr
