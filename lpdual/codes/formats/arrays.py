"""H or a table of shifts, as an array from NumPy, SciPy or MATLAB."""

import io
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from lpdual.base import array_files
from lpdual.base.errors import InputError
from lpdual.codes.code import Code, check_size
from lpdual.codes.read_options import Format, ReadOptions

MAGICS = array_files.NPY_MAGIC, array_files.NPZ_MAGIC, array_files.MAT_MAGIC
_SIZE_NAMES = ("z", "zc", "lifting_size")


def parse_arrays(path: Path, content: bytes, options: ReadOptions) -> Code:
    if content.startswith(array_files.NPY_MAGIC):
        arrays = {"H": array_files.read_npy(path, content)}
    elif content.startswith(array_files.MAT_MAGIC):
        arrays = array_files.read_mat(path, content)
    elif {"format", "shape", "data"} <= set(arrays := array_files.read_npz(path, content)):
        arrays = {"H": _sparse(path, content, arrays["shape"])}
    is_tabular = options.format in (Format.SHIFTS, Format.DENSE)
    options.warn_of_unused(path, "an array", used=["variable", *["format"] * is_tabular])
    array = array_files.choose_array(path, arrays, options.variable, usual="h")
    if array.ndim != 2:
        raise InputError(f"H must have two dimensions, not the shape {array.shape}")
    check_size(n=array.shape[1], m=array.shape[0])
    if scipy.sparse.issparse(array):
        return Code.from_matrix(array)
    if options.format != Format.SHIFTS and ((array == 0) | (array == 1)).all():
        return Code.from_matrix(array)
    for row, column in np.argwhere(~(abs(array) <= 2**31) | (array != np.floor(array)))[:1]:
        raise InputError(f"H[{row}, {column}] is {array[row, column]}: neither a bit nor a shift")
    stored = [a.item() for name, a in arrays.items() if name.lower() in _SIZE_NAMES and a.size == 1]
    size = options.lifting_size or next((int(z) for z in stored if z in range(1 << 20)), None)
    if size is None:
        raise InputError("not all entries are 0 or 1; for a table of shifts, give --lifting-size")
    return Code.from_shifts(array.astype(np.int64), size)


def _sparse(path: Path, content: bytes, shape: Any) -> Any:
    """A file of `scipy.sparse.save_npz`."""
    with array_files.damage_in(path):
        m, n = shape.tolist()
        check_size(n=n, m=m)
        matrix = scipy.sparse.load_npz(io.BytesIO(content))
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return matrix
