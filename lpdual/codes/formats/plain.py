"""H written out with no ceremony: zeros and ones, the columns of each row, or one one a line."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from lpdual.base.errors import InputError
from lpdual.base.reading.text_files import Line, quoted
from lpdual.codes.code import Code, check_size
from lpdual.codes.limits import MAX_LENGTH
from lpdual.codes.read_options import Format, ReadOptions
from lpdual.codes.reading import Reading

_LONG_BIT = re.compile(r"\b([01])(?:\.0*(?:e[+-]?0+)?|e[+-]?0+)(?![\w.])", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"(?<![^;\t])([01]),0+(?![^;\t])")
_BITS = re.compile("[01]*+")
_SEPARATORS = str.maketrans("", "", " \t,;\"'[](){}\xa0")


def dense_row(line: Line) -> str | None:
    """The row as a string of 0 and 1, if it is one."""
    text = line.text
    if ";" in text.rstrip(";") and "," in text:
        text = _DECIMAL_COMMA.sub(r"\1", text)
    if "." in text or "e" in text.lower():
        text = _LONG_BIT.sub(r"\1", text)
    bits = text.translate(_SEPARATORS)
    if not _BITS.fullmatch(bits):
        return None
    # Either every bit stands alone, or they all run together.
    together = any(pair in text for pair in ("00", "01", "10", "11"))
    return bits if not together or bits in text else None


def is_dense(lines: list[Line]) -> bool:
    width = len(dense_row(lines[0]) or "")
    return width > 0 and all(len(dense_row(line) or "") == width for line in lines)


def width_of(line: Line) -> int:
    return len(dense_row(line) or line.words)


def is_even(lines: list[Line]) -> bool:
    return len({len(line.words) for line in lines}) == 1


def naturals(lines: list[Line]) -> list[list[int]] | None:
    """The numbers of each line, if all are whole and none is negative."""
    try:
        rows = [line.integers() for line in lines]
    except InputError:
        return None
    return rows if all(row and min(row) >= 0 for row in rows) else None


def are_pairs(lines: list[Line]) -> bool:
    """More lines than indices, all different: as checks of two bits they would leave no code."""
    if not (lines and len(lines[0].words) in (2, 3) and is_even(lines)):
        return False
    entries = naturals(lines) or []
    if any(entry[2:] > [1] for entry in entries):
        return False
    places = {(entry[0], entry[1]) for entry in entries}
    indices = {index for place in places for index in place}
    return len(places) >= max(5, len(indices), len(lines) - 1)


def are_lists(lines: list[Line], options: ReadOptions) -> bool:
    """They are if no index repeats in a line, and every column is used."""
    try:
        padded = [line.integers() for line in lines]
    except InputError:
        return False
    if any(-1 in row and set(row[row.index(-1) :]) != {-1} for row in padded):
        return False
    rows = [[index for index in row if index not in (0, -1)] for row in padded]
    used = {index for row in rows for index in row}
    last = max(used, default=0)
    if (
        min(used, default=0) < 0
        or last < (options.lifting_size or 0)
        or any(len(set(row)) < len(row) or not row for row in rows)
    ):
        return False
    return len(used) == last or options.length is not None or options.index_base is not None


def parse_dense(lines: list[Line], options: ReadOptions) -> Reading:
    rows: list[list[int]] = []
    n = edges = 0
    for line in lines:
        if (bits := dense_row(line)) is None:
            odd = next((word for word in line.words if word not in ("0", "1")), line.text)
            raise line.error(f"expected 0 or 1, found {quoted(odd)}")
        n = n or len(bits)
        if len(bits) != n:
            raise line.wrong_length(f"the first row has {n} entries, and this one has {len(bits)}")
        edges += bits.count("1")
        with line.blamed():
            check_size(n=n, m=len(lines), edges=edges)
        rows.append(np.flatnonzero(np.frombuffer(bits.encode(), np.uint8) == ord("1")).tolist())
    return Reading(Code.from_rows(rows, n), Format.DENSE)


def parse_lists(lines: list[Line], options: ReadOptions) -> Reading:
    """One check a line. Negative numbers are padding, and so are zeros that only trail."""
    rows = [[index for index in line.integers() if index >= 0] for line in lines]
    base = _base(lines, rows) if options.index_base is None else options.index_base
    rows = [[index - base for index in row if index >= base] for row in rows]
    for line, row in zip(lines, rows, strict=True):
        if max(row, default=0) >= (most := options.length or MAX_LENGTH):
            raise line.error(f"an index lies past the {most} columns that H can have")
        if len(set(row)) < len(row):
            raise line.error("an index is listed twice")
    n = options.length or 1 + max(max(row, default=0) for row in rows)
    return Reading(Code.from_rows(rows, n), Format.LISTS, index_base=base)


def parse_columns(lines: list[Line], options: ReadOptions) -> Reading:
    """The checks of one bit a line. `length` counts what the indices do."""
    reading = parse_lists(lines, options)
    code = reading.code
    ones = code.circulants[:, 1::-1]
    return replace(reading, code=Code.from_ones(ones, code.n, code.m), format=Format.COLUMNS)


def parse_pairs(
    lines: list[Line], options: ReadOptions, shape: tuple[int, int] | None = None
) -> Reading:
    """`row column` or `row column 1` on each line. A stated `shape` may have n first."""
    values: dict[tuple[int, int], bool] = {}
    for line in lines:
        entry = line.integers()
        if len(entry) < 2 or entry[2:] not in ([], [0], [1]) or min(entry) < 0:
            raise line.error("expected a row and a column, and perhaps a 1")
        if (place := (entry[0], entry[1])) in values:
            raise line.error("this entry is listed twice")
        values[place] = entry[2:] != [0]
    base = int(all(map(all, values))) if options.index_base is None else options.index_base
    m, n = (max(side) + 1 - base for side in zip(*values, strict=True))
    if shape:
        fitting = [sizes for sizes in (shape, shape[::-1]) if m <= sizes[0] and n <= sizes[1]]
        if not fitting:
            raise lines[0].error(f"the entries reach {m} × {n}, past the stated sizes {shape}")
        m, n = fitting[0]
    ones = [(row - base, column - base) for (row, column), is_one in values.items() if is_one]
    return Reading(Code.from_ones(ones, m, options.length or n), Format.PAIRS, index_base=base)


def _base(lines: list[Line], rows: list[list[int]]) -> int:
    with_zeros = [row for row in rows if 0 in row]
    is_ragged = len({len(row) for row in rows}) > 1
    if any(is_ragged or any(row[row.index(0) :]) for row in with_zeros):
        return 0
    descend = all(a > b for row in rows for a, b in pairwise(row))
    if with_zeros and descend and len(rows[0]) > 2:
        raise lines[rows.index(with_zeros[0])].error(
            "this 0 may be the first column (--index-base 0) or padding (--index-base 1)"
        )
    return 1
