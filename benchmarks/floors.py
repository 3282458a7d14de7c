"""Estimates of `floor`, far below what can be counted and beside counts. Takes half an hour."""

from typing import NamedTuple

import numpy as np
from error_rates import Point, count
from harness import Benchmark, Figures, arithmetic_of
from scipy.special import ndtr

import lpdual
from lpdual import CoreOptions, DecoderOptions
from lpdual.sim.floor.light_words import light_words

DECODERS = {
    "--mode lp": DecoderOptions(mode="lp"),
    "--mode auto": DecoderOptions(mode="auto"),
    "--mode minsum": DecoderOptions(mode="minsum"),
    "--mode minsum --dual-bits 12": DecoderOptions(mode="minsum", core=CoreOptions(dual_bits=12)),
    "--lean": DecoderOptions(core=CoreOptions(lean=True)),
    "--search 500": DecoderOptions(search=500),
}
FLOORS = {"tanner-155": 7, "regular-1000": 5.5, "wifi-648-r56": 8}
# `floor` cannot list its lightest codewords, so an estimate with a search would miss them.
NOT_SEARCHED = "regular-1000"
MOST_FER = {("tanner-155", "--search 500"): 3e-16}


class Estimate(NamedTuple):
    code: str
    options: str
    ebn0_db: float
    is_counted_too: bool = False


COUNTABLE = {
    f"{code} {options}, counted": Estimate(code, options, ebn0_db, is_counted_too=True)
    for code, options, ebn0_db in [
        ("tanner-155", "--mode lp", 5.25),
        ("tanner-155", "--mode minsum", 5.5),
        ("wifi-648-r56", "--mode minsum", 5.25),
    ]
}
DEEP = {
    f"{code} {options}": Estimate(code, options, ebn0_db)
    for code, ebn0_db in FLOORS.items()
    for options, decoder in DECODERS.items()
    if not (decoder.search and code == NOT_SEARCHED)
}


def union_bound(name: str, ebn0_db: float) -> float:
    """On the FER of ML decoding, from the codewords that `floor` lists."""
    code = lpdual.load_code(name)
    weights = light_words(code, np.random.default_rng(0)).ones.sum(axis=1)
    return float(ndtr(-np.sqrt(2 * code.rate * 10 ** (ebn0_db / 10) * weights)).sum())


def measure(case: Estimate) -> Figures:
    decoder = DECODERS[case.options]
    point = lpdual.estimate_floor(case.code, case.ebn0_db, decoder=decoder).points[0].to_json()
    figures = {name: point[name] for name in ("fer", "fer_low", "fer_high", "doubts")}
    if decoder.search:
        figures["union_bound"] = union_bound(case.code, case.ebn0_db)
    if most := MOST_FER.get((case.code, case.options)):
        figures["most"] = {"fer": most}
    if case.is_counted_too:
        figures["counted"] = count(Point(case.code, case.ebn0_db, decoder, 2 * 10**8, errors=100))
    return figures


FLOOR = Benchmark(
    name="floors",
    cases=DEEP | COUNTABLE,
    measure=measure,
    fingerprint=lambda case: arithmetic_of(case.code, DECODERS[case.options]),
)

if __name__ == "__main__":
    FLOOR.main(__doc__)
