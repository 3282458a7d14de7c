"""Which bits of the codewords a transmission sends, and in what order: sections 5.4.2 and 5.5."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lpdual.base.arrays import Bits, Integers, Reals
from lpdual.base.errors import InputError, require_integer
from lpdual.transport.segmentation import TransportBlock

MAX_CODED_BITS = 1 << 22
MODULATION_ORDERS = 1, 2, 4, 6, 8, 10
_PUNCTURED_COLUMNS = 2
_BUFFER_COLUMNS = {1: 66, 2: 50}
_FIRST_COLUMNS = {1: (0, 17, 33, 56), 2: (0, 13, 25, 43)}
"""Of a whole buffer, by the base graph and the redundancy version."""


class _Share(NamedTuple):
    """Code blocks that each get `length` of the coded bits."""

    code_blocks: slice
    coded_bits: slice
    length: int


@dataclass(frozen=True, kw_only=True)
class Transmission:
    """`coded_bits` G of a block, in symbols of `modulation_order` bits on so many `layers`.

    `rv` is the redundancy version. `buffer_limit` is N_ref, for limited-buffer rate matching.
    """

    coded_bits: int
    modulation_order: int
    rv: int = 0
    layers: int = 1
    buffer_limit: int | None = None

    def __post_init__(self) -> None:
        require_integer("the coded bits", self.coded_bits, 1, MAX_CODED_BITS)
        require_integer("the modulation order", self.modulation_order, 1, max(MODULATION_ORDERS))
        require_integer("the redundancy version", self.rv, 0, 3)
        require_integer("the layers", self.layers, 1, 4)
        if self.modulation_order not in MODULATION_ORDERS:
            raise InputError(
                f"the modulation order must be 1, 2, 4, 6, 8 or 10, not {self.modulation_order}"
            )
        if self.coded_bits % self._group:
            raise InputError(
                f"the coded bits must be a multiple of {self._group}, the modulation order times "
                f"the layers, and {self.coded_bits} is not"
            )

    def sent(self, block: TransportBlock, words: Bits) -> Bits:
        """From codewords, indexed [block, code block, bit], to the coded bits of a block a row."""
        ring, parts = self._ring(block), []
        for share in self._shares(block):
            interleaved = np.resize(ring, share.length).reshape(self.modulation_order, -1).T.ravel()
            chosen = words[:, share.code_blocks].take(interleaved, axis=2)
            parts.append(chosen.reshape(len(words), chosen.shape[1] * share.length))
        return np.hstack(parts)

    def add_llrs(self, block: TransportBlock, llrs: Reals, frames: Reals) -> None:
        """The way back: adds each of `llrs` to its bit in `frames`."""
        ring, order = self._ring(block), self.modulation_order
        for share in self._shares(block):
            target = frames[:, share.code_blocks]
            symbols = llrs[:, share.coded_bits].reshape(
                *target.shape[:2], share.length // order, order
            )
            in_turn = symbols.swapaxes(2, 3).reshape(*target.shape[:2], share.length)
            rounds, rest = divmod(share.length, len(ring))
            sums = in_turn
            if rounds:
                whole = in_turn[..., : rounds * len(ring)]
                sums = whole.reshape(*target.shape[:2], rounds, len(ring)).sum(axis=2)
                sums[..., :rest] += in_turn[..., rounds * len(ring) :]
            for run in _runs(ring[: share.length]):
                first = ring[run.start]
                target[..., first : first + run.stop - run.start] += sums[..., run]

    def last_bit(self, block: TransportBlock) -> int:
        """The highest place in a codeword that is sent."""
        return int(self._ring(block)[: self._shares(block)[-1].length].max())

    def _shares(self, block: TransportBlock) -> list[_Share]:
        """The last code blocks get a group of bits more, if those do not split evenly."""
        count = block.code_blocks
        groups, longer = divmod(self.coded_bits // self._group, count)
        if not groups:
            raise InputError(
                f"{self.coded_bits} coded bits leave none for some of the {count} code blocks"
            )
        length, shorter = self._group * groups, count - longer
        first = _Share(slice(shorter), slice(shorter * length), length)
        last = _Share(slice(shorter, None), slice(shorter * length, None), length + self._group)
        return [first, last] if longer else [first]

    @property
    def _group(self) -> int:
        return self.modulation_order * self.layers

    def _ring(self, block: TransportBlock) -> Integers:
        """The circular buffer without its fillers, from where this transmission starts."""
        size, fillers = block.lifting_size, block.filler_positions
        unsent = _PUNCTURED_COLUMNS * size
        whole = length = _BUFFER_COLUMNS[block.base_graph] * size
        if self.buffer_limit is not None:
            name = f"the buffer limit, for {block.code_name},"
            require_integer(name, self.buffer_limit, fillers.stop - unsent, 1 << 31)
            length = min(whole, self.buffer_limit)
        start = _FIRST_COLUMNS[block.base_graph][self.rv] * length // whole * size
        ring = unsent + np.roll(np.arange(length), -start)
        return ring[(ring < fillers.start) | (ring >= fillers.stop)]


def _runs(places: Integers) -> list[slice]:
    """The stretches in which they count up by one."""
    breaks = (np.flatnonzero(np.diff(places) != 1) + 1).tolist()
    return [slice(*ends) for ends in pairwise([0, *breaks, len(places)])]
