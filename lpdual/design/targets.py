"""The FPGA families that a core can be written for, and what a memory costs on each."""

from dataclasses import dataclass
from enum import Enum, auto
from typing import NamedTuple

BLOCK_WORDS = {36: 512, 18: 1024, 9: 2048, 4: 4096, 2: 8192, 1: 16384}
"""The shapes of an 18 kbit block with a read port and a write port, by their width."""
# LUT RAM costs one and a half LUT4s for each bit of width, so only narrow words are cheap there.
_BLOCK_RAM_FROM_WIDTH = 32


class RamKind(Enum):
    ANY = auto()
    """The tool chooses."""
    LUT = auto()
    BLOCK = auto()


class LutRam(NamedTuple):
    words: int
    luts_per_bit: float


@dataclass(frozen=True, kw_only=True)
class Target:
    lut_inputs: int = 4
    lut_rams: tuple[LutRam, ...] = (LutRam(16, 1.5),)
    block_ram_worth: int = 0
    """The default, in LUTs."""
    has_primitives: bool = False
    """Its block RAM is then fast, so the rest is cut into shorter stages too."""

    @property
    def levels_per_clock(self) -> int:
        """Of the multiplexers in a network other than the plain shifter."""
        return 2 if self.has_primitives else 4


TARGETS = {
    "generic": Target(),
    "ecp5": Target(block_ram_worth=150, has_primitives=True),
    "xc7": Target(
        lut_inputs=6, lut_rams=(LutRam(32, 4 / 6), LutRam(64, 4 / 3)), block_ram_worth=60
    ),
}


def blocks_of(width: int, depth: int) -> int:
    return min(-(-width // bits) * -(-depth // words) for bits, words in BLOCK_WORDS.items())


@dataclass(frozen=True)
class Technology:
    """A target, and the LUTs that its user would give for one block RAM."""

    target: Target = TARGETS["generic"]
    block_ram_worth: int = 0

    def ram_kind(self, width: int, depth: int) -> RamKind:
        if not self.block_ram_worth:
            return RamKind.BLOCK if width >= _BLOCK_RAM_FROM_WIDTH else RamKind.ANY
        is_cheaper = self._luts_of(width, depth) < self.block_ram_worth * blocks_of(width, depth)
        return RamKind.LUT if is_cheaper else RamKind.BLOCK

    def ram_cost(self, width: int, depth: int) -> float:
        """In LUTs, of the cheaper kind."""
        return min(self._luts_of(width, depth), self.block_ram_worth * blocks_of(width, depth))

    def _luts_of(self, width: int, depth: int) -> float:
        """With the multiplexer that joins the banks of a deep one."""
        joins_per_lut = 1 if self.target.lut_inputs < 6 else 3
        return width * min(
            (banks := -(-depth // words)) * luts + -(-(banks - 1) // joins_per_lut)
            for words, luts in self.target.lut_rams
        )
