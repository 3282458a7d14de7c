"""Reads a MAT-file from standard input, and pickles its numeric variables to standard output.

This runs as a process of its own, because a damaged file can crash SciPy's reader.
"""

import io
import pickle
import sys

import scipy.io
import scipy.sparse

_NOT_NUMBERS = ("cell", "struct", "object", "char", "function", "opaque", "unknown")


def main(longest_side: int) -> None:
    file = io.BytesIO(sys.stdin.buffer.read())
    shapes = {
        name: shape for name, shape, kind in scipy.io.whosmat(file) if kind not in _NOT_NUMBERS
    }
    for name, shape in shapes.items():
        if max(shape) > longest_side:
            raise ValueError(f"{name!r} claims the shape {shape}, which is past the limit")
    loaded = scipy.io.loadmat(file, variable_names=list(shapes))
    for array in filter(scipy.sparse.issparse, loaded.values()):
        array.check_format(full_check=True)
    pickle.dump({name: loaded[name] for name in shapes}, sys.stdout.buffer)


if __name__ == "__main__":
    main(int(sys.argv[1]))
