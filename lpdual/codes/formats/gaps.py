"""Blank lines and comments among bare rows. They may lie inside a table, or between two."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from lpdual.base.errors import InputError, warn
from lpdual.base.reading.tables import Table, choose_table
from lpdual.base.reading.text_files import Line
from lpdual.codes.code import Code
from lpdual.codes.read_options import Format, ReadOptions
from lpdual.codes.reading import Reading

Reader = Callable[[list[Line], ReadOptions], Reading]
_ALL_PARTS, _MOST_PARTS = "all", 16
_MAY_BE_STACKED = Format.DENSE, Format.SHIFTS, Format.LISTS
# Ones a column: a block row has one at most, and a whole code mostly two or more.
_DOUBTFUL_WEIGHT, _WHOLE_WEIGHT = 1.5, 2


def split_at_gaps(rows: list[Line]) -> list[list[Line]]:
    cuts = [at for at, (a, b) in enumerate(pairwise(rows), 1) if b.number > a.number + 1]
    parts = [rows[start:end] for start, end in pairwise([0, *cuts, len(rows)])]
    return parts if len(parts) <= _MOST_PARTS and min(map(len, parts)) > 1 else [rows]


def one_table(rows: list[Line], options: ReadOptions, read: Reader) -> list[Line]:
    """All the rows, unless each part is a whole code of its own. `variable` then takes one."""
    parts = split_at_gaps(rows)
    if len(parts) == 1 or options.variable == _ALL_PARTS:
        return rows
    if options.variable is None:
        codes = _codes_of(rows, parts, options, read)
        if not _are_separate(codes):
            if any(_weight(code) >= _DOUBTFUL_WEIGHT for code in codes):
                cause = "the rows from here are joined to those above; if they are another table"
                warn(str(parts[1][0].error(f"{cause}, --variable 1 takes the first alone")))
            return rows
    tables = [Table(part[0], rows=part, last=part[-1]) for part in parts]
    flag = f"--variable, or join them with --variable {_ALL_PARTS}"
    return choose_table(rows[0].path, tables, options.variable, "h", flag).rows


def _codes_of(
    rows: list[Line], parts: list[list[Line]], options: ReadOptions, read: Reader
) -> list[Code]:
    """None if the file states its sizes, or a part is no code."""
    with suppress(InputError):
        whole = read(rows, options)
        if whole.skipped or whole.format not in _MAY_BE_STACKED:
            return []
        options = replace(options, format=whole.format)
    try:
        return [read(part, options).code for part in parts]
    except InputError:
        return []


def _weight(code: Code) -> float:
    """0 if it could not stand alone."""
    return code.edges / code.n if code.variable_degrees.all() and code.m < code.n else 0


def _are_separate(codes: list[Code]) -> bool:
    if not (codes and all(weights := list(map(_weight, codes)))):
        return False
    first, second, *_ = codes
    could_be_dual = second.n == first.n <= first.m + second.m
    if could_be_dual and not any((first.matrix.astype(int) @ second.matrix.T).data % 2):
        return True  # one is the generator of the other
    return min(weights) >= _DOUBTFUL_WEIGHT and max(weights) >= _WHOLE_WEIGHT
