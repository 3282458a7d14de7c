"""How each code of the catalogue is built."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from lpdual.base.reading.array_files import read_whole
from lpdual.codes.code import Code
from lpdual.codes.formats.nr_table import PUNCTURED_COLUMNS, SET_OF_SIZE
from lpdual.codes.matrix_content import parse_matrix
from lpdual.codes.read_options import ReadOptions

_TABLES = Path(__file__).with_name("tables")
_DVB_RATES = "r14", "r13", "r25", "r12", "r35", "r23", "r34", "r45", "r56", "r89"
# These suit an ECP5.
_DEFAULT_LANES = {"ccsds-c2": 73, "ccsds-c2-8160": 73, "ft8-174": 8}
_AR4JA_LANES = 64


@lru_cache(maxsize=16)
def standard_code(name: str) -> Code:
    code = BUILDERS[name](name).relabelled(name=name)
    if name.startswith("ccsds-ar4ja"):
        return code.relabelled(default_lanes=min(code.lifting_size, _AR4JA_LANES))
    return code.relabelled(default_lanes=_DEFAULT_LANES.get(name, code.default_lanes))


def _read(file: str, options: ReadOptions) -> Code:
    return parse_matrix(_TABLES / file, read_whole(_TABLES / file), options)


@cache
def _tabulated(name: str) -> Code:
    return _read(f"{name}.qc", ReadOptions(format="qc"))


def _listed(name: str) -> Code:
    return _read(f"{name}.txt", ReadOptions(format="lists"))


def _wimax(name: str) -> Code:
    """IEEE 802.16e tabulates Z = 96 and derives the smaller sizes from it."""
    _, length, rate = name.split("-")
    base = _tabulated(f"wimax-2304-{rate}")
    size = int(length) // base.block_columns
    circulants = base.circulants.copy()
    shifts = circulants[:, 2]
    circulants[:, 2] = shifts % size if rate == "r23a" else shifts * size // base.lifting_size
    return replace(base, lifting_size=size, circulants=circulants)


def _c2_as_sent(_: str) -> Code:
    """CCSDS 131.0-B, section 7.3. H leaves each parity block free to be complemented, and the
    standard's generator gives it the parity of some blocks of the message.
    """
    code = _tabulated("ccsds-c2")
    blocks = np.arange(code.n).reshape(code.block_columns, -1)
    even = (5, 6, 8, 9, 10, 13, 14), (4, 5, 7, 9, 10, 11, 12, 13, 15)
    checks = tuple(tuple(blocks[list(each)].ravel().tolist()) for each in even)
    return replace(code, shortened=np.arange(18), padding=2, extra_checks=checks)


def _nr(name: str) -> Code:
    """The sizes of a set share their shifts, and all divide its largest."""
    graph, _, digits = name.partition("-z")
    size = int(digits)
    largest = max(each for each, index in SET_OF_SIZE.items() if index == SET_OF_SIZE[size])
    base = _nr_table(graph, largest)
    circulants = base.circulants.copy()
    circulants[:, 2] %= size
    punctured = np.arange(PUNCTURED_COLUMNS * size)
    return replace(base, lifting_size=size, circulants=circulants, punctured=punctured)


@cache
def _nr_table(graph: str, size: int) -> Code:
    return _read(f"{graph}.txt", ReadOptions(format="nr", lifting_size=size))


def _dvb(name: str) -> Code:
    return _read(f"{name}.txt", ReadOptions(format="dvb", lifting_size=1))


BUILDERS: dict[str, Callable[[str], Code]] = {
    "tanner-155": _tabulated,
    "regular-1000": _listed,
    **{
        f"wifi-{length}-{rate}": _tabulated
        for length in (648, 1296, 1944)
        for rate in ("r12", "r23", "r34", "r56")
    },
    **{
        f"wimax-{length}-{rate}": _wimax
        for length in range(576, 2305, 96)
        for rate in ("r12", "r23a", "r23b", "r34a", "r34b", "r56", "r56s68")
    },
    **{f"wigig-672-{rate}": _tabulated for rate in ("r12", "r58", "r34", "r1316")},
    **{f"ccsds-{length}": _tabulated for length in (128, 256, 512)},
    **{f"nr-bg{graph}-z{size}": _nr for graph in (1, 2) for size in SET_OF_SIZE},
    **{f"dvbs2-16200-{rate}": _dvb for rate in _DVB_RATES},
    **{f"dvbs2-64800-{rate}": _dvb for rate in (*_DVB_RATES, "r910")},
    "ccsds-c2": _tabulated,
    **{
        f"ccsds-ar4ja-{k}-{rate}": _tabulated
        for k in (1024, 4096, 16384)
        for rate in ("r12", "r23", "r45")
    },
    "ft8-174": _listed,
    "ccsds-c2-8160": _c2_as_sent,
}
