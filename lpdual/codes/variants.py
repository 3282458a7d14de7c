"""Codes made from another: transposed, with fewer rows, punctured or shortened."""

from dataclasses import replace

import numpy as np

from lpdual.base.errors import InputError, require_integer
from lpdual.codes.code import Code
from lpdual.codes.formats.nr_table import BASE_GRAPHS, SET_OF_SIZE

_CORE_ROWS = 4


def transposed(code: Code) -> Code:
    rows, columns, shifts = code.circulants.T
    circulants = np.stack([columns, rows, -shifts % code.lifting_size], axis=1)
    shape = code.block_columns, code.block_rows
    return Code.from_circulants(circulants, shape, code.lifting_size, code.name)


def selectable_rows(code: Code) -> range:
    """The block rows that a frame can choose in a core of several codes. Only 5G has any."""
    shapes = [columns - rows for rows, columns in BASE_GRAPHS]
    if code.block_columns - code.block_rows not in shapes or code.lifting_size not in SET_OF_SIZE:
        return range(0)
    filled_rows = np.count_nonzero(np.bincount(code.circulants[:, 0]))
    has_every_row = filled_rows == code.block_rows <= max(BASE_GRAPHS)[0]
    if not has_every_row or _fewest_block_rows(code) != _CORE_ROWS:
        return range(0)
    return range(_CORE_ROWS, code.block_rows + 1)


def _fewest_block_rows(code: Code) -> int:
    rows, columns, _ = code.circulants.T
    dropped = code.block_columns - 1 - columns
    # A row can go if the column that would go with it is in no row above.
    fewest = max(1, code.block_rows - code.block_columns + 1)
    is_needed = rows < code.block_rows - 1 - dropped
    return int((code.block_rows - dropped[is_needed]).max(initial=fewest))


def first_block_rows(code: Code, count: int) -> Code:
    """Drops the later block rows, each with the block column of its own parity bits, as 5G does."""
    fewest = _fewest_block_rows(code)
    if fewest == code.block_rows != count:
        raise InputError(f"{code.name}: no block row can be dropped; that takes a code like 5G's")
    require_integer(f"block_rows of {code.name}", count, fewest, code.block_rows)
    block_columns = code.block_columns - (code.block_rows - count)
    n = block_columns * code.lifting_size
    return replace(
        code,
        block_rows=count,
        block_columns=block_columns,
        circulants=code.circulants[code.circulants[:, 0] < count],
        punctured=code.punctured[code.punctured < n],
        shortened=code.shortened[code.shortened < n],
    )
