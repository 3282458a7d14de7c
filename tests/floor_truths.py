"""Error rates that are known without `floor`."""

import itertools

import numpy as np
import scipy.sparse
from scipy.special import ndtr

from lpdual import Code, FrameDecoder
from support import all_codewords, all_words

REPETITION = Code.from_rows([[0, 1], [1, 2]], 3)
FOUR_BITS = Code.from_rows([[0, 1, 2], [2, 3]], 4)


def sigma_of(code, ebn0_db):
    return (2 * code.rate * 10 ** (ebn0_db / 10)) ** -0.5


def exact_fer(code, decoder, ebn0_db):
    """Decodes every input that the quantizer can give, and weighs it for every codeword."""
    model, sigma = FrameDecoder(code, decoder), sigma_of(code, ebn0_db)
    most, step = model.options.core.input_range[-1], model.options.core.llr_step
    values = np.arange(-most, most + 1)
    borders = np.r_[-np.inf, (values[1:] - 0.5) * step, np.inf]
    chances = np.diff(ndtr((borders * sigma**2 / 2 - 1) / sigma))
    rest = np.array(list(itertools.product(values, repeat=code.n - 1)))
    words, total = all_codewords(code), 0
    for first in values:
        inputs = np.c_[np.full(len(rest), first), rest]
        bits = model.decode_batch(inputs, quantized=True).bits
        for word in words:
            wrong = inputs[(bits != word).any(axis=1)]
            total += chances[wrong * (1 - 2 * word) + most].prod(axis=1).sum()
    return total / len(words)


def with_light_codeword(code, weight, rng, *, inside=False):
    """Adds `weight` columns that sum to zero, and shuffles all. Returns the code and that word.

    They have checks of their own, or `inside`, lie on those of the code.
    """
    ring = [(at, (at + 1) % weight) for at in range(weight)]
    pairs = ring + [(at, at + weight // 2) for at in range(weight // 2)]
    rows = (
        rng.choice(code.m, len(pairs), replace=False) if inside else code.m + np.arange(len(pairs))
    )
    old = scipy.sparse.coo_array(code.matrix)
    ones = np.r_[np.c_[old.row, old.col], np.c_[rows.repeat(2), code.n + np.ravel(pairs)]]
    places = rng.permutation(code.n + weight)
    ones[:, 1] = places[ones[:, 1]]
    planted = Code.from_ones(ones, ones[:, 0].max() + 1, code.n + weight, name="planted")
    return planted, np.sort(places[code.n :])


def codeword_fer(code, weight, ebn0_db):
    """How often the channel favours one other codeword at that distance."""
    return ndtr(-(weight**0.5) / sigma_of(code, ebn0_db))


def every_codeword(code):
    """From the 2^k messages, so n may be too large for `all_codewords`."""
    return code.encoder.encode(all_words(code.k))
