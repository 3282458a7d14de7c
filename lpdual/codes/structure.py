"""Finding the quasi-cyclic structure of an expanded matrix."""

import math
from dataclasses import replace

import numpy as np

from lpdual.base.errors import InputError
from lpdual.codes.code import Code
from lpdual.codes.limits import MAX_LIFTING_SIZE


def find_structure(code: Code, lifting_size: int | None = None) -> Code:
    """The same H with the largest lifting size that it has, or with the given one.

    A shift to the left is a larger shift to the right, so both directions are found. Rows and
    columns are never reordered: bit i of a frame stays bit i.
    """
    common = math.gcd(code.n, code.m, code.edges)
    sizes = [lifting_size] if lifting_size else range(min(common, MAX_LIFTING_SIZE), 0, -1)
    for size in sizes:
        if size == code.lifting_size:
            return code
        if common % size == 0 and (lifted := _lifted(code, size)):
            return lifted
    raise InputError(
        f"H is not made of circulants of size {lifting_size}. Leave --lifting-size out, or add "
        "--format shifts if these numbers are shifts"
    )


def _lifted(code: Code, size: int) -> Code | None:
    if np.ptp(code.check_degrees.reshape(-1, size), axis=1).any():
        return None
    block_row, row = np.divmod(code.edge_checks, size)
    block_column, column = np.divmod(code.edge_variables, size)
    shift = (column - row) % size
    keys = (block_row * (code.n // size) + block_column) * size + shift
    # Each circulant's first row names it, and no one of H may lie outside them.
    if not np.isin(keys, keys[row == 0]).all():
        return None
    return replace(
        code,
        block_rows=code.m // size,
        block_columns=code.n // size,
        lifting_size=size,
        circulants=np.stack([block_row, block_column, shift], axis=1)[row == 0],
    )
