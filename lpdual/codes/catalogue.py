"""Codes by name."""

import difflib
import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from lpdual.base.errors import InputError
from lpdual.base.positions import from_ranges
from lpdual.codes.code import Code
from lpdual.codes.formats.nr_table import SET_OF_SIZE
from lpdual.codes.matrix_file import read_code
from lpdual.codes.read_options import ReadOptions
from lpdual.codes.regular import random_regular_code
from lpdual.codes.variants import first_block_rows, without_sending

CodeSource = Code | str | Path

_TABLES = Path(__file__).with_name("tables")
_REDUNDANT_ROWS = ("tanner-155", "regular-1000", "ccsds-c2")
_DVB_RATES = "r14", "r13", "r25", "r12", "r35", "r23", "r34", "r45", "r56", "r89"


def catalogue_names() -> list[str]:
    return list(_BUILDERS)


def catalogue_entry(name: str) -> dict[str, Any]:
    """What `lpdual codes` lists. Most are known to have full rank, which saves finding it."""
    code = _catalogue_code(name)
    k = code.k if name in _REDUNDANT_ROWS else code.n - code.m
    sizes = {"n": code.n, "m": code.m, "k": k, "rate": k / (code.n - len(code.punctured))}
    return {"name": name, **sizes, "edges": code.edges, "lifting_size": code.lifting_size}


def catalogue_note(code: Code) -> str | None:
    """Which of the two WiMAX codes of rate 5/6 this is, if it is one, also from a file."""
    old, new = f"wimax-{code.n}-r56", f"wimax-{code.n}-r56s68"
    if old in _BUILDERS and code.m == code.n // 6:
        standard = "very probably the current standard's"
        if not (_catalogue_code(old).matrix != code.matrix).nnz:
            return f"WiMAX with the shift 50 in block (3,0), as in AFF3CT. {new} has 68, {standard}"
        if not (_catalogue_code(new).matrix != code.matrix).nnz:
            return f"WiMAX with the shift 68 in block (3,0), {standard}. {old} has 50, as in AFF3CT"
    return None


def load_code(
    source: CodeSource,
    *,
    block_rows: int | None = None,
    puncture: str | Iterable[int] | None = None,
    shorten: str | Iterable[int] | None = None,
    **reading: Any,
) -> Code:
    """The code with a catalogue name, or in a matrix file. A name wins over a file of that name.

    `block_rows` keeps that many rows of a 5G code. `puncture` and `shorten` are bit positions,
    also as text like "0-31,40". `reading` has the fields of `ReadOptions`.
    """
    options = ReadOptions(**reading)
    if isinstance(source, Code) or (isinstance(source, str) and source in _BUILDERS):
        code = source if isinstance(source, Code) else _catalogue_code(source)
        if flags := options.at_odds_with(code):
            raise InputError(f"{code.name} is not a file, so it takes no {' or '.join(flags)}")
    elif os.path.lexists(source):
        code = read_code(source, options)
    else:
        near = difflib.get_close_matches(str(source).lower(), _BUILDERS, n=3)
        hint = f"did you mean {' or '.join(near)}?" if near else "`lpdual codes` lists the names"
        raise InputError(f"{source}: no such file or catalogue code; {hint}")
    if block_rows is not None:
        code = first_block_rows(code, block_rows)
    if puncture is None and shorten is None:
        return code
    return without_sending(code, _positions(puncture, code.n), _positions(shorten, code.n))


def _positions(bits: str | Iterable[int] | None, n: int) -> Iterable[int]:
    return from_ranges(bits, n) if isinstance(bits, str) else () if bits is None else bits


@lru_cache(maxsize=16)
def _catalogue_code(name: str) -> Code:
    return replace(_BUILDERS[name](name), name=name)


@cache
def _tabulated(name: str) -> Code:
    return read_code(_TABLES / f"{name}.qc", ReadOptions(format="qc"))


def _wimax(name: str) -> Code:
    """IEEE 802.16e tabulates Z = 96 and derives the smaller sizes from it."""
    _, length, rate = name.split("-")
    base = _tabulated(f"wimax-2304-{rate}")
    size = int(length) // base.block_columns
    circulants = base.circulants.copy()
    shifts = circulants[:, 2]
    circulants[:, 2] = shifts % size if rate == "r23a" else shifts * size // base.lifting_size
    return replace(base, lifting_size=size, circulants=circulants)


def _nr(name: str) -> Code:
    graph, size = name.split("-z")
    return read_code(_TABLES / f"{graph}.txt", ReadOptions(format="nr", lifting_size=int(size)))


def _dvb(name: str) -> Code:
    return read_code(_TABLES / f"{name}.txt", ReadOptions(format="dvb", lifting_size=1))


_BUILDERS: dict[str, Callable[[str], Code]] = {
    "tanner-155": _tabulated,
    "regular-1000": lambda _: random_regular_code(1000, 3, 6, seed=2006),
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
    "ft8-174": lambda name: read_code(_TABLES / f"{name}.txt", ReadOptions(format="lists")),
}
