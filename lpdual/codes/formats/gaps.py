"""Blank lines and comments among bare rows. They may lie inside a table, or between two."""

from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from lpdual.base.errors import InputError
from lpdual.base.reading.tables import Table, choose_table
from lpdual.base.reading.text_files import Line
from lpdual.codes.formats.kinds import read_rows
from lpdual.codes.read_options import Format, ReadOptions


def split_at_gaps(rows: list[Line]) -> list[list[Line]]:
    cuts = [at for at, (a, b) in enumerate(pairwise(rows), 1) if b.number > a.number + 1]
    parts = [rows[start:end] for start, end in pairwise([0, *cuts, len(rows)])]
    return parts if min(map(len, parts)) > 1 else [rows]


def one_table(rows: list[Line], options: ReadOptions) -> list[Line]:
    """All the rows, unless a part is a whole code of its own. `variable` then decides."""
    parts = split_at_gaps(rows)
    if len(parts) == 1 or options.variable == "all":
        return rows
    if options.variable is None and not _has_a_whole_code(rows, parts, options):
        return rows
    tables = [Table(part[0], rows=part, last=part[-1]) for part in parts]
    flag = "--variable, or join them with --variable all"
    return choose_table(rows[0].path, tables, options.variable, "h", flag).rows


def _has_a_whole_code(rows: list[Line], parts: list[list[Line]], options: ReadOptions) -> bool:
    """There every bit is in a check, and some are in several, which they are in no block row."""
    with suppress(InputError):
        whole = read_rows(rows, options)
        if whole.skipped or whole.format not in (Format.DENSE, Format.SHIFTS, Format.LISTS):
            return False  # the file states its sizes
        options = replace(options, format=whole.format)
    for part in parts:
        with suppress(InputError):
            code = read_rows(part, options).code
            if code.variable_degrees.all() and code.m < code.n < code.edges:
                return True
    return False
