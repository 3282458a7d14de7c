"""What the branch and bound gains over `auto`, and what it costs. Takes 12 minutes on two cores."""

from dataclasses import replace

import numpy as np

import lpdual
from lpdual import CoreOptions, DecoderOptions

ITERATIONS = 30_000
# A code, an Eb/N0 and the frames. Each decoder gets the same ones.
POINTS = [
    ("tanner-155", 3, 2_000_000),
    ("tanner-155", 4, 2_000_000),
    ("ccsds-128", 3.5, 1_000_000),
    ("ft8-174", 3, 500_000),
    ("nr-bg2-z4", 3, 2_000),
    ("wifi-648-r56", 3.75, 20_000),
    ("regular-1000", 2, 1_000),
]
NORMALIZED = CoreOptions(correction="normalized")
AUTO = DecoderOptions(mode="auto", core=NORMALIZED)
DECODERS = {
    "`auto`": AUTO,
    "1,023 retries": replace(AUTO, retries=1023),
    "Search of 1,000": replace(AUTO, search=1000),
    f"Search of {ITERATIONS:,}": replace(AUTO, search=ITERATIONS),
}
# Where ML's own error rate is published, the largest search is tried too.
BESIDE_ML = ("tanner-155", 3), ("ccsds-128", 3.5)
LARGEST = {"Search of 1,000,000": replace(AUTO, search=1_000_000)}
# The mode, and the first Eb/N0 of a walk up to the target, in quarters of a dB.
GAINS = {
    "tanner-155": ("auto", 2),
    "ccsds-128": ("auto", 2.5),
    "ft8-174": ("auto", 2.25),
    "wifi-648-r56": ("auto", 3.75),
    "nr-bg2-z4": ("minsum", 2.75),
}
TARGET_FER, ERRORS = 1e-3, 100


def counts(code: str, ebn0_db: float, frames: int, decoder: DecoderOptions) -> dict[str, float]:
    results = lpdual.simulate(code, ebn0_db, decoder=decoder, max_frames=frames, min_errors=0)
    return results.to_json()["points"][0]


def at_the_target(code: str, search: int) -> tuple[float, float]:
    """The Eb/N0 that it needs, and the mean iterations there."""
    (mode, first), levels, points = GAINS[code], [], []
    decoder = DecoderOptions(mode=mode, search=search, core=NORMALIZED)
    while not points or points[-1]["fer"] > TARGET_FER:
        levels.append(first + len(levels) / 4)
        results = lpdual.simulate(code, levels[-1], decoder=decoder, min_errors=ERRORS)
        points += results.to_json()["points"]
    assert len(levels) > 1, "the walk must start above the target"
    rates, iterations = (
        np.log([p[name] for p in points[:-3:-1]]) for name in ("fer", "mean_iterations")
    )
    level, log_iterations = (
        np.interp(np.log(TARGET_FER), rates, y) for y in (levels[:-3:-1], iterations)
    )
    return float(level), float(np.exp(log_iterations))


def main() -> None:
    print("| Code | Eb/N0 | Frames | Decoder | Errors | Undetected | Certified | Mean iterations |")
    print("|---" * 8 + "|")
    for code, ebn0_db, frames in POINTS:
        case = f"`{code}` | {ebn0_db} dB | {frames:,}"
        decoders = DECODERS | (LARGEST if (code, ebn0_db) in BESIDE_ML else {})
        for name, decoder in decoders.items():
            point = counts(code, ebn0_db, frames, decoder)
            print(
                f"| {case} | {name} | {point['frame_errors']:,} | {point['undetected_errors']} "
                f"| {point['certified']:.3%} | {point['mean_iterations']:,.1f} |",
                flush=True,
            )
            case = "| |"
    print("\n| Code | Mode | Needs | Mean iterations | With the search | Mean iterations | Gain |")
    print("|---" * 7 + "|")
    for code, (mode, _) in GAINS.items():
        (plain, few), (searched, many) = (at_the_target(code, search) for search in (0, ITERATIONS))
        print(
            f"| `{code}` | `{mode}` | {plain:.2f} dB | {few:.1f} | {searched:.2f} dB | {many:.1f} "
            f"| {plain - searched:.2f} dB |",
            flush=True,
        )


if __name__ == "__main__":
    main()
