"""H, a table of shifts or its indices, as an array from NumPy, SciPy or MATLAB."""

import io
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy

from lpdual.base.errors import InputError
from lpdual.base.reading import array_files
from lpdual.base.reading.text_files import Line
from lpdual.codes.code import Code, check_size
from lpdual.codes.formats.kinds import OF_INDICES, read_rows
from lpdual.codes.formats.plain import are_pairs
from lpdual.codes.formats.shift_table import doubt_of_shifts
from lpdual.codes.limits import MAX_EDGES
from lpdual.codes.read_options import LIFTING_SIZE_NAMES, Format, ReadOptions
from lpdual.codes.reading import Reading

MAGICS = array_files.NPY_MAGIC, array_files.NPZ_MAGIC, array_files.MAT_MAGIC


class _Row(Line):
    def error(self, cause: str) -> InputError:
        return InputError(f"{self.path}, row {self.number}: {cause}")


def parse_arrays(path: Path, content: bytes, options: ReadOptions) -> Reading:
    is_mat = content.startswith(array_files.MAT_MAGIC)
    arrays = (array_files.read_mat if is_mat else array_files.read_npz)(path, content)
    if not is_mat and {"format", "shape", "data"} <= set(arrays):
        arrays = {"H": _sparse(path, content, arrays["shape"])}
    name = array_files.choose_name(path, arrays, options.variable, usual="h")
    if arrays[name].ndim != 2:
        raise InputError(f"H must have two dimensions, not the shape {arrays[name].shape}")
    stored = [
        array.item()
        for key, array in arrays.items()
        if key.rpartition(".")[2].lower() in LIFTING_SIZE_NAMES
        and key.rpartition(".")[0] in ("", name.rpartition(".")[0])
        and isinstance(array, np.ndarray)
        and array.size == 1
    ]
    size = options.lifting_size or next((int(z) for z in stored if z in range(1 << 20)), None)
    reading = _read(path, arrays[name], size, options)
    used = ["variable", *["format"] * (options.format == reading.format)]
    used += ["index_base", "length"] * (reading.index_base is not None)
    options.warn_of_unused(path, "an array", used=used)
    container = "MATLAB" if is_mat else "NumPy"
    is_named = is_mat or len(arrays) > 1
    return replace(
        reading, format=f"{reading.format} in {container}", variable=name if is_named else None
    )


def _read(path: Path, array: Any, size: int | None, options: ReadOptions) -> Reading:
    is_sparse = scipy.sparse.issparse(array)
    if is_sparse or (options.format != Format.SHIFTS and ((array == 0) | (array == 1)).all()):
        check_size(n=array.shape[1], m=array.shape[0])
        return Reading(Code.from_matrix(array), "sparse" if is_sparse else Format.DENSE)
    for row, column in np.argwhere(~(abs(array) <= 2**31) | (array != np.floor(array)))[:1]:
        raise InputError(f"H[{row}, {column}] is {array[row, column]}: neither a bit nor a shift")
    array = array.astype(np.int64)
    may_be_pairs = options.format is None and array.shape[1] in (2, 3)
    if (may_be_pairs or options.format in OF_INDICES) and array.size <= 3 * MAX_EDGES:
        turned = array.T if options.format == Format.PAIRS and array.shape[1] > 3 else array
        rows: list[Line] = [_Row(path, at, str(row)) for at, row in enumerate(turned.tolist(), 1)]
        if options.format or are_pairs(rows):
            return read_rows(rows, replace(options, format=options.format or Format.PAIRS))
    check_size(n=array.shape[1], m=array.shape[0])
    if size is None:
        raise InputError(
            "not all entries are 0 or 1. For a table of shifts, give --lifting-size. For indices, "
            "give --format lists, columns or pairs"
        )
    doubt = doubt_of_shifts(int(array.max()), size)
    return Reading(Code.from_shifts(array, size), Format.SHIFTS, doubt=doubt)


def _sparse(path: Path, content: bytes, shape: Any) -> Any:
    """A file of `scipy.sparse.save_npz`."""
    with array_files.damage_in(path):
        m, n = shape.tolist()
        check_size(n=n, m=m)
        matrix = scipy.sparse.load_npz(io.BytesIO(content))
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
        return matrix
