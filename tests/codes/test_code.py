import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

from lpdual import Code, InputError, load_code
from support import all_codewords, all_words, small_codes


def test_a_shift_moves_the_ones_to_the_right():
    assert Code.from_shifts([[1, -1]], 3).matrix.toarray().tolist() == [
        [0, 1, 0, 0, 0, 0],
        [0, 0, 1, 0, 0, 0],
        [1, 0, 0, 0, 0, 0],
    ]


def test_k_comes_from_the_rank():
    code = Code.from_matrix([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
    assert (code.k, code.rate) == (1, 1 / 3)


@given(small_codes())
def test_the_encoder_gives_each_codeword_once(code):
    messages = all_words(code.k)
    words = code.encoder.encode(messages)
    assert sorted(words.tolist()) == all_codewords(code).tolist()
    assert (words[:, code.encoder.information_positions] == messages).all()


def test_the_last_columns_may_be_singular():
    encoder = Code.from_matrix([[1, 1, 0, 0], [0, 0, 1, 1]]).encoder
    assert encoder.information_positions.tolist() == [0, 2]
    assert encoder.encode([1, 0]).tolist() == [1, 1, 0, 0]


def test_a_sparse_matrix_is_read_and_left_alone():
    matrix = scipy.sparse.coo_array(([1, 0, 1], ([0, 0, 1], [0, 1, 1])), dtype=float)
    assert Code.from_matrix(matrix).edges == 2
    assert matrix.nnz == 3


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Code.from_matrix([[1, 2]]), r"H\[0, 1\] is 2"),
        (lambda: Code.from_matrix([1, 1]), "two dimensions"),
        (lambda: Code.from_rows([[0, 0]], 2), "repeated"),
        (lambda: Code.from_rows([[2]], 2), "outside"),
        (lambda: Code.from_shifts([[0]], 0), "lifting size"),
        (lambda: Code.from_shifts([[0.5]], 2), "integers"),
        (lambda: Code.from_matrix([[1, 1]]).encoder.encode(np.ones(2)), "must be 1 zeros and ones"),
    ],
)
def test_bad_arguments_are_named(build, message):
    with pytest.raises(InputError, match=message):
        build()


@given(
    st.integers(0, 10**6),
    st.integers(1, 40),
    st.integers(1, 60),
    st.sampled_from([0.05, 0.5]),
    st.integers(0, 40),
)
def test_rank_and_encoding_agree_with_plain_elimination(seed, m, n, density, tail):
    rng, tail = np.random.default_rng(seed), min(tail, m, n)
    matrix, shortened = rng.random((m, n)) < density, np.flatnonzero(rng.random(n - 1) < 0.1)
    matrix[:, n - tail :] &= np.tri(m, tail, tail - m, dtype=bool)
    matrix[:, n - tail :] |= np.eye(m, tail, tail - m, dtype=bool)
    code = replace(Code.from_matrix(matrix), shortened=shortened)
    rows, rank = [int("".join(map(str, 1 * row)), 2) for row in np.delete(matrix, shortened, 1)], 0
    while pivot := max(rows):
        rows, rank = [min(row, row ^ pivot) for row in rows], rank + 1
    assert code.k == n - len(shortened) - rank
    assert all(map(code.is_codeword, code.encoder.random_codewords(70, rng)))


@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(0, 3), st.sampled_from([1, 4, 6, 8]))
def test_circulants_give_the_message_the_places_that_their_ones_do(seed, rows, more, size):
    rng, shape = np.random.default_rng(seed), (rows, rows + more)
    circulants = np.argwhere(rng.random((*shape, size)) < 1.2 / size)
    code = Code.from_circulants(circulants, shape, size)
    shortened = np.flatnonzero(rng.random(code.n - 1) < 0.05)
    codes = [replace(each, shortened=shortened) for each in (code, Code.from_matrix(code.matrix))]
    assert np.array_equal(*(each.encoder.information_positions for each in codes))
    assert all(map(codes[0].is_codeword, codes[0].encoder.random_codewords(5, rng)))


def test_the_rank_of_an_ar4ja_code_takes_no_elimination_of_its_bits(monkeypatch):
    monkeypatch.delattr("lpdual.codes.encoder._eliminated")
    assert replace(load_code("ccsds-ar4ja-16384-r12")).k == 16384


@pytest.mark.parametrize("patience", [0, 1])
def test_dividing_out_what_is_spanned_changes_no_parity_bit(patience, monkeypatch):
    rng = np.random.default_rng(0)
    rows = np.concatenate([rng.permutation(1200) for _ in range(3)]).reshape(-1, 6).tolist()
    encoders = []
    for waste in (10**9, patience):
        monkeypatch.setattr("lpdual.codes.elimination._WASTE_PER_EDGE", waste)
        encoders.append((code := Code.from_rows(rows, 1200)).encoder)
    assert code.k == 602
    assert np.array_equal(*(each.information_positions for each in encoders))
    assert all(map(code.is_codeword, code.encoder.random_codewords(3, rng)))


@pytest.mark.parametrize("name", ["nr-bg1-z384", "ccsds-ar4ja-4096-r12"])
def test_info_loads_neither_numba_nor_sparse_matrices(name):
    script = f"import sys, lpdual.cli as c; c.main(['info', '{name}'], standalone_mode=False); "
    script += "sys.exit('numba' in sys.modules or 'scipy.sparse' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0


def test_many_messages_are_encoded_and_checked_part_by_part(monkeypatch):
    monkeypatch.setattr("lpdual.codes.encoder._BITS_IN_CACHE", 1)
    code = Code.from_rows([[0, 1, 3], [1, 2, 4]], 5)
    messages = np.random.default_rng(0).integers(2, size=(150, 3))
    words = code.encoder.encode(messages)
    assert (words[:, :3] == messages).all() and all(map(code.is_codeword, words))
    messages[-1, 0] = 2
    with pytest.raises(InputError, match="must be 3 zeros and ones"):
        code.encoder.encode(messages)
