"""H written out with no ceremony: zeros and ones, the columns of each row, or one one a line."""

import re

import numpy as np

from lpdual.base.errors import InputError
from lpdual.base.text_files import Line, quoted
from lpdual.codes.code import Code, check_size
from lpdual.codes.limits import MAX_LENGTH
from lpdual.codes.read_options import ReadOptions

_LONG_BIT = re.compile(
    r"\b([01])(?:\.0*(?:e[+-]?0+)?|e[+-]?0+|,0+(?=[;\t]|$))(?![\w.])", re.IGNORECASE
)
_SEPARATORS = str.maketrans("", "", " \t,;\"'[](){}\xa0")


def dense_row(line: Line) -> str | None:
    """The row as a string of 0 and 1, if it is one."""
    text = line.text
    if "." in text or "e" in text.lower() or (";" in text and "," in text):
        text = _LONG_BIT.sub(r"\1", text)
    bits = text.translate(_SEPARATORS)
    if bits.count("0") + bits.count("1") != len(bits):
        return None
    # Either every bit stands alone, or they all run together.
    together = any(pair in text for pair in ("00", "01", "10", "11"))
    return bits if not together or bits in text else None


def not_a_bit(line: Line) -> InputError:
    odd = next((word for word in line.words if word not in ("0", "1")), line.text)
    return line.error(f"expected 0 or 1, found {quoted(odd)}")


def parse_dense(lines: list[Line], options: ReadOptions) -> Code:
    rows: list[list[int]] = []
    n = edges = 0
    for line in lines:
        if (bits := dense_row(line)) is None:
            raise not_a_bit(line)
        n = n or len(bits)
        if len(bits) != n:
            raise line.error(f"the first row has {n} entries, and this one has {len(bits)}")
        edges += bits.count("1")
        with line.blamed():
            check_size(n=n, m=len(lines), edges=edges)
        rows.append(np.flatnonzero(np.frombuffer(bits.encode(), np.uint8) == ord("1")).tolist())
    return Code.from_rows(rows, n)


def parse_lists(lines: list[Line], options: ReadOptions) -> Code:
    """One check a line. Negative numbers are padding, and so are zeros that only trail."""
    rows = [[index for index in line.integers() if index >= 0] for line in lines]
    base = _base(rows) if options.index_base is None else options.index_base
    rows = [[index - base for index in row if index >= base] for row in rows]
    for line, row in zip(lines, rows, strict=True):
        _require_columns(line, row, options)
        if len(set(row)) < len(row):
            raise line.error("an index is listed twice")
    return Code.from_rows(rows, options.length or 1 + max(max(row, default=0) for row in rows))


def parse_pairs(lines: list[Line], options: ReadOptions) -> Code:
    """`row column` or `row column 1` on each line."""
    entries = [line.integers() for line in lines]
    for line, entry in zip(lines, entries, strict=True):
        if len(entry) < 2 or entry[2:] not in ([], [0], [1]):
            raise line.error("expected a row and a column, and perhaps a 1")
    base = options.index_base
    if base is None:
        base = int(all(min(entry[:2]) for entry in entries))
    values: dict[tuple[int, int], bool] = {}
    for line, (row, column, *value) in zip(lines, entries, strict=True):
        if not (0 <= row - base < MAX_LENGTH and column >= base):
            raise line.error(f"indices must be from {base} to {MAX_LENGTH - 1 + base}")
        _require_columns(line, [column - base], options)
        if (row - base, column - base) in values:
            raise line.error("this entry is listed twice")
        values[row - base, column - base] = value != [0]
    m, n = (1 + max(side) for side in zip(*values, strict=True))
    return Code.from_ones([one for one, value in values.items() if value], m, options.length or n)


def _base(rows: list[list[int]]) -> int:
    with_zeros = [row for row in rows if 0 in row]
    padded = len({len(row) for row in rows}) == 1 and all(
        not any(row[row.index(0) :]) for row in with_zeros
    )
    return int(padded or not with_zeros)


def _require_columns(line: Line, columns: list[int], options: ReadOptions) -> None:
    if max(columns, default=0) >= (n := options.length or MAX_LENGTH):
        raise line.error(f"an index lies past the {'limit of ' * (n == MAX_LENGTH)}{n} columns")
