"""Many words at once: row i of an array of uint64 holds bit i of 64 words in each column."""

import numpy as np
from numpy.typing import NDArray

from lpdual.base.arrays import Bits
from lpdual.base.caches import compiled

Slices = NDArray[np.uint64]


@compiled(nogil=True)
def run_sums(slices: Slices, program: NDArray[np.int32]) -> None:
    """`program` is a row to write, a count, and that many rows to add up; and so on."""
    total = np.empty(slices.shape[1], dtype=np.uint64)
    at = 0
    while at < len(program):
        target, end = program[at], at + 2 + program[at + 1]
        total[:] = 0
        for source in program[at + 2 : end]:
            for column in range(len(total)):
                total[column] ^= slices[source, column]
        for column in range(len(total)):
            slices[target, column] = total[column]
        at = end


@compiled(nogil=True)
def to_words(slices: Slices, first: int, count: int) -> Bits:
    """`count` words from number `first`, one a row."""
    by_eights = np.ascontiguousarray(slices.view(np.uint8).T)
    words = np.empty((count, len(slices)), dtype=np.uint8)
    for word in range(count):
        eight, mask = by_eights[(first + word) >> 3], np.uint8(1 << ((first + word) & 7))
        for bit in range(len(eight)):
            words[word, bit] = np.uint8(eight[bit] & mask) != 0
    return words


def to_slices(words: Bits) -> Slices:
    by_eights = np.zeros((-(-len(words) // 64) * 8, words.shape[1]), dtype=np.uint8)
    for place in range(8):  # far faster than `packbits` down the columns
        rows = words[place::8]
        by_eights[: len(rows)] |= rows * np.uint8(1 << place)
    return np.ascontiguousarray(by_eights.T).view(np.uint64)
