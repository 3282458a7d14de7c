"""The frame error rate of a 5G code if the receiver's LLRs are off by a factor."""

from functools import cache

import numpy as np
from harness import Benchmark, Figures, arithmetic_of

import lpdual
from lpdual import CoreOptions, DecoderOptions

EBN0_DB, FRAMES, FACTORS = 1.75, 20_000, (0.5, 0.7, 1, 1.4, 2)
CORES = {
    "--correction normalized": CoreOptions(correction="normalized"),
    "--no-lean --correction soft": CoreOptions(lean=False, correction="soft"),
    "--lean": CoreOptions(lean=True),
}


@cache
def half_rate_code() -> lpdual.Code:
    """It sends 1,024 bits for a message of 512."""
    return lpdual.load_code("nr-bg2-z64", block_rows=10, shorten="512-639")


def measure(options: DecoderOptions) -> Figures:
    decoder = lpdual.FrameDecoder(half_rate_code(), options)
    sent, llrs = lpdual.awgn_frames(half_rate_code(), EBN0_DB, FRAMES, np.random.default_rng(0))
    wrong = [decoder.decode_batch(factor * llrs).bits != sent for factor in FACTORS]
    return {"fer": [each.any(axis=1).mean() for each in wrong]}


LLR_SCALE = Benchmark(
    name="LLR scale",
    cases={
        name: DecoderOptions(mode="minsum", max_iterations=10, core=core)
        for name, core in CORES.items()
    },
    measure=measure,
    fingerprint=lambda options: arithmetic_of(half_rate_code(), options),
)

if __name__ == "__main__":
    LLR_SCALE.main(__doc__)
