"""The list of light codewords, against every codeword and against published counts."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from floor_truths import REPETITION, every_codeword, with_light_codeword
from lpdual import Code, load_code
from lpdual.sim.floor import light_words as listing
from lpdual.sim.floor.light_words import light_words
from support import AWKWARD, SMALL


def listed(code):
    return light_words(code, np.random.default_rng(0))


@pytest.mark.parametrize(
    "code",
    [
        SMALL,
        replace(SMALL, punctured=[0, 7], shortened=[3, 4]),
        AWKWARD,
        replace(AWKWARD, punctured=[7]),  # a codeword of which nothing is sent
        REPETITION,
        Code.from_shifts([[0, 0, 1], [0, 2, 3]], 4),  # words that equal a shift of themselves
        Code.from_rows([[]], 4),
    ],
)
def test_a_small_code_gives_each_word_of_up_to_twice_the_least_weight_once(code):
    words = every_codeword(code)[:, code.transmitted]
    weights = words.sum(axis=1)
    wanted = words[(weights > 0) & (weights <= 2 * weights[weights > 0].min())]
    assert sorted(listed(code).ones.toarray().tolist()) == sorted(wanted.tolist())


def test_tanners_code_gives_its_published_counts():
    code = load_code("tanner-155")
    words = listed(code)
    weights = words.ones.sum(axis=1)
    assert Counter(weights[weights < 26].tolist()) == {20: 1023, 22: 6200, 24: 43865}
    assert not ((code.matrix @ words.ones.T).data % 2).any()
    assert not words.is_late[weights == 20].any()


@pytest.mark.thorough
def test_a_search_that_is_cut_short_finds_words_late(monkeypatch):
    monkeypatch.setattr(listing, "_STEPS_OF_A_ROUND", 50_000)
    words = listed(load_code("tanner-155"))
    assert 0.25 < words.is_late[words.ones.sum(axis=1) <= 24].mean() < 0.75


def test_a_word_is_found_without_any_symmetry(monkeypatch):
    monkeypatch.setattr(listing, "_STEPS_OF_A_ROUND", 1_000_000)
    rng = np.random.default_rng(0)
    code, word = with_light_codeword(load_code("tanner-155"), 14, rng, inside=True)
    ones = listed(code).ones
    assert not ((code.matrix @ ones.T).data % 2).any()
    assert word.tolist() in ones.tolil().rows.tolist()


@pytest.mark.parametrize("code", [Code.from_rows([[0], [1]], 2), "dvbs2-16200-r34"])
def test_a_code_without_words_or_with_too_many_bits_gives_none(code):
    code = load_code(code)
    assert listed(code).ones.shape == (0, code.n)
