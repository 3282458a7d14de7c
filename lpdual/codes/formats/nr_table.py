"""The 5G base graphs as 3GPP TS 38.212 lists them: a row, a column and eight shifts a line."""

from dataclasses import replace

import numpy as np

from lpdual.base.reading.text_files import Line
from lpdual.codes.code import Code
from lpdual.codes.formats.plain import naturals
from lpdual.codes.read_options import Format, ReadOptions
from lpdual.codes.reading import Reading

_SETS = (2, 3, 5, 7, 9, 11, 13, 15)
SET_OF_SIZE = dict(
    sorted((a << j, index) for index, a in enumerate(_SETS) for j in range(8) if a << j <= 384)
)
BASE_GRAPHS = {(46, 68): 316, (42, 52): 197}
"""The entries of each, by its block rows and columns."""

PUNCTURED_COLUMNS = 2


def looks_like_nr(lines: list[Line]) -> bool:
    """Such a table starts in the corner, and runs along its first row."""
    places = [row[:-8] for row in naturals(_without_set_numbers(lines)[:4]) or ()]
    columns = [place[-1] for place in places if len(place) in (1, 2)]
    return columns in ([0, 1, 2, 3], [1, 2, 3, 4]) and places[0] == [columns[0]] * 2


def parse_nr(lines: list[Line], options: ReadOptions) -> Reading:
    size = options.lifting_size
    if size not in SET_OF_SIZE:
        sizes = ", ".join(map(str, SET_OF_SIZE))
        raise lines[0].error(f"a 5G table needs --lifting-size, one of {sizes}")
    entries: list[tuple[int, int, int]] = []
    row = 0
    for line in _without_set_numbers(lines):
        numbers = line.integers()
        if len(numbers) not in (9, 10) or min(numbers) < 0:
            raise line.error("expected a row (unless it is the last line's), a column and 8 shifts")
        row = numbers[0] if len(numbers) == 10 else row
        if entries and (row, numbers[-9]) <= entries[-1][:2]:
            raise line.error("the entries are not in the order of their rows and columns")
        entries.append((row, numbers[-9], numbers[SET_OF_SIZE[size] - 8] % size))
    circulants = np.array(entries, dtype=np.int64)
    circulants[:, :2] -= circulants[:, :2].min(axis=0)  # some count from 1
    rows, columns = (circulants[:, :2].max(axis=0) + 1).tolist()
    if BASE_GRAPHS.get((rows, columns)) != len(entries):
        raise lines[-1].error(
            f"the table ends with {len(entries)} entries in {rows} rows and {columns} columns; "
            "base graph 1 has 316 in 46 × 68, and base graph 2 has 197 in 42 × 52"
        )
    code = Code.from_circulants(circulants, (rows, columns), size)
    code = replace(code, punctured=np.arange(PUNCTURED_COLUMNS * size))
    return Reading(code, Format.NR, index_base=entries[0][0])


def _without_set_numbers(lines: list[Line]) -> list[Line]:
    return lines[1:] if len(lines) > 1 and len(lines[0].words) == len(_SETS) else lines
