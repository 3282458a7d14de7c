"""LLRs as raw values or in an array."""

from collections.abc import Iterator, Sequence
from io import BufferedReader
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse

from lpdual.base.errors import InputError, warn
from lpdual.base.reading import array_files

USUAL_LENGTHS = 2
"""The first so many of a frame's lengths win, where a file can be read in two ways."""


def raw_frames(
    path: Path, stream: BufferedReader, dtype: np.dtype[Any], length: int, count: int | None = None
) -> Iterator[Any]:
    """`count` frames, or as many as there are."""
    size, number = length * dtype.itemsize, 0
    while number != count:
        data = stream.read(size)
        if not data and count is None:
            return
        number += 1
        if len(data) < size:
            raise InputError(
                f"{path}, frame {number}: the data ends after {len(data)} of the {size} bytes of "
                f"{length} {dtype.name} values"
            )
        yield np.frombuffer(data, dtype)


def frame_length(path: Path, values: int | None, lengths: Sequence[int]) -> int:
    """For frames that nothing separates. `values` is their total, if it is known."""
    fitting = [length for length in lengths if values is None or values % length == 0]
    listed = " or ".join(map(str, lengths))
    if not fitting:
        raise InputError(f"{path}: its {values} values are no whole number of frames of {listed}")
    if len([length for length in fitting if length in lengths[:USUAL_LENGTHS]] or fitting) > 1:
        raise InputError(f"{path}: cannot tell where its frames end; give --frame-length {listed}")
    return next(length for length in usual_first(path, lengths, fitting) if length in fitting)


def usual_first(path: Path, lengths: Sequence[int], sizes: Sequence[int]) -> Sequence[int]:
    """The `lengths`, or only the usual ones if the file's `sizes` fit one of those and another."""
    usual, others = lengths[:USUAL_LENGTHS], lengths[USUAL_LENGTHS:]
    if not set(usual) & set(sizes) or not (rivals := set(others) & set(sizes)):
        return lengths
    warn(f"{path} could also hold frames of {min(rivals)}; if it does, give --frame-length")
    return usual


def npy_frames(path: Path, stream: BufferedReader, lengths: Sequence[int]) -> Iterator[Any]:
    header = array_files.npy_header(path, stream)
    array_files.require_real(path, header.dtype)
    length, count, by_column = _layout(path, header.shape, lengths)
    if by_column == header.fortran_order or np.prod(header.shape) in header.shape:
        yield from raw_frames(path, stream, header.dtype, length, count)
        return
    # A frame's values lie apart, so a piece of each row is fetched for some frames at a time.
    if not stream.seekable():
        raise InputError(f"{path}: this array's frames are interleaved; give it as a file")
    start, size, step = stream.tell(), header.dtype.itemsize, max(1, (1 << 22) // length)
    if start + header.data_bytes > stream.seek(0, 2):
        raise InputError(f"{path}: its header claims the shape {header.shape}, but it ends before")
    for first in range(0, count, step):
        block = np.empty((length, min(step, count - first)), dtype=header.dtype)
        for place, piece in enumerate(block):
            stream.seek(start + (place * count + first) * size)
            piece[:] = np.frombuffer(stream.read(piece.nbytes), header.dtype)
        yield from block.T


def archive_frames(
    path: Path, stream: BufferedReader, lengths: Sequence[int], variable: str | None, usual: str
) -> Iterator[Any]:
    """A .mat or .npz file, which has to be read whole."""
    content = array_files.read_whole(path, stream)
    is_mat = content.startswith(array_files.MAT_MAGIC)
    arrays = (array_files.read_mat if is_mat else array_files.read_npz)(path, content)
    array = array_files.choose_array(path, arrays, variable, usual)
    if scipy.sparse.issparse(array):
        raise InputError(f"{path}: holds a sparse matrix; save it as a full one")
    length, count, by_column = _layout(path, array.shape, lengths)
    yield from (array.T if by_column else array).reshape(count, length)


def _layout(path: Path, shape: tuple[int, ...], lengths: Sequence[int]) -> tuple[int, int, bool]:
    """The length and the number of the frames, and whether each is a column."""
    lengths = usual_first(path, lengths, shape)
    if len(shape) == 2 and (shape[1] in lengths or shape[0] in lengths):
        return (shape[1], shape[0], False) if shape[1] in lengths else (*shape, True)
    if len(shape) == 1 or (len(shape) == 2 and 1 in shape):
        length = frame_length(path, values := shape[0] * (shape[1:] or (1,))[0], lengths)
        return length, values // length, False
    listed = " or ".join(map(str, lengths))
    raise InputError(f"{path}: a frame of this code has {listed} values, but the shape is {shape}")
