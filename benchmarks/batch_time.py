"""Prints the seconds of `decode_batch` for a lean frame, alone and in a batch.

speed.py runs it on today's lpdual and on a release, so it uses only what both have.
"""

import gc
import json
import sys
import time
import timeit
from collections.abc import Callable

import numpy as np

import lpdual

FRAMES = 64


def best_time(job: Callable[[], object], runs: int = 5) -> float:
    """Of the processor. A busy host disturbs the best of several runs least."""
    return min(timeit.repeat(job, gc.enable, time.process_time, repeat=runs, number=1))


def main(name: str, iterations: int) -> None:
    code, core = lpdual.load_code(name), lpdual.CoreOptions(lean=True)
    options = lpdual.DecoderOptions(core=core, mode="minsum", max_iterations=iterations)
    decoder = lpdual.FrameDecoder(code, options)
    # Mere noise, so that every arithmetic uses all its iterations.
    llrs = np.random.default_rng(0).normal(0, 2, (FRAMES, code.n)).astype(np.float32)
    assert (decoder.decode_batch(llrs).iterations == iterations).all()
    in_batch = best_time(lambda: decoder.decode_batch(llrs)) / FRAMES
    alone = best_time(lambda: decoder.decode_batch(llrs[0]))
    print(json.dumps({"in_batch": in_batch, "alone": alone}))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
