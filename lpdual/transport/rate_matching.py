"""Which bits of the codewords a transmission sends, and in what order: sections 5.4.2 and 5.5."""

from dataclasses import dataclass

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.base.errors import InputError, require_integer
from lpdual.transport.segmentation import TransportBlock

MAX_CODED_BITS = 1 << 22
MODULATION_ORDERS = 1, 2, 4, 6, 8, 10
_PUNCTURED_COLUMNS = 2
_BUFFER_COLUMNS = {1: 66, 2: 50}
_FIRST_COLUMNS = {1: (0, 17, 33, 56), 2: (0, 13, 25, 43)}
"""Of a whole buffer, by the base graph and the redundancy version."""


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

    def places(self, block: TransportBlock) -> tuple[Integers, Integers]:
        """For each bit that is sent, its code block and its place in that codeword."""
        count, ring = block.code_blocks, self._ring(block)
        groups, longer = divmod(self.coded_bits // self._group, count)
        if not groups:
            raise InputError(
                f"{self.coded_bits} coded bits leave none for some of the {count} code blocks"
            )
        lengths = self._group * (groups + (np.arange(count) >= count - longer))
        interleaved = [
            np.resize(ring, length).reshape(self.modulation_order, -1).T.ravel()
            for length in lengths
        ]
        return np.repeat(np.arange(count), lengths), np.concatenate(interleaved)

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
