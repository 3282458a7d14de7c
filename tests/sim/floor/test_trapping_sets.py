from collections import Counter
from dataclasses import replace

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from floor_truths import with_light_codeword
from lpdual import load_code
from lpdual.sim.floor.trapping_sets import trapping_sets
from support import all_words, small_codes


def odd_checks(code, bits):
    return int(np.count_nonzero(code.matrix[:, list(bits)].sum(axis=1) % 2))


@given(small_codes(), st.booleans())
def test_every_codeword_without_a_smaller_one_inside_is_found(code, shorten):
    code = replace(code, shortened=[1] * shorten)
    words = [frozenset(np.flatnonzero(w).tolist()) for w in all_words(code.n)[1:]]
    codewords = [w for w in words if not odd_checks(code, w) and not (shorten and 1 in w)]
    found = set(map(frozenset, trapping_sets(code)))
    assert {w for w in codewords if not any(other < w for other in codewords)} <= found
    assert not any(shorten and 1 in bits for bits in found)


def test_the_tanner_code_has_its_published_numbers_of_sets():
    """Declercq, Li, Vasić and Planjery, 2012: 155 (5,3) sets and 465 (8,2) sets."""
    code = load_code("tanner-155")
    kinds = Counter((len(bits), odd_checks(code, bits)) for bits in trapping_sets(code))
    assert (31 * kinds[5, 3], 31 * kinds[8, 2]) == (155, 465)


def test_a_codeword_of_12_bits_is_found_inside_a_long_code():
    rng = np.random.default_rng(1)
    code, word = with_light_codeword(load_code("regular-1000"), 12, rng, inside=True)
    assert tuple(word.tolist()) in trapping_sets(code)
