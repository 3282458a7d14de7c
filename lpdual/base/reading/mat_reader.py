"""Reads a MAT-file from standard input, and pickles its numeric arrays to standard output.

This runs as a process of its own, because a damaged file can crash the libraries that read it.
A field of a struct is called `struct.field`, and a cell `cells{1}`.
"""

import io
import pickle
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import scipy.io
import scipy.sparse

Arrays = Iterator[tuple[str, Any]]
_DEEPEST = 8
_MEMORY_PER_BYTE = 16
_BYTES_PER_CELL = 1 << 14
"""Counted against the limit, since cells can refer to each other without end."""


def _level_5(name: str, value: Any, depth: int = 0) -> Arrays:
    """`value` is a variable as SciPy gives it, or a part of one."""
    is_array = type(value) is np.ndarray
    if scipy.sparse.issparse(value) or (is_array and value.dtype.kind in "biufc"):
        yield name, value
    elif is_array and value.dtype.hasobject and depth < _DEEPEST:
        for at, item in enumerate(value.ravel(order="F"), 1):
            struct = f"{name}({at})" if value.size > 1 else name
            fields = {f"{struct}.{field}": item[field] for field in value.dtype.names or ()}
            for key, part in (fields or {f"{name}{{{at}}}": item}).items():
                yield from _level_5(key, part, depth + 1)


def _level_7_3(file: io.BytesIO, most_bytes: int) -> Arrays:
    """HDF5, with the dimensions reversed. What lies in other files is never followed."""
    import h5py

    def values(dataset: Any) -> Any:
        nonlocal most_bytes
        most_bytes -= dataset.nbytes
        if most_bytes < 0:
            raise ValueError("it expands to more than the limit")
        if dataset.external or dataset.is_virtual:
            raise ValueError("an array lies in another file")
        return np.asarray(dataset[()])

    def children(group: Any) -> dict[str, Any]:
        links = {key: group.get(key, getlink=True) for key in group if not key.startswith("#")}
        return {key: group[key] for key, link in links.items() if isinstance(link, h5py.HardLink)}

    def members(name: str, node: Any, depth: int) -> Arrays:
        nonlocal most_bytes
        if "MATLAB_sparse" in node.attrs:
            parts = {key: values(each).ravel() for key, each in children(node).items()}
            shape = int(node.attrs["MATLAB_sparse"]), len(parts["jc"]) - 1
            rows = parts.get("ir", np.zeros(0)).astype(np.int64)
            stored = parts.get("data", rows), rows, parts["jc"].astype(np.int64)
            yield name, scipy.sparse.csc_array(stored, shape)
        elif isinstance(node, h5py.Group):
            for key, child in children(node).items() if depth < _DEEPEST else ():
                yield from members(f"{name}.{key}".lstrip("."), child, depth + 1)
        elif h5py.check_ref_dtype(node.dtype) and depth < _DEEPEST:
            for at, cell in enumerate(values(node).ravel(), 1):
                most_bytes -= _BYTES_PER_CELL
                yield from members(f"{name}{{{at}}}", node.file[cell], depth + 1)
        elif _is_numeric(node):
            yield name, values(node).T

    with h5py.File(file, "r") as root:
        yield from members("", root, 0)


def _is_numeric(dataset: Any) -> bool:
    kind = str(dataset.attrs.get("MATLAB_class", "double"))
    is_number = re.search("double|single|logical|int", kind) is not None
    return is_number and dataset.dtype.kind in "biuf" and "MATLAB_empty" not in dataset.attrs


def main(most_bytes: int) -> None:
    with suppress(ImportError, ValueError):  # a struct or a cell array can claim any size
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY_PER_BYTE * most_bytes,) * 2)
    file = io.BytesIO(sys.stdin.buffer.read())
    if file.getvalue().startswith(b"MATLAB 7.3"):
        arrays = dict(_level_7_3(file, most_bytes))
    else:
        variables = (each for each in scipy.io.loadmat(file).items() if each[0][:2] != "__")
        arrays = dict(found for variable in variables for found in _level_5(*variable))
    for name, array in arrays.items():
        if max(array.shape, default=0) > most_bytes // 4:
            raise ValueError(f"{name!r} claims the shape {array.shape}, which is past the limit")
        if scipy.sparse.issparse(array):
            array.check_format(full_check=True)
    pickle.dump(arrays, sys.stdout.buffer)


if __name__ == "__main__":
    main(int(sys.argv[1]))
