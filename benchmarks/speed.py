"""Frames a second of the models on one core, beside the Python package `ldpc`.

Install that package first. Every decoder gets the same frames.
"""

import time
import timeit
from collections.abc import Callable

import numpy as np
import scipy.sparse
from harness import Benchmark, Figures, processor

import lpdual
from lpdual import Code, CoreOptions, DecoderOptions
from lpdual.base.arrays import Reals

POINTS = {"tanner-155": 3, "wifi-1944-r56": 4}
BITS = 4_000_000
MINSUM = DecoderOptions(mode="minsum", max_iterations=50, core=CoreOptions(correction="normalized"))


def best_time(job: Callable[[], object]) -> float:
    """A busy host disturbs the best of several runs least."""
    return min(timeit.repeat(job, number=1, repeat=7))


def of_batches(code: Code, llrs: Reals, options: DecoderOptions) -> float:
    decoder = lpdual.FrameDecoder(code, options)
    return len(llrs) / best_time(lambda: decoder.decode_batch(llrs))


def of_simulate(code: Code, ebn0_db: float, frames: int) -> float:
    how = {"decoder": MINSUM, "max_frames": frames, "min_errors": 0, "workers": 1}
    return frames / best_time(lambda: lpdual.simulate(code, ebn0_db, **how))


def of_the_peer(code: Code, llrs: Reals, schedule: str) -> float:
    """Times only its `decode`: handing it a frame's probabilities is left out."""
    import ldpc  # late, as the manual's tables are made without it

    peer = ldpc.BpDecoder(
        scipy.sparse.csr_matrix(code.matrix),
        error_rate=0.1,
        max_iter=MINSUM.max_iterations,
        bp_method="minimum_sum",
        ms_scaling_factor=13 / 16,
        schedule=schedule,
        input_vector_type="received_vector",
    )
    spent = 0.0
    for frame in llrs.astype(float):
        peer.update_channel_probs(1 / (1 + np.exp(abs(frame))))
        hard = (frame < 0).astype(np.uint8)
        started = time.perf_counter()
        peer.decode(hard)
        spent += time.perf_counter() - started
    return len(llrs) / spent


def measure(name: str) -> Figures:
    code, rng = lpdual.load_code(name), np.random.default_rng(0)
    llrs = lpdual.awgn_frames(code, POINTS[name], BITS // code.n, rng)[1].astype("f4")
    return {
        "minsum": of_batches(code, llrs, MINSUM),
        "simulate": of_simulate(code, POINTS[name], 10 * len(llrs)),
        "peer": max(of_the_peer(code, llrs, each) for each in ("parallel", "serial") * 3),
        "lp": of_batches(code, llrs, DecoderOptions(mode="lp")),
        "float": of_batches(code, llrs[:1000], DecoderOptions(engine="float", mode="lp")),
        "exact": of_batches(code, llrs[:100], DecoderOptions(engine="exact")),
        "processor": processor(),
    }


SPEED = Benchmark(name="speed", cases={name: name for name in POINTS}, measure=measure)

if __name__ == "__main__":
    SPEED.main(__doc__)
