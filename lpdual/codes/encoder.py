"""Systematic encoding for any H."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lpdual.base.arrays import Bits, Integers
from lpdual.base.errors import InputError
from lpdual.codes.elimination import eliminate


class Encoder:
    """Puts a message at `information_positions` and solves for the other bits.

    If the last columns of H are independent, as in the standard codes, the message is in front.
    Shortened bits are 0.
    """

    def __init__(
        self, checks: list[list[int]], n: int, shortened: Integers, extra: int = 0
    ) -> None:
        absent = set(shortened.tolist())
        self._n = n
        self._checks = [[bit for bit in check if bit not in absent] for check in checks]
        bits = [bit for bit in range(n) if bit not in absent]
        self._elimination = eliminate(self._checks, bits, extra)
        parity = [bit for _, bit in self._elimination.chain] + self._elimination.solved
        self.information_positions: Integers = np.setdiff1d(np.array(bits, dtype=np.int64), parity)

    def encode(self, messages: ArrayLike) -> Bits:
        """Encodes one message, or one message a row."""
        from lpdual.codes.bit_slices import to_slices, to_words

        bits = np.asarray(messages)
        k = len(self.information_positions)
        if bits.shape[-1:] != (k,) or not ((bits == 0) | (bits == 1)).all():
            raise InputError(f"a message must be {k} zeros and ones; got the shape {bits.shape}")
        count = int(np.prod(bits.shape[:-1]))
        slices = self.encode_slices(to_slices(bits.reshape(count, k).astype(np.uint8)))
        words: Bits = to_words(slices, 0, count)
        return words.reshape(*bits.shape[:-1], self._n)

    def encode_slices(self, messages: NDArray[np.uint64]) -> NDArray[np.uint64]:
        """Encodes 64 messages for each column, in the layout of bit_slices.py."""
        from lpdual.codes.bit_slices import run_sums

        rows = self._n + len(self._elimination.leftover)
        slices = np.zeros((rows, messages.shape[1]), dtype=np.uint64)
        slices[self.information_positions] = messages
        run_sums(slices, self._program)
        return slices[: self._n]

    def random_codewords(self, count: int, rng: np.random.Generator) -> Bits:
        return self.encode(rng.integers(2, size=(count, len(self.information_positions))))

    @cached_property
    def _program(self) -> NDArray[np.int32]:
        """Runs the chain, mends the leftover checks (their syndrome follows row n), reruns it."""
        chain, leftover, solved, basis = self._elimination
        follow = [_sum(bit, [b for b in self._checks[check] if b != bit]) for check, bit in chain]
        if not solved:
            return np.concatenate([np.zeros(0, dtype=np.int32), *follow])
        syndrome = [_sum(self._n + at, self._checks[check]) for at, check in enumerate(leftover)]
        # Once a row is cleared of those below it, it answers to one syndrome bit alone.
        causes_of: dict[int, int] = {}
        for place, (effect, causes) in sorted(basis.items()):
            for lower in _ones(effect)[:-1].tolist():
                causes ^= causes_of.get(lower, 0)
            causes_of[place] = causes
        size = -(-len(solved) // 8)
        packed = b"".join(causes.to_bytes(size, "little") for causes in causes_of.values())
        table = np.frombuffer(packed, dtype=np.uint8).reshape(-1, size)
        places = self._n + np.array(list(causes_of))
        mend = [
            _sum(bit, places[table[:, at // 8] >> at % 8 & 1 == 1]) for at, bit in enumerate(solved)
        ]
        return np.concatenate([*follow, *syndrome, *mend, *follow])


def _sum(target: int, sources: list[int] | Integers) -> NDArray[np.int32]:
    return np.concatenate([[target, len(sources)], sources]).astype(np.int32)


def _ones(value: int) -> Integers:
    raw = np.frombuffer(value.to_bytes(-(-value.bit_length() // 8), "little"), dtype=np.uint8)
    return np.flatnonzero(np.unpackbits(raw, bitorder="little"))
