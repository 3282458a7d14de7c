"""Listing a code's lightest codewords. The search is random, and can miss some."""

from bisect import bisect_right
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from lpdual.base.arrays import Bits
from lpdual.codes.code import Code
from lpdual.sim.floor.information_sets import Generator, Packed, packed, unpacked, walk
from lpdual.sim.floor.trapping_sets import shifted

_ROUNDS, _STEPS_OF_A_ROUND, _FINDS_OF_A_ROUND = 32, 100_000_000, 1 << 14
# A small code has few information sets, and needs fewer steps.
_STEPS_OF_AN_ENTRY = 4000
_MOST_WORDS, _MOST_ONES, _LARGEST_GENERATOR = 1 << 16, 1 << 21, 1 << 26
# A word this many times as heavy as the lightest has about that power of its chance.
_WEIGHT_SPAN = 2
_CHUNK = 1 << 17


class LightWords(NamedTuple):
    ones: scipy.sparse.csr_array
    """The transmitted bits of one word a row, the lightest first. No row is empty."""
    is_late: NDArray[np.bool_]
    """Found only in the second half of the search, which hints at more of its weight."""


def no_words(code: Code) -> LightWords:
    return _Catch(code).listed()


def light_words(code: Code, rng: np.random.Generator) -> LightWords:
    """The list is empty for a code that is too long for a dense generator."""
    catch = _Catch(code)
    if 0 < code.k * code.n <= _LARGEST_GENERATOR:
        generator = _generator(code)
        room = np.empty((_FINDS_OF_A_ROUND, generator.rows.shape[1]), dtype=np.uint64)
        counted = packed(catch.is_sent[None])[0]
        steps = min(_STEPS_OF_A_ROUND, _STEPS_OF_AN_ENTRY * code.k * code.n)
        for number in range(_ROUNDS):
            found = room[: walk(generator, counted, catch.heaviest, room, steps, rng)]
            weights = np.bitwise_count(found & counted).sum(axis=1)
            catch.add(found[np.argsort(weights, kind="stable")], is_late=2 * number >= _ROUNDS)
    return catch.listed()


def _generator(code: Code) -> Generator:
    information = code.encoder.information_positions.copy()
    parity = np.setdiff1d(np.arange(code.n), np.union1d(information, code.shortened))
    rows = packed(code.encoder.encode(np.eye(code.k, dtype=np.uint8)))
    return Generator(rows, information, parity)


class _Entry(NamedTuple):
    weight: int
    is_late: bool


class _Catch:
    """The lightest words so far, each once, with their cyclic shifts."""

    def __init__(self, code: Code) -> None:
        self._code = code
        self._words: dict[bytes, _Entry] = {}
        self.is_sent: Bits = np.isin(np.arange(code.n), code.transmitted).astype(np.uint8)
        self.heaviest = code.n
        """That a new word may be."""

    def add(self, found: Packed, *, is_late: bool) -> None:
        """`found` has the lightest first."""
        words = ones = 0
        for word in found:
            if word.tobytes() in self._words:
                continue
            shifts = self._shifts(word)
            weights = np.count_nonzero(shifts & self.is_sent, axis=1).tolist()
            for shift, weight in zip(packed(shifts), weights, strict=True):
                if weight:
                    self._words.setdefault(shift.tobytes(), _Entry(weight, is_late))
            words, ones = words + len(weights), ones + sum(weights)
            if words > _MOST_WORDS or ones > _MOST_ONES:
                break
        if words:
            self._prune()

    def listed(self) -> LightWords:
        code, rows = self._code, np.frombuffer(b"".join(self._words), dtype="<u8")
        parts = np.array_split(rows.reshape(-1, -(-code.n // 64)), 1 + len(rows) // _CHUNK)
        ones = [scipy.sparse.csr_array(unpacked(part, code.n)) for part in parts]
        return LightWords(
            scipy.sparse.vstack(ones, format="csr")[:, code.transmitted],
            np.array([entry.is_late for entry in self._words.values()], dtype=np.bool_),
        )

    def _shifts(self, word: Packed) -> Bits:
        """Those that are 0 on the shortened bits."""
        code, turns = self._code, np.arange(self._code.lifting_size)
        bits = np.flatnonzero(unpacked(word[None], code.n))
        shifts = np.zeros((len(turns), code.n), dtype=np.uint8)
        shifts[turns[:, None], shifted(code, bits, turns)] = 1
        return np.asarray(shifts[~shifts[:, code.shortened].any(axis=1)])

    def _prune(self) -> None:
        ranked = sorted(self._words.items(), key=lambda item: item[1].weight)
        self.heaviest = min(self.heaviest, _WEIGHT_SPAN * ranked[0][1].weight)
        weights = [entry.weight for _, entry in ranked]
        kept = min(
            _MOST_WORDS,
            bisect_right(list(accumulate(weights)), _MOST_ONES),
            bisect_right(weights, _WEIGHT_SPAN * weights[0]),
        )
        if kept < len(ranked):
            self.heaviest = min(self.heaviest, weights[kept] - 1)
        self._words = dict(ranked[:kept])
