"""Tables of shifts: bare, or as .qc under `columns rows Z` and over a puncture line."""

import re
from dataclasses import replace
from itertools import groupby
from operator import itemgetter

import numpy as np

from lpdual.base.errors import InputError
from lpdual.base.reading.text_files import Line, quoted
from lpdual.codes.code import Code, check_size
from lpdual.codes.formats.plain import are_lists, are_pairs, is_even
from lpdual.codes.read_options import Format, ReadOptions
from lpdual.codes.reading import Reading

_ZERO_BLOCKS = ("-", ".", "-1")


def looks_like_qc(lines: list[Line]) -> bool:
    header, *body = lines
    if len(header.words) != 3 or not all(re.fullmatch("[1-9][0-9]{0,17}", w) for w in header.words):
        return False
    if not body or _fitting_sizes(header, body):
        return True
    # It may have one row too many, or be damaged otherwise.
    width = str(len(body[0].words))
    is_damaged = width in header.words[:2] and not (
        are_pairs(body) or are_lists(lines, ReadOptions())
    )
    return is_damaged or header.words[:2] == [width, str(len(body) - 1)]


def _fitting_sizes(header: Line, body: list[Line]) -> tuple[int, int, int] | None:
    """The columns, the rows and Z, in the first order of the header that fits the table."""
    a, b, c = header.integers()
    if not body or not is_even(body):
        return None
    width, count = len(body[0].words), len(body)
    if (a, b + 1) == (width, count) and set(body[-1].words) <= {"0", "1"}:
        return a, b, c
    whole = (a // c, b // c, c) if c > 1 and a % c == b % c == 0 else (a, b, c)
    orders = [(a, b, c), (b, a, c), whole, (whole[1], whole[0], c), (c, b, a), (b, c, a)]
    return next((sizes for sizes in orders if sizes[:2] == (width, count)), None)


def parse_qc(lines: list[Line], options: ReadOptions) -> Reading:
    header, *body = lines
    if len(header.words) != 3:
        raise header.error("expected the header `columns rows Z`")
    columns, rows, size = _fitting_sizes(header, body) or header.integers()
    with header.blamed():
        check_size(n=columns * size, m=rows * size, lifting_size=size)
    if len(body) < rows:
        raise lines[-1].error(f"the file ends here, after {len(body)} of {rows} rows")
    reading = _table(body[:rows], columns, size, Format.QC)
    if len(body) == rows:
        return reading
    pattern = body[rows].words
    if len(body) > rows + 1 or len(pattern) != columns or not set(pattern) <= {"0", "1"}:
        raise body[rows].error(
            f"the header declares {rows} rows. Only one puncture line may follow them, with a 1 "
            f"for each of the {columns} block columns that is sent and a 0 for the others"
        )
    unsent = np.repeat(np.array(pattern) == "0", size)
    with body[rows].blamed():
        return replace(reading, code=replace(reading.code, punctured=np.flatnonzero(unsent)))


def parse_shifts(lines: list[Line], options: ReadOptions) -> Reading:
    if options.lifting_size is None:
        for entry in lines[0].words:
            _terms(lines[0], entry)  # other numbers than shifts get their own error
        raise lines[0].error("a table of shifts, which does not say its Z; give --lifting-size")
    width = len(lines[-1 if lines[0].has_empty_cell else 0].words)
    return _table(lines, width, options.lifting_size, Format.SHIFTS)


def doubt_of_shifts(largest: int, size: int) -> str | None:
    if largest < size:
        return None
    return (
        f"its shifts reach {largest}, and are taken modulo Z = {size}. If a number marks a zero "
        "block, write -1 in its place. If the shifts are for a larger Z, give that with "
        "--lifting-size, or scale them as their standard says"
    )


def _table(lines: list[Line], columns: int, size: int, format: Format) -> Reading:
    circulants: list[tuple[int, int, int]] = []
    largest = 0
    for row, line in enumerate(lines):
        is_misfit = len(line.words) != columns
        if (is_misfit and line.has_empty_cell) or re.search("[,;] *[,;]", line.text.strip(",; ")):
            raise line.error("a cell is empty; write -1 for a zero block")
        if is_misfit:
            raise line.error(f"expected {columns} shifts, found {len(line.words)}")
        shifts = [(at, term) for at, entry in enumerate(line.words) for term in _terms(line, entry)]
        if len(reduced := {(row, at, shift % size) for at, shift in shifts}) < len(shifts):
            raise line.error("an entry adds a circulant to itself")
        circulants += sorted(reduced)
        largest = max([largest, *(shift for _, shift in shifts)])
        with line.blamed():
            edges = len(circulants) * size
            check_size(n=columns * size, m=len(lines) * size, edges=edges, lifting_size=size)
    code = Code.from_circulants(circulants, (len(lines), columns), size)
    return Reading(code, format, doubt=doubt_of_shifts(largest, size))


def _terms(line: Line, entry: str) -> list[int]:
    """An entry is negative for a zero block, a shift, or a sum of circulants such as 0+7."""
    if entry in _ZERO_BLOCKS:
        return []
    terms = [line.integer(term) for term in re.split(r"(?<=[^eE])[+&/]", entry)]
    if min(terms) < 0 and len(terms) > 1:
        raise line.error(f"{quoted(entry)} has a zero block in a sum")
    return terms * (terms[0] >= 0)


def qc_text(code: Code) -> str:
    """The puncture line holds the block columns that are punctured whole."""
    if code.block_rows * code.block_columns > 1 << 26:
        raise InputError("H has too many blocks for a table; choose .alist, .mtx or .npz")
    table = [["-1"] * code.block_columns for _ in range(code.block_rows)]
    for (row, column), terms in groupby(sorted(code.circulants.tolist()), itemgetter(0, 1)):
        table[row][column] = "+".join(str(shift) for *_, shift in terms)
    unsent = np.isin(np.arange(code.n), code.punctured).reshape(-1, code.lifting_size).all(axis=1)
    if unsent.any():
        table += [[], ["0" if punctured else "1" for punctured in np.ravel(unsent)]]
    header = f"{code.block_columns} {code.block_rows} {code.lifting_size}\n"
    return header + "".join(" ".join(row) + "\n" for row in table)
