"""Systematic encoding for any H, by elimination over GF(2)."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from lpdual.arrays import Bits, Integers
from lpdual.errors import InputError


class Encoder:
    """Puts a message at `information_positions` and solves for the other bits.

    Parity bits go as far right as H allows, so a standard code keeps its message in front.
    """

    def __init__(self, checks: Iterable[Integers], n: int) -> None:
        # Rows are Python integers, in echelon form: no two share their highest bit.
        pivots: dict[int, int] = {}
        for variables in checks:
            row = sum(1 << variable for variable in variables.tolist())
            while row and (pivot := row.bit_length() - 1) in pivots:
                row ^= pivots[pivot]
            if row:
                pivots[pivot] = row
        self._n = n
        self._pivots = sorted(pivots.items())
        self.information_positions: Integers = np.setdiff1d(np.arange(n), list(pivots))

    def encode(self, messages: ArrayLike) -> Bits:
        """Encodes one message, or one message a row."""
        bits = np.asarray(messages)
        k = len(self.information_positions)
        if bits.shape[-1:] != (k,) or not np.isin(bits, (0, 1)).all():
            raise InputError(f"a message must be {k} zeros and ones; got the shape {bits.shape}")
        words = np.zeros((*bits.shape[:-1], self._n), dtype=np.uint8)
        words[..., self.information_positions] = bits
        for word in words.reshape(-1, self._n):
            word[:] = self._with_parity(word)
        return words

    def random_codewords(self, count: int, rng: np.random.Generator) -> Bits:
        return self.encode(rng.integers(2, size=(count, len(self.information_positions))))

    def _with_parity(self, word: Bits) -> Bits:
        value = int.from_bytes(np.packbits(word, bitorder="little").tobytes(), "little")
        for pivot, row in self._pivots:
            if (row & value).bit_count() & 1:
                value |= 1 << pivot
        packed = np.frombuffer(value.to_bytes((self._n + 7) // 8, "little"), dtype=np.uint8)
        return np.unpackbits(packed, count=self._n, bitorder="little")
