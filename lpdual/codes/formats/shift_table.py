"""Tables of shifts: bare, or as .qc under `columns rows Z` and over a puncture line."""

import re
from dataclasses import replace

import numpy as np

from lpdual.base.errors import InputError
from lpdual.base.reading.text_files import Line, quoted
from lpdual.codes.code import Code, check_size
from lpdual.codes.formats.doubts import wrapped_shifts
from lpdual.codes.formats.plain import are_lists, are_pairs, is_even
from lpdual.codes.read_options import Format, ReadOptions
from lpdual.codes.reading import Reading

_EMPTY_CELL = re.compile(r"[,;] *[,;]")
_WRITE_ZERO_BLOCKS = "a cell is empty; write -1 for a zero block"
_ZERO_BLOCKS = ("-", ".", "-1")


def looks_like_qc(lines: list[Line]) -> bool:
    header, *body = lines
    if len(header.words) != 3 or not all(re.fullmatch("[1-9][0-9]{0,17}", w) for w in header.words):
        return False
    width = str(len(body[0].words)) if body else header.words[0]
    is_damaged = width in header.words[:2] and not (
        are_lists(lines, ReadOptions()) or are_pairs(lines)
    )
    has_one_more = header.words[:2] == [width, str(len(body) - 1)]
    return (
        bool(_fitting_sizes(header, body)) or has_one_more or (is_damaged and not are_pairs(body))
    )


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
    code = _parse_qc(lines)
    return Reading(code, Format.QC, doubts=_wrapped(lines[1 : 1 + code.block_rows], code))


def _parse_qc(lines: list[Line]) -> Code:
    header, *body = lines
    if len(header.words) != 3:
        raise header.error("expected the header `columns rows Z`")
    columns, rows, size = _fitting_sizes(header, body) or header.integers()
    with header.blamed():
        check_size(n=columns * size, m=rows * size, lifting_size=size)
    if len(body) < rows:
        raise lines[-1].error(f"the file ends here, after {len(body)} of {rows} rows")
    code = _table(body[:rows], columns, size)
    if len(body) == rows:
        return code
    pattern = body[rows].words
    if len(body) > rows + 1 or len(pattern) != columns or not set(pattern) <= {"0", "1"}:
        raise body[rows].error(
            f"the header declares {rows} rows. Only one puncture line may follow them, with a 1 "
            f"for each of the {columns} block columns that is sent and a 0 for the others"
        )
    unsent = np.repeat(np.array(pattern) == "0", size)
    with body[rows].blamed():
        return replace(code, punctured=np.flatnonzero(unsent))


def parse_shifts(lines: list[Line], options: ReadOptions) -> Reading:
    if options.lifting_size is None:
        for entry in (word for word in lines[0].words if word not in _ZERO_BLOCKS):
            _shifts(lines[0], entry, 1 << 62)  # other numbers than shifts get their own error
        raise lines[0].error("a table of shifts, which does not say its Z; give --lifting-size")
    if len(lines[0].words) < len(lines[-1].words) and lines[0].has_empty_cell:
        raise lines[0].error(_WRITE_ZERO_BLOCKS)
    code = _table(lines, len(lines[0].words), options.lifting_size)
    return Reading(code, Format.SHIFTS, doubts=_wrapped(lines, code))


def _wrapped(lines: list[Line], code: Code) -> tuple[str, ...]:
    entries = {entry: line for line in lines for entry in line.words if entry not in _ZERO_BLOCKS}
    shifts = (shift for entry, line in entries.items() for shift in _shifts(line, entry, 1 << 62))
    return wrapped_shifts(shifts, code.lifting_size)


def _table(lines: list[Line], columns: int, size: int) -> Code:
    circulants: list[tuple[int, int, int]] = []
    for row, line in enumerate(lines):
        if _EMPTY_CELL.search(line.text.strip(",; ")):
            raise line.error(_WRITE_ZERO_BLOCKS)
        if len(line.words) != columns:
            raise line.wrong_length(f"expected {columns} shifts, found {len(line.words)}")
        for column, entry in enumerate(line.words):
            if entry not in _ZERO_BLOCKS:
                circulants += [(row, column, shift) for shift in _shifts(line, entry, size)]
        with line.blamed():
            edges = len(circulants) * size
            check_size(n=columns * size, m=len(lines) * size, edges=edges, lifting_size=size)
    return Code(
        name="",
        block_rows=len(lines),
        block_columns=columns,
        lifting_size=size,
        circulants=np.array(circulants, dtype=np.int64).reshape(-1, 3),
    )


def _shifts(line: Line, entry: str, size: int) -> list[int]:
    """An entry is negative for a zero block, a shift, or a sum of circulants such as 0+7."""
    summed = entry.removeprefix("+").replace("&", "+").replace("/", "+")
    terms = [
        line.integer(term) for term in ([entry] if "e" in entry.lower() else summed.split("+"))
    ]
    if min(terms) < 0:
        if len(terms) > 1:
            raise line.error(f"{quoted(entry)} has a zero block in a sum")
        return []
    shifts = {term % size for term in terms}
    if len(shifts) < len(terms):
        raise line.error(f"{quoted(entry)} adds a circulant to itself")
    return sorted(shifts)


def qc_text(code: Code) -> str:
    """The puncture line holds the block columns that are punctured whole."""
    if code.block_rows * code.block_columns > 1 << 26:
        raise InputError("H has too many blocks for a table; choose .alist, .mtx or .npz")
    entries: dict[tuple[int, int], list[str]] = {}
    for row, column, shift in sorted(code.circulants.tolist()):
        entries.setdefault((row, column), []).append(str(shift))
    table = [["-1"] * code.block_columns for _ in range(code.block_rows)]
    for (row, column), shifts in entries.items():
        table[row][column] = "+".join(shifts)
    unsent = np.isin(np.arange(code.n), code.punctured).reshape(-1, code.lifting_size).all(axis=1)
    if unsent.any():
        table += [[], ["0" if punctured else "1" for punctured in np.ravel(unsent)]]
    header = f"{code.block_columns} {code.block_rows} {code.lifting_size}\n"
    return header + "".join(" ".join(row) + "\n" for row in table)
