"""Codes by name."""

import difflib
import os
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path

from lpdual.codes.code import Code
from lpdual.codes.matrix_file import read_code
from lpdual.codes.regular import random_regular_code
from lpdual.errors import InputError

CodeSource = Code | str | Path

_TABLES = Path(__file__).with_name("tables")


def catalogue_names() -> list[str]:
    return list(_BUILDERS)


def load_code(source: CodeSource) -> Code:
    """The code with a catalogue name, or in a matrix file. A name wins over a file of that name."""
    if isinstance(source, Code):
        return source
    if isinstance(source, str) and source in _BUILDERS:
        return _catalogue_code(source)
    if os.path.lexists(source):
        return read_code(source)
    similar = difflib.get_close_matches(str(source).lower(), _BUILDERS, n=3)
    hint = f"did you mean {' or '.join(similar)}?" if similar else "`lpdual codes` lists the names"
    raise InputError(f"{source}: no such file or catalogue code; {hint}")


@cache
def _catalogue_code(name: str) -> Code:
    return replace(_BUILDERS[name](name), name=name)


def _tabulated(name: str) -> Code:
    return read_code(_TABLES / f"{name}.qc")


def _wimax(name: str) -> Code:
    """IEEE 802.16e tabulates Z = 96 and derives the smaller sizes from it."""
    _, length, rate = name.split("-")
    base = _tabulated(f"wimax-2304-{rate}")
    size = int(length) // base.block_columns
    circulants = base.circulants.copy()
    shifts = circulants[:, 2]
    circulants[:, 2] = shifts % size if rate == "r23a" else shifts * size // base.lifting_size
    return replace(base, lifting_size=size, circulants=circulants)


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
        for rate in ("r12", "r23a", "r23b", "r34a", "r34b", "r56")
    },
}
