"""What the branch and bound gains over `auto`, and what it costs. Takes 5 minutes on two cores."""

import numpy as np

import lpdual
from lpdual import DecoderOptions

SWEEPS = 30_000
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
DECODERS = {
    "`auto`": DecoderOptions(),
    "1,023 retries": DecoderOptions(retries=1023),
    "Search of 1,000": DecoderOptions(search=1000),
    f"Search of {SWEEPS:,}": DecoderOptions(search=SWEEPS),
}
# The first Eb/N0 of a walk up to the target, in quarters of a dB.
GAINS = {"tanner-155": 2, "ccsds-128": 2.5, "ft8-174": 2.25}
TARGET_FER, ERRORS = 1e-3, 100


def counts(code: str, ebn0_db: float, frames: int, decoder: DecoderOptions) -> dict[str, float]:
    results = lpdual.simulate(code, ebn0_db, decoder=decoder, max_frames=frames, min_errors=0)
    return results.to_json()["points"][0]


def needed_ebn0(code: str, decoder: DecoderOptions) -> float:
    levels, rates = [], []
    while not rates or rates[-1] > TARGET_FER:
        levels.append(GAINS[code] + len(levels) / 4)
        results = lpdual.simulate(code, levels[-1], decoder=decoder, min_errors=ERRORS)
        rates.append(results.points[0].fer)
    assert len(levels) > 1, "the walk must start above the target"
    return float(np.interp(np.log(TARGET_FER), np.log(rates[:-3:-1]), levels[:-3:-1]))


def main() -> None:
    print("| Code | Eb/N0 | Frames | Decoder | Errors | Undetected | Certified | Mean sweeps |")
    print("|---" * 8 + "|")
    for code, ebn0_db, frames in POINTS:
        case = f"`{code}` | {ebn0_db} dB | {frames:,}"
        for name, decoder in DECODERS.items():
            point = counts(code, ebn0_db, frames, decoder)
            print(
                f"| {case} | {name} | {point['frame_errors']:,} | {point['undetected_errors']} "
                f"| {point['certified']:.3%} | {point['mean_iterations']:,.1f} |",
                flush=True,
            )
            case = "| |"
    print(f"\n| Code | `auto` needs | With a search of {SWEEPS:,} | Gain |\n" + "|---" * 4 + "|")
    for code in GAINS:
        plain, searched = (needed_ebn0(code, DecoderOptions(search=n)) for n in (0, SWEEPS))
        print(f"| `{code}` | {plain:.2f} dB | {searched:.2f} dB | {plain - searched:.2f} dB |")


if __name__ == "__main__":
    main()
