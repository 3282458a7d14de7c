"""The .qc format: `columns rows Z`, then a table of shifts."""

from collections.abc import Iterable

import numpy as np

from lpdual.codes.code import Code, check_size
from lpdual.errors import InputError
from lpdual.text_files import Line, quoted


def parse_qc(header: Line, body: Iterable[Line], *, name: str) -> Code:
    columns, rows, size = header.integers()
    circulants: list[tuple[int, int, int]] = []

    def require_size(line: Line) -> None:
        try:
            check_size(
                n=columns * size, m=rows * size, edges=len(circulants) * size, lifting_size=size
            )
        except InputError as error:
            raise line.error(str(error)) from None

    require_size(header)
    line, row = header, -1
    for row, line in enumerate(body):
        if row == rows:
            raise line.error(
                f"the header declares {rows} rows, and this is one more. If it is a puncture "
                "pattern, remove it and give the punctured bits an LLR of 0"
            )
        entries = line.words()
        if len(entries) != columns:
            raise line.error(f"expected {columns} shifts, found {len(entries)}")
        for column, entry in enumerate(entries):
            circulants += [(row, column, shift) for shift in _shifts(line, entry, size)]
        require_size(line)
    if row + 1 < rows:
        raise line.error(f"the file ends here, after {row + 1} of {rows} rows")
    return Code(
        name=name,
        block_rows=rows,
        block_columns=columns,
        lifting_size=size,
        circulants=np.array(circulants, dtype=np.int64).reshape(-1, 3),
    )


def _shifts(line: Line, entry: str, size: int) -> set[int]:
    """An entry is -1 for a zero block, a shift, or a sum of circulants such as 0+7."""
    terms = [line.integer(term) for term in entry.removeprefix("+").split("+")]
    if terms == [-1]:
        return set()
    if min(terms) < 0:
        raise line.error(f"{quoted(entry)} is negative; only -1, the zero block, may be")
    shifts = {term % size for term in terms}
    if len(shifts) < len(terms):
        raise line.error(f"{quoted(entry)} adds a circulant to itself")
    return shifts
