"""Counted frame error rates of the bit-exact model. Takes about ten minutes."""

from dataclasses import replace
from typing import NamedTuple

from harness import Benchmark, Figures, arithmetic_of

import lpdual
from lpdual import CoreOptions, DecoderOptions

NORMALIZED = DecoderOptions(core=CoreOptions(correction="normalized"))
MODES = "lp", "minsum", "auto"
WATERFALL = {"tanner-155": 3, "regular-1000": 2.5, "wifi-1944-r56": 4, "wifi-648-r12": 2.5}
# An Eb/N0, the frames, and the searches that are tried.
SEARCHED = {
    "tanner-155": (3, 2_000_000, (1000, 30_000, 1_000_000)),
    "ccsds-128": (3.5, 1_000_000, (30_000,)),
    "wifi-648-r56": (3.75, 20_000, (30_000,)),
}
MOST_FER = {("tanner-155", 30_000): 1.265e-4}
"""By code and search: what release cb6e9a5 had on the same frames."""
# AFF3CT's reference curves for layered, normalized min-sum: the iterations, and their FER.
PUBLISHED = {
    ("wimax-576-r12", 2): (100, 1.41e-2),
    ("wimax-576-r12", 2.5): (100, 6.4e-4),
    ("dvbs2-16200-r89", 3.8): (20, 5.5e-3),
}


class Point(NamedTuple):
    """Points with the same code and Eb/N0 get the same codewords and noise."""

    code: str
    ebn0_db: float
    decoder: DecoderOptions
    frames: int = 200_000
    errors: int = 0
    """If not 0, it stops at so many."""


def last_resorts(code: str) -> dict[str, DecoderOptions]:
    searches = {f"Search of {n:,}": replace(NORMALIZED, search=n) for n in SEARCHED[code][2]}
    return {"Neither": NORMALIZED, "1,023 retries": replace(NORMALIZED, retries=1023)} | searches


def cases() -> dict[str, Point]:
    points = {}
    for code, ebn0_db in WATERFALL.items():
        for mode in MODES:
            decoder = replace(DecoderOptions() if mode == "lp" else NORMALIZED, mode=mode)
            points[f"{code}, {mode}"] = Point(code, ebn0_db, decoder)
    for code, (ebn0_db, frames, _) in SEARCHED.items():
        for name, decoder in last_resorts(code).items():
            points[f"{code}, {name}"] = Point(code, ebn0_db, decoder, frames)
    for (code, ebn0_db), (iterations, _) in PUBLISHED.items():
        decoder = replace(NORMALIZED, mode="minsum", max_iterations=iterations)
        points[f"{code}, {ebn0_db} dB"] = Point(code, ebn0_db, decoder, 10**7, 400)
    return points


def count(point: Point) -> Figures:
    results = lpdual.simulate(
        point.code,
        point.ebn0_db,
        decoder=point.decoder,
        max_frames=point.frames,
        min_errors=point.errors,
    )
    counts, facts = ("frames", "frame_errors", "undetected_errors"), results.points[0].to_json()
    rates = "fer", "fer_low", "fer_high", "certified", "mean_iterations"
    return {name: facts[name] for name in (*counts, *rates)}


def measure(point: Point) -> Figures:
    most = MOST_FER.get((point.code, point.decoder.search))
    return count(point) | ({"most": {"fer": most}} if most else {})


ERROR_RATES = Benchmark(
    name="error rates",
    cases=cases(),
    measure=measure,
    fingerprint=lambda point: arithmetic_of(point.code, point.decoder),
)

if __name__ == "__main__":
    ERROR_RATES.main(__doc__)
