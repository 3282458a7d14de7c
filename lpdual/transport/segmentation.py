"""From a transport block to the messages of its code blocks, and back: sections 5.2.2 and 7.2."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Real

import numpy as np
from numpy.typing import NDArray

from lpdual.base.arrays import Bits
from lpdual.base.errors import InputError, require_integer
from lpdual.codes.formats.nr_table import SET_OF_SIZE
from lpdual.transport.crc import CRC16, CRC24A, CRC24B, NO_CRC, Crc

MAX_SIZE = 2_000_000
_MOST_WITH_A_SHORT_CRC = 3824
_MESSAGE_COLUMNS = {1: 22, 2: 10}


@dataclass(frozen=True, kw_only=True)
class TransportBlock:
    """How a block of `size` bits, the standard's A, is coded at a `target_rate` R.

    The standard's sizes split evenly. Any other is filled up with zeros after its CRC.
    """

    size: int
    target_rate: float

    def __post_init__(self) -> None:
        require_integer("the bits of a transport block", self.size, 1, MAX_SIZE)
        if not isinstance(self.target_rate, Real) or not 0 < float(self.target_rate) < 1:
            raise InputError(
                f"the target rate must be between 0 and 1, like 490/1024, not {self.target_rate}"
            )

    @property
    def base_graph(self) -> int:
        is_short = self.size <= _MOST_WITH_A_SHORT_CRC and float(self.target_rate) <= 0.67
        return 2 if self.size <= 292 or is_short or self.target_rate <= 0.25 else 1

    @cached_property
    def code_blocks(self) -> int:
        most = self.message_columns * max(SET_OF_SIZE)
        return 1 if self._with_crc <= most else -(-self._with_crc // (most - CRC24B.bits))

    @cached_property
    def lifting_size(self) -> int:
        columns = self.message_columns
        if self.base_graph == 2:
            fewer = {192: 6, 560: 8, 640: 9}
            columns = next((fewer[most] for most in fewer if self._with_crc <= most), columns)
        return next(size for size in SET_OF_SIZE if columns * size >= self._used)

    @property
    def message_columns(self) -> int:
        return _MESSAGE_COLUMNS[self.base_graph]

    @property
    def code_name(self) -> str:
        return f"nr-bg{self.base_graph}-z{self.lifting_size}"

    @property
    def fillers(self) -> int:
        return len(self.filler_positions)

    @property
    def filler_positions(self) -> range:
        """The bits at the end of each code block's message that are 0, and not sent."""
        return range(self._used, self.message_columns * self.lifting_size)

    def split(self, blocks: Bits) -> Bits:
        """From one block a row to messages, indexed [block, code block, bit]."""
        whole = _filled(self._crc.attached(blocks), self.code_blocks * self._share)
        shares = whole.reshape(len(blocks), self.code_blocks, self._share)
        return _filled(self._code_block_crc.attached(shares), self.filler_positions.stop)

    def join(self, messages: Bits) -> tuple[Bits, NDArray[np.bool_], NDArray[np.bool_]]:
        """The blocks, whether the CRC of each holds, and whether that of each code block does.

        A lone code block has no CRC of its own, and gets that of its block.
        """
        whole = messages[..., : self._share].reshape(len(messages), self.code_blocks * self._share)
        holds = self._crc.holds(whole[:, : self._with_crc])
        each = CRC24B.holds(messages[..., : self._used]) if self.code_blocks > 1 else holds[:, None]
        return whole[:, : self.size], holds, each

    @property
    def _crc(self) -> Crc:
        return CRC16 if self.size <= _MOST_WITH_A_SHORT_CRC else CRC24A

    @property
    def _code_block_crc(self) -> Crc:
        return CRC24B if self.code_blocks > 1 else NO_CRC

    @property
    def _with_crc(self) -> int:
        return self.size + self._crc.bits

    @property
    def _share(self) -> int:
        return -(-self._with_crc // self.code_blocks)

    @property
    def _used(self) -> int:
        return self._share + self._code_block_crc.bits


def _filled(rows: Bits, length: int) -> Bits:
    zeros = np.zeros((*rows.shape[:-1], length - rows.shape[-1]), dtype=np.uint8)
    return np.concatenate([rows, zeros], axis=-1)
