"""Shows that the error rate never rises as the noise gets weaker. Takes seven minutes."""

from itertools import pairwise

import numpy as np
from defaults import SAMPLE, loaded
from harness import Benchmark, Figures, arithmetic_of
from scipy.stats import binomtest

import lpdual
from lpdual import CoreOptions, DecoderOptions

SHORT_5G = [
    *(f"nr-bg{graph}-z{size}" for graph in (1, 2) for size in range(2, 17)),
    "nr-bg1-z16 --block-rows 4",
]
DECODERS = {
    "default": DecoderOptions(),
    "lean": DecoderOptions(core=CoreOptions(lean=True)),
    # In the mode auto, LP decoding would hide the soft minimum.
    "soft": DecoderOptions(mode="minsum", core=CoreOptions(lean=False, correction="soft")),
}
WEAK_DB, WEAK_P = (6, 8, 10, 12), (3e-3, 1e-3, 3e-4, 1e-4, 1e-5)
_EDGES_AT_A_POINT = 3e8


def measure(entry: str) -> Figures:
    """The wrong frames at each point of each curve."""
    code = loaded(entry)
    frames = int(np.clip(_EDGES_AT_A_POINT / code.edges, 1000, 200_000))
    channels = {"awgn": {"ebn0_db": WEAK_DB}, "bsc": {"channel": "bsc", "p": WEAK_P}}
    curves, is_lean = {}, lpdual.resolved_core(code).lean
    for name, decoder in DECODERS.items():
        if name == "lean" and is_lean:
            continue
        for channel, noise in channels.items():
            results = lpdual.simulate(
                code, **noise, decoder=decoder, max_frames=frames, min_errors=0, workers=1
            )
            curves[f"{name}, {channel}"] = [point.counts.frame_errors for point in results.points]
    return {"frames": frames, "curves": curves}


def rises(errors: list[int]) -> bool:
    """By more than chance."""
    return any(
        after > before and binomtest(after, before + after, alternative="greater").pvalue < 0.01
        for before, after in pairwise(errors)
    )


WEAK_NOISE = Benchmark(
    name="weak noise",
    cases={entry: entry for entry in (*SHORT_5G, *SAMPLE)},
    measure=measure,
    fingerprint=lambda entry: arithmetic_of(loaded(entry), *DECODERS.values()),
    meets_target=lambda figures: not any(map(rises, figures["curves"].values())),
)

if __name__ == "__main__":
    WEAK_NOISE.main(__doc__)
