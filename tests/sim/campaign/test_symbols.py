import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import erf, expit, logsumexp, ndtr

import lpdual
from lpdual import Code, CoreOptions, InputError
from lpdual.design.core import Core
from lpdual.sim.campaign.demapping import demap, gaussian_pairs, rayleigh_gains
from lpdual.sim.campaign.symbol_source import SymbolSource
from lpdual.sim.channel import Channel, Noise
from lpdual.sim.modulation import MODULATIONS
from support import SMALL

CODE = lpdual.load_code("tanner-155")  # 155 bits fill the last symbol of no constellation
BITS = {"bpsk": 1, "qpsk": 2, "8psk": 3, "16qam": 4, "64qam": 6, "256qam": 8}
ESN0_DB = {"bpsk": 2, "qpsk": 5, "8psk": 10, "16qam": 12, "64qam": 18, "256qam": 24}
each_modulation = pytest.mark.parametrize("modulation", MODULATIONS)
each_channel = pytest.mark.parametrize("channel", ["awgn", "rayleigh"])


def gray_distance(one, other):
    return (one ^ one >> 1 ^ other ^ other >> 1).bit_count()


def qam_ber(bits, snr):
    """Of one axis: the chance of each level's interval, by its wrong bits."""
    size = 1 << bits // 2
    levels, sigma = np.arange(1 - size, size, 2), math.sqrt((size**2 - 1) / 3 / snr)
    ends = np.array([-np.inf, *(levels[1:] - 1), np.inf])
    chances = np.diff(ndtr((ends - levels[:, None]) / sigma))
    distances = [[gray_distance(a, b) for a in range(size)] for b in range(size)]
    return (chances * distances).sum() / size / (bits // 2)


def psk8_ber(snr):
    """From the density of the received phase."""
    phase = (np.arange(8 * 200) + 0.5) * math.pi / 800 - math.pi / 8
    along = math.sqrt(snr) * np.cos(phase)
    density = math.exp(-snr) + math.sqrt(math.pi) * along * np.exp(along**2 - snr) * (
        1 + erf(along)
    )
    distances = [sum(gray_distance(a, (a + d) % 8) for a in range(8)) / 8 for d in range(8)]
    return density.reshape(8, -1).mean(axis=1) @ distances / 8 / 3


def uncoded_ber(modulation, channel, snr):
    if channel == "rayleigh":
        return quad(lambda t: math.exp(-t) * uncoded_ber(modulation, "awgn", t * snr), 0, 30)[0]
    if modulation == "bpsk":
        return ndtr(-math.sqrt(2 * snr))
    return psk8_ber(snr) if modulation == "8psk" else qam_ber(BITS[modulation], snr)


@each_modulation
@each_channel
def test_the_uncoded_error_rate_is_the_known_one_and_the_llrs_are_calibrated(modulation, channel):
    esn0_db = ESN0_DB[modulation]
    link = {"modulation": modulation, "channel": channel, "esn0_db": esn0_db}
    words, llrs = lpdual.channel_frames(CODE, 8000, **link)
    wrong, promised = (llrs < 0) != words, expit(-abs(llrs))
    truth = uncoded_ber(modulation, channel, 10 ** (esn0_db / 10))
    assert wrong.mean() == pytest.approx(truth, rel=0.02)
    for size in range(8):
        these = abs(llrs).astype(int) == size
        expected = promised[these].sum()
        assert abs(wrong[these].sum() - expected) < 4.5 * math.sqrt(expected)


@pytest.mark.parametrize(("modulation", "truth"), [("bpsk", 0.023269), ("16qam", 0.042371)])
def test_an_ebn0_of_10_db_in_fading_gives_the_closed_forms(modulation, truth):
    """Sums of terms (1 - sqrt(s / (1 + s))) / 2. The message gets the energy of the parity too."""
    link = {"modulation": modulation, "channel": "rayleigh"}
    words, llrs = lpdual.channel_frames(CODE, 8000, ebn0_db=10 + 10 * math.log10(155 / 64), **link)
    assert ((llrs < 0) != words).mean() == pytest.approx(truth, rel=0.02)


@each_modulation
@pytest.mark.parametrize("sigma", [30, 0.3, 0.03, 1e-4])
def test_the_llrs_are_those_of_the_definition(modulation, sigma):
    constellation, rng = MODULATIONS[modulation], np.random.default_rng(0)
    points, bits = np.array(constellation.points), constellation.part_bits
    signal, gains, llrs = rng.normal(size=(2, 700)), rng.rayleigh(size=700), np.empty((bits, 700))
    demap(points, signal, gains, sigma, llrs)
    logs = -(abs(signal[0] + 1j * signal[1] - gains * points[:, None]) ** 2) / (2 * sigma**2)
    for bit, llr in enumerate(llrs):
        is_one = np.arange(len(points)) >> (bits - 1 - bit) & 1 == 1
        truth = logsumexp(logs[~is_one], axis=0) - logsumexp(logs[is_one], axis=0)
        assert llr.clip(-680, 680) == pytest.approx(truth.clip(-680, 680), abs=1e-6)


def test_noise_and_fading_are_right_far_into_their_tails():
    rng = np.random.default_rng(0)
    draws = rng.integers(1 << 64, size=(2, 999), dtype=np.uint64)
    draws[0] >>= rng.integers(64, size=999, dtype=np.uint64)
    shares = ((draws >> 12) + 0.5) / 2**52
    gains = np.sqrt(-np.log(shares[0]))
    noise = 3 * math.sqrt(2) * gains * np.exp(1j * math.pi * (2 * shares[1] - 1))
    assert rayleigh_gains(draws[0]) == pytest.approx(gains, abs=1e-9)
    assert [1, 1j] @ gaussian_pairs(draws, 3.0) == pytest.approx(noise, abs=1e-8)


@each_modulation
@each_channel
def test_a_frame_has_its_unsent_bits_and_does_not_depend_on_its_batch(modulation, channel):
    code, core = replace(CODE, punctured=[3], shortened=[4]), CoreOptions(llr_bits=4)
    noise = Noise(Channel(channel), 8, modulation=modulation)
    source = SymbolSource(code, noise, 1, Core.of(code, core))
    words = source.codewords(0, 500)
    llrs = source.llrs(0, words)
    assert (llrs[:, 3:5] == [0, np.inf]).all() and llrs[:, code.transmitted].all()
    assert (source.inputs(77, words[77:]) == core.quantize(llrs[77:])).all()


def test_the_bits_of_a_symbol_fade_together_and_no_others():
    noise = Noise(Channel.RAYLEIGH, 20, modulation="qpsk")
    source = SymbolSource(SMALL, noise, 1, Core.of(SMALL, CoreOptions()))
    sizes = abs(source.llrs(0, source.codewords(0, 5000)))[:, source.places.T.ravel()]
    together = np.kron(np.eye(SMALL.n // 2), np.ones((2, 2)))
    assert np.corrcoef(sizes.T) == pytest.approx(together, abs=0.1)


def test_no_block_column_is_tied_to_a_place_in_the_label():
    code = Code.from_shifts([[0, 1, 2, 3]], 512)
    llrs = lpdual.channel_frames(code, 200, esn0_db=15, modulation="16qam")[1]
    is_strong = abs(llrs).mean(axis=0) > abs(llrs).mean()
    for groups in is_strong.reshape(4, -1), is_strong.reshape(-1, 4).T:
        assert groups.mean(axis=1) == pytest.approx([0.5] * 4, abs=0.08)


def test_channel_frames_are_those_that_simulate_sends():
    link = {"ebn0_db": 5, "modulation": "8psk", "channel": "rayleigh", "seed": 4}
    (point,) = lpdual.simulate(SMALL, min_errors=20, workers=1, **link).points
    words, llrs = lpdual.channel_frames(SMALL, point.counts.frames, **link)
    wrong = (lpdual.FrameDecoder(SMALL).decode_batch(llrs).bits != words).any(axis=1)
    assert tuple(np.flatnonzero(wrong)) == point.failing_frames


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ebn0_db": 1, "modulation": "32qam"}, "one of bpsk, qpsk"),
        ({"ebn0_db": [1, 2]}, "one noise level"),
        ({"esn0_db": "high"}, "esn0_db must be a number"),
    ],
)
def test_channel_frames_refuses_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        lpdual.channel_frames(SMALL, 1, **options)


def test_a_level_may_be_an_array_of_no_dimension_but_no_text():
    llrs = [lpdual.channel_frames(SMALL, 1, esn0_db=level)[1] for level in (np.array(10.0), 10)]
    assert np.array_equal(*llrs)
    with pytest.raises(lpdual.InputError, match="not '10'"):
        lpdual.channel_frames(SMALL, 1, esn0_db="10")
