"""A random walk over information sets, after Stern (1989) and Canteaut and Chabaud (1998).

A row of a systematic generator is the codeword with a single one in the information set. A light
word has few ones anywhere, so sooner or later it is one row, or the sum of two.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lpdual.base.arrays import Bits, Integers
from lpdual.base.caches import compiled

Packed = NDArray[np.uint64]
"""64 bits of a word in each entry of the last axis, the first bit lowest."""

_ONE = np.uint64(1)
_PAIRS_OF_A_ROW = 8


class Generator(NamedTuple):
    rows: Packed
    information: Integers
    """For each row the bit that no other row has."""
    parity: Integers


def packed(words: Bits) -> Packed:
    padded = np.pad(words, [(0, 0), (0, -words.shape[1] % 64)])
    return np.packbits(padded, axis=1, bitorder="little").view("<u8")


def unpacked(words: Packed, n: int) -> Bits:
    return np.unpackbits(words.view(np.uint8), axis=1, count=n, bitorder="little")


@compiled(nogil=True)
def walk(
    generator: Generator,
    counted: Packed,
    heaviest: int,
    room: Packed,
    steps: int,
    rng: np.random.Generator,
) -> int:
    """Fills rows of `room` with words of 1 to `heaviest` ones in `counted`. Returns their number.

    It changes `generator`, and ends when the room or the steps are used up.
    """
    rows, _, parity = generator
    k, found = len(rows), 0
    # Only rows that agree on a few parity bits are summed: a light word is mostly 0 there.
    window = int(np.log2(max(1, k // _PAIRS_OF_A_ROW))) if len(parity) else 0
    last, before = np.empty(1 << window, dtype=np.int64), np.empty(k, dtype=np.int64)
    while steps > 0:
        for _ in range(1 + min(k, len(parity)) // 8):
            _exchange(generator, rng)
            steps -= rows.size // 4 + k
        keys = np.zeros(k, dtype=np.int64)
        for _ in range(window):
            bit = parity[int(rng.random() * len(parity))]
            for row in range(k):
                keys[row] = 2 * keys[row] + _has(rows, row, bit)
        last[:] = -1
        for row in range(k):
            before[row], last[keys[row]], other = last[keys[row]], row, row
            while other >= 0:
                weight, mask = 0, np.uint64(0) if other == row else ~np.uint64(0)
                for at in range(len(counted)):
                    room[found, at] = rows[row, at] ^ (rows[other, at] & mask)
                    weight += _ones(room[found, at] & counted[at])
                found += 0 < weight <= heaviest
                if found == len(room):
                    return found
                steps, other = steps - len(counted) - 4, before[other]
    return found


@compiled()
def _exchange(generator: Generator, rng: np.random.Generator) -> None:
    """Swaps a random bit of the information set for a parity bit, if that leaves it one."""
    rows, information, parity = generator
    if not len(parity):
        return
    row, place = int(rng.random() * len(rows)), int(rng.random() * len(parity))
    bit = parity[place]
    if _has(rows, row, bit):
        information[row], parity[place] = bit, information[row]
        for other in range(len(rows)):
            if other != row and _has(rows, other, bit):
                for at in range(rows.shape[1]):
                    rows[other, at] ^= rows[row, at]


@compiled(inline="always")
def _has(rows: Packed, row: int, bit: int) -> bool:
    return bool(rows[row, bit >> 6] >> np.uint64(bit & 63) & _ONE)


@compiled(inline="always")
def _ones(bits: np.uint64) -> int:
    """numba has no `bit_count`. LLVM makes this one instruction."""
    pairs, nibbles = np.uint64(0x3333333333333333), np.uint64(0x0F0F0F0F0F0F0F0F)
    bits -= bits >> _ONE & np.uint64(0x5555555555555555)
    bits = (bits & pairs) + (bits >> np.uint64(2) & pairs)
    bits = (bits + (bits >> np.uint64(4))) & nibbles
    return int(np.int64(bits * np.uint64(0x0101010101010101) >> np.uint64(56)))
