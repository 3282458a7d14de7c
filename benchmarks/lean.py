"""What a lean core's narrow words cost, against the soft minimum in the usual words.

Both decode the same frames, with at most 25 sweeps. Takes about an hour on one core.
"""

import argparse
import math

import lpdual
from lpdual import CoreOptions, DecoderOptions
from lpdual.sim.campaign.crossing import find_crossing

CORES = CoreOptions(correction="soft"), CoreOptions(lean=True)
TARGETS = 1e-2, 1e-4
# The family and its code, and for each target an Eb/N0 to start from.
CODES = {
    "nr-bg1-z96": ("nr", 24, (1.0, 1.375)),
    "nr-bg2-z64": ("nr", None, (0.5, 0.875)),
    "dvbs2-16200-r34": ("dvbs2-16200", None, (2.375, 2.625)),
    "dvbs2-16200-r12": ("dvbs2-16200", None, (1.0, 1.375)),
    "dvbs2-16200-r14": ("dvbs2-16200", None, (1.0, 1.375)),
}
GRID_DB = 0.125  # the curves are steep
ERRORS = {1e-2: 200, 1e-4: 50}


def needs(code: lpdual.Code, core: CoreOptions, target: float, start_db: float, workers: int):
    decoder = DecoderOptions(mode="minsum", max_iterations=25, core=core)
    limits = {"min_errors": ERRORS[target], "max_frames": round(ERRORS[target] / target)}

    def measure(ebn0_db: float):
        results = lpdual.simulate(code, ebn0_db, decoder=decoder, workers=workers, **limits)
        return results.points[0].counts

    return find_crossing(measure, target, start_db, 1, GRID_DB)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--code", action="append", choices=CODES, help="default: all")
    parser.add_argument("--workers", type=int, default=1)
    given = parser.parse_args()
    print("| Code | FER | Soft needs | Lean needs | Loss |\n" + "|---" * 5 + "|")
    for name in given.code or CODES:
        family, rows, starts = CODES[name]
        code = lpdual.load_code(family, select=name, block_rows=rows)
        for target, start_db in zip(TARGETS, starts, strict=True):
            soft, lean = (needs(code, core, target, start_db, given.workers) for core in CORES)
            loss, margin = lean.ebn0_db - soft.ebn0_db, math.hypot(soft.margin_db, lean.margin_db)
            print(
                f"| `{name}` | {target:g} | {soft.ebn0_db:.2f} dB | {lean.ebn0_db:.2f} dB "
                f"| {loss:.2f} ± {margin:.2f} dB |",
                flush=True,
            )


if __name__ == "__main__":
    main()
