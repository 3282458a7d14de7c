"""Systematic encoding for any H."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lpdual.base.arrays import Bits, Integers
from lpdual.base.errors import InputError
from lpdual.codes.checks import Checks
from lpdual.codes.elimination import Elimination

_BITS_IN_CACHE = 1 << 21


class _Solution(NamedTuple):
    head: Integers
    """The checks that need the elimination."""
    tail: Integers
    """The (check, bit) of each other one."""
    elimination: Elimination

    @property
    def parity(self) -> Integers:
        return np.append(np.array(self.elimination.parity, dtype=np.int64), self.tail[:, 1])


class Encoder:
    """Puts a message at `information_positions` and solves for the other bits.

    If the last columns of H are independent, as in the standard codes, the message is in front.
    Shortened bits are 0. If the `parity` bits are known, nothing is solved until a word is needed.
    """

    def __init__(
        self,
        checks: Checks,
        n: int,
        shortened: Integers,
        extra: int = 0,
        parity: Integers | None = None,
    ) -> None:
        is_free = np.ones(n, dtype=bool)
        is_free[shortened] = False
        self._n, self._checks = n, checks.only(is_free[checks.bits])
        self._bits, self._extra = np.flatnonzero(is_free), extra
        is_free[self._solution.parity if parity is None else parity] = False
        self.information_positions: Integers = np.flatnonzero(is_free)

    def encode(self, messages: ArrayLike) -> Bits:
        """Encodes one message, or one message a row."""
        from lpdual.codes.bit_slices import to_slices, to_words

        bits = np.asarray(messages)
        k = len(self.information_positions)
        wrong = InputError(f"a message must be {k} zeros and ones; got the shape {bits.shape}")
        if bits.shape[-1:] != (k,):
            raise wrong
        count = int(np.prod(bits.shape[:-1]))
        rows, words = bits.reshape(count, k), np.empty((count, self._n), dtype=np.uint8)
        step = 64 * (1 + _BITS_IN_CACHE // (64 * self._n))
        for first in range(0, count, step):
            part = rows[first : first + step]
            if not ((ones := part == 1) | (part == 0)).all():
                raise wrong
            slices = self.encode_slices(to_slices(ones.view(np.uint8)))
            words[first : first + step] = to_words(slices, 0, len(part))
        return words.reshape(*bits.shape[:-1], self._n)

    def encode_slices(self, messages: NDArray[np.uint64]) -> NDArray[np.uint64]:
        """Encodes 64 messages for each column, in the layout of bit_slices.py."""
        from lpdual.codes.bit_slices import run_sums

        rows = self._n + len(self._solution.elimination.leftover)
        slices = np.zeros((rows, messages.shape[1]), dtype=np.uint64)
        slices[self.information_positions] = messages
        run_sums(slices, self._program)
        return slices[: self._n]

    def random_codewords(self, count: int, rng: np.random.Generator) -> Bits:
        return self.encode(rng.integers(2, size=(count, len(self.information_positions))))

    @cached_property
    def _solution(self) -> _Solution:
        return _eliminated(self._checks, self._bits, self._extra)

    @cached_property
    def _program(self) -> NDArray[np.int32]:
        """Runs the chain, mends the leftover checks (their syndrome follows row n), reruns it, and
        ends with the tail.
        """
        head, tail_ends, elimination = self._solution
        checks, bits = np.array(elimination.chain, dtype=np.int64).reshape(-1, 2).T
        follow, tail = self._sums(head[checks], bits), self._sums(*tail_ends.T)
        if not elimination.solved:
            return np.concatenate([follow, tail])
        rows = self._n + np.arange(len(elimination.leftover))
        syndrome = self._sums(head[elimination.leftover], rows)
        mend = (
            np.concatenate([[bit, len(places)], rows[places]], dtype=np.int32)
            for bit, places in zip(elimination.solved, elimination.mending(), strict=True)
        )
        return np.concatenate([follow, syndrome, *mend, follow, tail])

    def _sums(self, checks: Integers, targets: Integers) -> NDArray[np.int32]:
        """Each target becomes the sum of the other bits of its check."""
        chosen = self._checks.chosen(checks)
        sources = chosen.only(chosen.bits != targets.repeat(np.diff(chosen.starts)))
        heads = np.column_stack([targets, np.diff(sources.starts)]).ravel()
        return np.insert(sources.bits, sources.starts[:-1].repeat(2), heads).astype(np.int32)


def evident_parity(circulants: Integers, shape: tuple[int, int], size: int) -> Integers | None:
    """The last bits, one for each check, if H's `shape` in blocks shows that they are independent.

    If `size` is a power of 2, then x^size + 1 = (x + 1)^size. So a square of circulants has an
    inverse just if it has one at x = 1, where each block is the parity of its weight.
    """
    rows, columns = shape
    if size.bit_count() != 1 or not rows <= min(columns, size):
        return None
    ones: list[set[int]] = [set() for _ in range(rows)]
    for row, column, _ in circulants[circulants[:, 1] >= columns - rows].tolist():
        ones[row] ^= {column}
    square = Elimination([*map(sorted, ones)], [*range(columns - rows, columns)])
    return (
        np.arange((columns - rows) * size, columns * size) if len(square.parity) == rows else None
    )


def _eliminated(checks: Checks, bits: Integers, extra: int) -> _Solution:
    """In the long standard codes, most checks form a *tail*: each ends in one of the last bits, in
    which no other ends. If the other checks settle the bits just before those, that is all of H.
    """
    every, ends = np.arange(len(checks.starts) - 1), checks.last_bits()
    is_shared = np.bincount(ends + 1, minlength=bits[-1] + 2)[bits + 1] != 1
    before = bits[: np.flatnonzero(is_shared).max(initial=-1) + 1]
    is_head = ends <= before.max(initial=-1)
    if not extra and 2 * is_head.sum() <= len(every):
        head, rest = every[is_head], every[~is_head][np.argsort(ends[~is_head])]
        elimination = Elimination(checks.chosen(head).lists(), before.tolist())
        parity = sorted(elimination.parity)
        if len(parity) == len(head) and parity == before[len(before) - len(head) :].tolist():
            return _Solution(head, np.column_stack([rest, ends[rest]]), elimination)
    elimination = Elimination(checks.lists(), bits.tolist(), extra)
    return _Solution(every, np.zeros((0, 2), np.int64), elimination)
