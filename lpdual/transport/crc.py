"""The CRCs of section 5.1, on rows of bits of any length."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lpdual.base.arrays import Bits


class Crc(NamedTuple):
    bits: int
    polynomial: int
    """With its leading term."""

    def attached(self, rows: Bits) -> Bits:
        remainders = self._remainders(rows, times=self.bits)
        parity = remainders[..., None] >> np.arange(self.bits)[::-1] & 1
        return np.concatenate([rows, parity.astype(np.uint8)], axis=-1)

    def holds(self, rows: Bits) -> NDArray[np.bool_]:
        """For rows that end in their CRC."""
        return np.equal(self._remainders(rows, times=0), 0)

    def _remainders(self, rows: Bits, *, times: int) -> NDArray[np.uint32]:
        """Of each row times x to that power. A row's first bit is its highest term."""
        powers = _powers_of_x(self, rows.shape[-1] + times)[times:][::-1]
        return np.asarray(np.bitwise_xor.reduce(rows * powers, axis=-1))


CRC24A, CRC24B, CRC16 = Crc(24, 0x1864CFB), Crc(24, 0x1800063), Crc(16, 0x11021)
NO_CRC = Crc(0, 1)


@lru_cache(maxsize=8)
def _powers_of_x(crc: Crc, count: int) -> NDArray[np.uint32]:
    powers, power = [], 1
    for _ in range(count):
        power ^= crc.polynomial * (power >> crc.bits)
        powers.append(power)
        power <<= 1
    return np.array(powers, dtype=np.uint32)
