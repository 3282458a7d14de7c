"""Frames a second of `simulate`, side by side with other decoders. Needs `pip install ldpc`."""

import time
from collections.abc import Callable
from dataclasses import replace

import ldpc
import numpy as np
import scipy.sparse

import lpdual
from lpdual.sim.campaign.frame_source import FrameSource
from lpdual.sim.channel import Channel, Noise

POINTS = {"tanner-155": 3.0, "wimax-576-r12": 2.5, "wifi-1944-r56": 4.0}
BITS = 4_000_000
MINSUM = lpdual.DecoderOptions(
    mode="minsum", max_iterations=50, core=lpdual.CoreOptions(correction="normalized")
)


def seconds(job: Callable[[], object], repeats: int = 9) -> float:
    """The best time, which a busy host disturbs least."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        job()
        times.append(time.perf_counter() - started)
    return min(times)


def frames_of(name: str) -> tuple[lpdual.Code, FrameSource, int]:
    code = lpdual.load_code(name)
    source = FrameSource(code, Noise(Channel.AWGN, POINTS[name]), 0, MINSUM.core)
    return code, source, BITS // code.n


def ldpc_package(code: lpdual.Code, llrs: np.ndarray, schedule: str) -> tuple[float, np.ndarray]:
    """Times only its `decode`: handing it a frame's probabilities is left out."""
    peer = ldpc.BpDecoder(
        scipy.sparse.csr_matrix(code.matrix),
        error_rate=0.1,
        max_iter=MINSUM.max_iterations,
        bp_method="minimum_sum",
        ms_scaling_factor=13 / 16,
        schedule=schedule,
        input_vector_type="received_vector",
    )
    spent, words = 0.0, []
    for flips, hard in zip(1 / (1 + np.exp(abs(llrs))), (llrs < 0).astype(np.uint8), strict=True):
        peer.update_channel_probs(flips)
        started = time.perf_counter()
        words.append(peer.decode(hard))
        spent += time.perf_counter() - started
    return spent, np.array(words)


def against_ldpc(name: str) -> None:
    code, source, count = frames_of(name)
    words = source.codewords(0, count)
    llrs, inputs = source.llrs(0, words), source.inputs(0, words)
    decoder = lpdual.FrameDecoder(code, MINSUM)
    decoding = seconds(lambda: decoder.run(inputs))
    whole = seconds(
        lambda: lpdual.simulate(
            code, POINTS[name], decoder=MINSUM, max_frames=10 * count, min_errors=0, workers=1
        )
    )
    ours = (decoder.run(inputs).bits != words).any(axis=1).sum()
    print(f"{name}, {count} frames: decoder {count / decoding:,.0f}/s with {ours} errors")
    print(f"  whole loop {10 * count / whole:,.0f}/s, {10 * decoding / whole:.0%} of it decoding")
    for schedule in ("parallel", "serial"):
        runs = [ldpc_package(code, llrs, schedule) for _ in range(3)]
        spent, decided = min(runs, key=lambda run: run[0])
        print(
            f"  ldpc {schedule} {count / spent:,.0f}/s with {(decided != words).any(axis=1).sum()} "
            f"errors: decoder {spent / decoding:.0f} times, loop {10 * spent / whole:.0f} times"
        )


def against_exact_lp(name: str, exact_frames: int = 200) -> None:
    code, source, count = frames_of(name)
    llrs = source.llrs(0, source.codewords(0, count))
    core = lpdual.FrameDecoder(code, lpdual.DecoderOptions(mode="lp"))
    exact = lpdual.FrameDecoder(code, lpdual.DecoderOptions(engine="exact"))
    inputs = MINSUM.core.quantize(llrs).astype(np.int16)
    ours = count / seconds(lambda: core.run(inputs))
    theirs = exact_frames / seconds(lambda: exact.run(llrs[:exact_frames]), 2)
    print(f"{name}: lp {ours:,.0f}/s, exact LP {theirs:,.0f}/s: {ours / theirs:,.0f} times")


def timed_campaign(options: lpdual.DecoderOptions, frames: int, workers: int) -> float:
    started = time.perf_counter()
    lpdual.simulate(
        "tanner-155", 3.0, decoder=options, max_frames=frames, min_errors=0, workers=workers
    )
    return time.perf_counter() - started


def main() -> None:
    for name in POINTS:
        against_ldpc(name)
    for name in ("tanner-155", "wifi-1944-r56"):
        against_exact_lp(name)
    for _ in range(3):
        one, two = (timed_campaign(MINSUM, 50_000_000, workers) for workers in (1, 2))
        print(f"50,000,000 frames: {one:.1f} s on one worker, {two:.1f} s on two: {one / two:.2f}")
    spent = timed_campaign(replace(MINSUM, engine="rtl", mode="auto"), 100_000, 1)
    print(f"100,000 frames through the Verilog in auto, with any build: {spent:.0f} s")


if __name__ == "__main__":
    main()
