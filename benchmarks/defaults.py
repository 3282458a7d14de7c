"""The default decoder of each code, beside sum-product in floating point. Takes five minutes.

It also counts the frames that the mode `auto` proves, which shows if a code gets the right core.
"""

import math
from collections.abc import Callable

import numpy as np
from harness import Benchmark, Figures, arithmetic_of
from sum_product import sum_product

import lpdual
from lpdual import Code, DecoderOptions
from lpdual.base.arrays import Bits, Reals

# Each family at its lowest, a middle and its highest rate.
SAMPLE = [
    *("tanner-155", "regular-1000", "ft8-174", "ccsds-128", "ccsds-512", "ccsds-c2"),
    *("ccsds-ar4ja-1024-r12", "ccsds-ar4ja-1024-r23", "ccsds-ar4ja-4096-r45"),
    *("wifi-648-r12", "wifi-1944-r12", "wifi-1296-r23", "wifi-1944-r34", "wifi-1944-r56"),
    *("wimax-2304-r12", "wimax-1440-r23a", "wimax-576-r56"),
    *("wigig-672-r12", "wigig-672-r58", "wigig-672-r1316"),
    *("nr-bg2-z8", "nr-bg2-z64", "nr-bg2-z384", "nr-bg1-z96"),
    *("nr-bg1-z96 --block-rows 24", "nr-bg1-z96 --block-rows 4"),
    *("dvbs2-16200-r14", "dvbs2-16200-r12", "dvbs2-16200-r34", "dvbs2-16200-r89"),
]
TARGET_FER, ERRORS, MOST_LOSS_DB = 1e-2, 50, 0.3
_CHUNK = 100


def loaded(entry: str) -> Code:
    name, _, rows = entry.partition(" --block-rows ")
    return lpdual.load_code(name, block_rows=int(rows) if rows else None)


def needs(code: Code, decode: Callable[[Reals], Bits], start_db: float) -> float:
    """The Eb/N0 at which the FER passes the target. Every decoder gets the same frames."""

    def log_fer(ebn0_db: float) -> float:
        rng, frames, wrong = np.random.default_rng(0), 0, 0
        while wrong < ERRORS and frames < ERRORS / TARGET_FER:
            sent, llrs = lpdual.awgn_frames(code, ebn0_db, _CHUNK, rng)
            frames, wrong = frames + _CHUNK, wrong + int((decode(llrs) != sent).any(axis=1).sum())
        return math.log(max(wrong, 0.5) / frames / TARGET_FER)

    level, here = start_db, log_fer(start_db)
    step = math.copysign(0.1 if code.n > 4000 else 0.2, here)
    while (there := log_fer(level + step)) * here > 0:
        level, here = level + step, there
    return level + step * here / (here - there)


def measure(entry: str) -> Figures:
    code = loaded(entry)
    decoder = lpdual.FrameDecoder(code)
    ours = needs(code, lambda llrs: decoder.decode_batch(llrs).bits, 0)
    graph = code.check_starts, code.edge_variables
    best = needs(code, lambda llrs: sum_product(*graph, llrs), ours - 0.2)
    _, llrs = lpdual.awgn_frames(code, ours + 0.5, 200, np.random.default_rng(1))
    proved = lpdual.FrameDecoder(code, DecoderOptions(mode="auto")).decode_batch(llrs).status == 2
    return {
        "lean": lpdual.resolved_core(code).lean,
        "needs_db": ours,
        "loss_db": ours - best,
        "certified": proved.mean(),
    }


DEFAULTS = Benchmark(
    name="defaults",
    cases={entry: entry for entry in SAMPLE},
    measure=measure,
    fingerprint=lambda entry: arithmetic_of(loaded(entry), DecoderOptions()),
    meets_target=lambda figures: figures["loss_db"] <= MOST_LOSS_DB,
)

if __name__ == "__main__":
    DEFAULTS.main(__doc__)
