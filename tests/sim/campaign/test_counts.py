import math
import tracemalloc
from dataclasses import replace

import mpmath
import numpy as np
import pytest
import scipy.stats
from hypothesis import given, settings
from hypothesis import strategies as st

import lpdual
from lpdual import Code, CoreOptions, DecoderOptions, simulate
from lpdual.design.core import Core
from lpdual.sim.campaign import batches
from lpdual.sim.campaign.crossing import find_crossing
from lpdual.sim.campaign.frame_source import FrameSource
from lpdual.sim.campaign.results import Counts, confidence_interval
from lpdual.sim.campaign.workers import LocalWorkers
from lpdual.sim.channel import Channel, Noise
from support import AWKWARD, SMALL, all_codewords

REPETITION = Code.from_matrix([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
FINE = DecoderOptions(core=CoreOptions(llr_bits=10, llr_step=0.05))
NOISES = [
    *(Noise(Channel.AWGN, level) for level in (-100, -5, 3, 15, 100)),
    *(Noise(Channel.BSC, p=p) for p in (0, 1e-3, 0.2, 0.5)),
    *(Noise(Channel.BEC, p=p) for p in (0, 0.3, 1)),
    Noise(Channel.BSC, 3),
]


def point(code, *arguments, **options):
    return simulate(code, *arguments, workers=1, **options).points[0]


@given(st.sampled_from(NOISES), st.integers(2, 12), st.sampled_from([0.01, 0.3, 0.5, 2]))
def test_the_cores_inputs_are_the_quantized_llrs(noise, bits, step):
    core = CoreOptions(llr_bits=bits, llr_step=step)
    source = FrameSource(
        replace(SMALL, punctured=[3], shortened=[4]), noise, 1, Core.of(SMALL, core)
    )
    words = source.codewords(70, 2000)
    assert (source.inputs(70, words) == core.quantize(source.llrs(70, words))).all()


@given(st.integers(0, 200), st.integers(1, 100))
def test_a_frame_does_not_depend_on_its_batch(first, count):
    source = FrameSource(SMALL, NOISES[2], 5, Core.of(SMALL, CoreOptions()))
    whole, part = source.codewords(0, 300), source.codewords(first, count)
    assert (source.llrs(first, part) == source.llrs(0, whole)[first : first + count]).all()


@pytest.mark.parametrize(
    ("options", "size"),
    [({}, 32), ({"engine": "float"}, 1), ({"retries": 3}, 1), ({"search": 9}, 1)],
)
def test_slow_batches_still_fill_the_models_vector(monkeypatch, options, size):
    """A frame of a long code can take longer than a batch should, and 32 take no longer."""
    sizes, run_batch = [], batches.run_batch
    monkeypatch.setattr(LocalWorkers, "batch_seconds", 0)
    monkeypatch.setattr(batches, "run_batch", lambda b: sizes.append(b.frames) or run_batch(b))
    point(SMALL, 3, decoder=DecoderOptions(**options), min_errors=0, max_frames=65)
    assert sizes == [1] + [size] * (64 // size)


def test_codewords_are_uniform_and_the_noise_is_white_and_gaussian():
    source = FrameSource(AWKWARD, NOISES[2], 0, Core.of(AWKWARD, CoreOptions()))
    words = source.codewords(0, 50_000)
    seen, times = np.unique(words, axis=0, return_counts=True)
    assert seen.tolist() == all_codewords(AWKWARD).tolist()
    assert scipy.stats.chisquare(times).pvalue > 0.001
    mean = 4 * AWKWARD.rate * 10**0.3
    noise = (source.llrs(0, words) * (1 - 2.0 * words) - mean) / math.sqrt(2 * mean)
    assert scipy.stats.kstest(noise.ravel(), "norm").pvalue > 0.001
    together = np.hstack([noise[1:], noise[:-1]])
    assert abs(np.corrcoef(together.T) - np.eye(2 * AWKWARD.n)).max() < 0.02


@pytest.mark.parametrize(
    ("options", "truth"),
    [
        # At its true rate of 1/3, repetition gains nothing over uncoded BPSK.
        ({"ebn0_db": 2}, scipy.stats.norm.sf(math.sqrt(2 * 10**0.2))),
        ({"channel": "bsc", "p": 0.1}, 3 * 0.1**2 * 0.9 + 0.1**3),
        ({"channel": "bsc", "ebn0_db": 10 * math.log10(1.5)}, scipy.stats.binom.sf(1, 3, 0.158655)),
        # Ties favour 0, so the all-zero word alone would show no error here at all.
        ({"channel": "bec", "p": 0.5}, 0.5**3 / 2),
    ],
)
def test_each_channel_gives_the_known_rate_of_a_repetition_code(options, truth):
    counts = point(REPETITION, decoder=FINE, max_frames=400_000, min_errors=0, **options).counts
    assert scipy.stats.binomtest(counts.frame_errors, counts.frames, truth).pvalue > 0.001


@pytest.mark.parametrize("engine", ["fixed", "float", "exact"])
def test_the_counts_are_those_of_decoding_each_frame(engine):
    options = DecoderOptions(engine=engine)
    measured = point(AWKWARD, 0, decoder=options, min_errors=60, seed=3)
    source = FrameSource(AWKWARD, measured.noise, 3, Core.of(AWKWARD, options.core))
    words = source.codewords(0, measured.counts.frames)
    frames = lpdual.decode(AWKWARD, source.llrs(0, words), engine=engine)
    flips = np.array([frame.bits for frame in frames]) != words
    status = np.array([frame.status for frame in frames])
    lost = (status == "failed") & (engine == "exact")
    wrong = flips.any(axis=1) | lost
    assert measured.counts == Counts(
        frames=np.flatnonzero(wrong)[59] + 1,
        frame_errors=60,
        bit_errors=flips.sum(),
        undetected_errors=(wrong & (status != "failed")).sum(),
        ml_errors=(wrong & (status == "certified")).sum(),
        certified_frames=(status == "certified").sum(),
        iterations=sum(frame.iterations for frame in frames),
        message_errors=(flips[:, AWKWARD.encoder.information_positions].any(axis=1) | lost).sum(),
    )
    assert measured.failing_frames == tuple(np.flatnonzero(wrong))
    assert measured.counts.ml_errors > 10
    for at in np.flatnonzero(wrong & (status == "certified")):
        assert frames[at].llr @ frames[at].bits <= frames[at].llr @ words[at]


def test_a_wrong_parity_bit_is_no_wrong_message():
    """One iteration is too few to reach the end of this chain, where the bits are not sent."""
    chain = replace(Code.from_rows([[2, 3], [1, 2], [0, 1]], 4), punctured=[1, 2, 3])
    measured = point(chain, 20, decoder=DecoderOptions(mode="minsum", max_iterations=1))
    assert measured.fer > 0.3 and measured.message_fer == 0


def test_the_verilog_gives_the_counts_of_the_model():
    rtl, fixed = (point(SMALL, 2, decoder=DecoderOptions(engine=e)) for e in ("rtl", "fixed"))
    assert rtl.counts == fixed.counts


def test_the_counts_depend_on_the_seed_and_not_on_the_batches(monkeypatch):
    usual = point(SMALL, 3, min_errors=30).counts
    monkeypatch.setattr(LocalWorkers, "batch_seconds", 0)
    assert point(SMALL, 3, min_errors=30).counts == usual
    assert point(SMALL, 3, min_errors=30, seed=1).counts != usual


def test_memory_does_not_grow_with_the_frames():
    def peak(frames):
        tracemalloc.start()
        point(SMALL, 6, max_frames=frames, min_errors=0)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    peak(1)
    assert peak(5_000_000) < 1.5 * peak(500_000)


def test_confidence_intervals():
    assert confidence_interval(7, 90) == pytest.approx(scipy.stats.binomtest(7, 90).proportion_ci())
    assert confidence_interval(0, 10**10) == pytest.approx((0, -math.log(0.05) / 10**10))
    assert confidence_interval(4, 4) == pytest.approx((0.025**0.25, 1))


def tail(errors, frames, rate):
    """The chance of at most that many errors, summed term by term in 40 digits."""
    with mpmath.workdps(40):
        rate, total = mpmath.mpf(rate), 0
        term = mpmath.binomial(frames, errors) * rate**errors * (1 - rate) ** (frames - errors)
        while errors >= 0 and term > total * 1e-15:
            total += term
            term *= errors * (1 - rate) / ((frames - errors + 1) * rate)
            errors -= 1
        return float(total)


@pytest.mark.parametrize("frames", [10**5, 2 * 10**8, 10**10, 10**13])
@pytest.mark.parametrize("errors", [1, 2, 100, 999, 1000, 1001, 30_000])
def test_an_interval_leaves_the_right_chance_on_each_side(errors, frames):
    low, high = confidence_interval(errors, frames)
    tails = 1 - tail(errors - 1, frames, low), tail(errors, frames, high)
    assert tails == pytest.approx((0.025, 0.025), rel=1e-6)
    mirrored = confidence_interval(frames - errors, frames)
    assert mirrored == pytest.approx((1 - high, 1 - low), abs=1e-15, rel=1e-12)


@settings(max_examples=300)
@given(st.floats(0, 13), st.floats(0, 1), st.booleans())
def test_an_interval_holds_its_rate_at_any_count(decades, share, mirrored):
    frames = round(10**decades)
    few = round(frames**share)
    errors = frames - few if mirrored else few
    (low, high), rate = confidence_interval(errors, frames), errors / frames
    assert 0 <= low <= rate <= high <= 1
    if min(errors, frames - errors) > 10**5:
        reach = 1.959964 * math.sqrt(rate * (1 - rate) / frames)
        assert (rate - low, high - rate) == pytest.approx((reach, reach), rel=0.005)


@pytest.mark.parametrize("start_db", [0.1, 4.9])
def test_a_crossing_is_found_from_either_side(start_db):
    def measure(ebn0_db):
        return Counts(frames=10**9, frame_errors=round(10 ** (9 - ebn0_db / 1.2)))

    assert find_crossing(measure, 0.01, start_db, 3).ebn0_db == pytest.approx(2.4, abs=1e-4)
    assert find_crossing(measure, 0.01, start_db, 1) is None
