"""The 5G base graphs as 3GPP TS 38.212 lists them: a row, a column and eight shifts a line."""

from itertools import pairwise

import numpy as np

from lpdual.base.errors import InputError
from lpdual.base.reading.text_files import Line
from lpdual.codes.code import Code
from lpdual.codes.read_options import Format, ReadOptions
from lpdual.codes.reading import Reading

_SETS = (2, 3, 5, 7, 9, 11, 13, 15)
SET_OF_SIZE = dict(
    sorted((a << j, index) for index, a in enumerate(_SETS) for j in range(8) if a << j <= 384)
)
BASE_GRAPHS = {(46, 68): 316, (42, 52): 197}
"""The entries of each, by its block rows and columns."""

_PUNCTURED_COLUMNS = 2


def looks_like_nr(lines: list[Line]) -> bool:
    """Such a table starts in the corner, and runs along its first row."""
    lines = _without_set_numbers(lines)
    try:
        corner, *along = [line.integers()[:-8] for line in lines[:4]]
    except InputError:
        return False
    return (
        corner in ([0, 0], [1, 1])
        and len(along) == 3
        and all(
            at in ([column], [corner[0], column]) for column, at in enumerate(along, corner[0] + 1)
        )
    )


def parse_nr(lines: list[Line], options: ReadOptions) -> Reading:
    size = options.lifting_size
    if size not in SET_OF_SIZE:
        sizes = ", ".join(map(str, SET_OF_SIZE))
        raise lines[0].error(f"a 5G table needs --lifting-size, one of {sizes}")
    lines = _without_set_numbers(lines)
    entries, row = [], 0
    for line in lines:
        numbers = line.integers()
        if len(numbers) not in (9, 10) or min(numbers) < 0:
            raise line.error("expected a row (unless it is the last line's), a column and 8 shifts")
        row = numbers[0] if len(numbers) == 10 else row
        entries.append((row, numbers[-9], numbers[SET_OF_SIZE[size] - 8] % size))
    for line, (before, entry) in zip(lines[1:], pairwise(entries), strict=True):
        if entry[:2] <= before[:2]:
            raise line.error("the entries are not in the order of their rows and columns")
    circulants = np.array(entries, dtype=np.int64)
    circulants[:, :2] -= circulants[:, :2].min(axis=0)  # some count from 1
    rows, columns = (circulants[:, :2].max(axis=0) + 1).tolist()
    if BASE_GRAPHS.get((rows, columns)) != len(entries):
        raise lines[-1].error(
            f"the table ends with {len(entries)} entries in {rows} rows and {columns} columns; "
            "base graph 1 has 316 in 46 × 68, and base graph 2 has 197 in 42 × 52"
        )
    code = Code(
        name="",
        block_rows=rows,
        block_columns=columns,
        lifting_size=size,
        circulants=circulants,
        punctured=np.arange(_PUNCTURED_COLUMNS * size),
    )
    return Reading(code, Format.NR, index_base=entries[0][0])


def _without_set_numbers(lines: list[Line]) -> list[Line]:
    return lines[1:] if len(lines) > 1 and len(lines[0].words) == len(_SETS) else lines
