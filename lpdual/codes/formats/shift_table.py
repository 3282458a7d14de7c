"""Tables of shifts: bare, or as .qc under `columns rows Z` and over a puncture line."""

from dataclasses import replace

import numpy as np

from lpdual.base.errors import InputError
from lpdual.base.text_files import Line, quoted
from lpdual.codes.code import Code, check_size
from lpdual.codes.read_options import ReadOptions

_ZERO_BLOCKS = ("-", ".", "-1")


def parse_qc(lines: list[Line], options: ReadOptions) -> Code:
    header, *body = lines
    if len(header.words) != 3:
        raise header.error("expected the header `columns rows Z`")
    columns, rows, size = header.integers()
    with header.blamed():
        check_size(n=columns * size, m=rows * size, lifting_size=size)
    if body and len(body[0].words) == rows != columns == len(body):
        columns, rows = rows, columns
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


def parse_shifts(lines: list[Line], options: ReadOptions) -> Code:
    if options.lifting_size is None:
        for entry in (word for word in lines[0].words if word not in _ZERO_BLOCKS):
            _shifts(lines[0], entry, 1 << 62)  # other numbers than shifts get their own error
        raise lines[0].error("a table of shifts, which does not say its Z; give --lifting-size")
    return _table(lines, len(lines[0].words), options.lifting_size)


def _table(lines: list[Line], columns: int, size: int) -> Code:
    circulants: list[tuple[int, int, int]] = []
    for row, line in enumerate(lines):
        if len(line.words) != columns:
            raise line.error(f"expected {columns} shifts, found {len(line.words)}")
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
