"""LLRs as raw values or in an array."""

import math
import select
import sys
from collections.abc import Iterator, Sequence
from io import BufferedReader
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from lpdual.base.errors import InputError
from lpdual.base.reading import array_files

_BLOCK_VALUES, _MOST_VALUES, _LEAST_FRAMES = 1 << 18, 1 << 22, 64
_SILENCE_SECONDS = 2e-4
"""Long enough for a busy writer to refill its pipe."""


def frames_in_block(length: int) -> int:
    """Enough to keep the vector model's lanes full, unless a frame is very long."""
    return max(_BLOCK_VALUES // length, min(_LEAST_FRAMES, _MOST_VALUES // length), 1)


def is_silent(stream: BufferedReader) -> bool:
    """A pipe that falls silent gets its answers at once, and not when a block is full."""
    is_pipe = not (stream.closed or stream.seekable()) and sys.platform != "win32"
    return is_pipe and not select.select([stream], [], [], _SILENCE_SECONDS)[0]


def raw_blocks(
    path: Path, stream: BufferedReader, dtype: np.dtype[Any], length: int, count: int | None = None
) -> Iterator[Any]:
    """`count` frames, or as many as there are."""
    size, done, rest = length * dtype.itemsize, 0, np.zeros(0, dtype=np.uint8)
    while done != count:
        frames = min(frames_in_block(length), count - done if count else _BLOCK_VALUES)
        data = np.empty(frames * size, dtype=np.uint8)
        data[: len(rest)] = rest
        filled = _fill(data, len(rest), stream, least=size)
        if not filled and count is None:
            return
        if filled < size:
            raise InputError(
                f"{path}, frame {done + 1}: the data ends after {filled} of the {size} bytes of "
                f"{length} {dtype.name} values"
            )
        whole = filled // size
        done, rest = done + whole, data[whole * size : filled]
        yield data[: whole * size].view(dtype).reshape(whole, length)


def _fill(data: Any, filled: int, stream: BufferedReader, *, least: int) -> int:
    """Reads on after the first `filled` bytes. It waits for a pipe only until it has `least`."""
    if stream.seekable():
        return filled + stream.readinto(data[filled:])
    while filled < len(data) and (filled < least or not is_silent(stream)):
        if not (piece := stream.read1(len(data) - filled)):
            break
        data[filled : filled + len(piece)] = np.frombuffer(piece, np.uint8)
        filled += len(piece)
    return filled


def _in_blocks(frames: NDArray[Any]) -> Iterator[Any]:
    step = frames_in_block(frames.shape[1])
    return (frames[first : first + step] for first in range(0, len(frames), step))


def either(lengths: Sequence[int]) -> str:
    return " or ".join(map(str, lengths))


def only_length(path: Path, fitting: Sequence[int]) -> int:
    """Of the lengths of a frame that fit the file. It never picks among several."""
    if len(fitting) > 1:
        raise InputError(
            f"{path}: cannot tell where its frames end; give --frame-length {either(fitting)}"
        )
    return fitting[0]


def frame_length(path: Path, values: int, lengths: Sequence[int]) -> int:
    """For frames that nothing separates. `values` is their total, or 0 if that is not known."""
    if fitting := [length for length in lengths if values % length == 0]:
        return only_length(path, fitting)
    raise InputError(
        f"{path}: its {values} values are no whole number of frames of {either(lengths)}"
    )


def npy_blocks(path: Path, stream: BufferedReader, lengths: Sequence[int]) -> Iterator[Any]:
    header = array_files.npy_header(path, stream)
    array_files.require_real(path, header.dtype)
    length, count, by_column = _layout(path, header.shape, lengths)
    if by_column == header.fortran_order or length * count in header.shape:
        return raw_blocks(path, stream, header.dtype, length, count)
    if not stream.seekable():
        raise InputError(f"{path}: this array's frames are interleaved; give it as a file")
    with array_files.damage_in(path):
        return _in_blocks(np.memmap(stream, header.dtype, "r", stream.tell(), (length, count)).T)


def archive_blocks(
    path: Path, stream: BufferedReader, lengths: Sequence[int], variable: str | None, usual: str
) -> Iterator[Any]:
    """A .mat or .npz file, which has to be read whole."""
    content = array_files.read_whole(path, stream)
    is_mat = content.startswith(array_files.MAT_MAGIC)
    arrays = (array_files.read_mat if is_mat else array_files.read_npz)(path, content)
    array = arrays[array_files.choose_name(path, arrays, variable, usual)]
    if scipy.sparse.issparse(array):
        raise InputError(f"{path}: holds a sparse matrix; save it as a full one")
    return _in_blocks(array_frames(path, array, lengths))


def array_frames(path: Path, array: NDArray[Any], lengths: Sequence[int]) -> NDArray[Any]:
    length, count, by_column = _layout(path, array.shape, lengths)
    return (array.T if by_column else array).reshape(count, length)


def _layout(path: Path, shape: tuple[int, ...], lengths: Sequence[int]) -> tuple[int, int, bool]:
    """The length and the number of the frames, and whether each is a column."""
    values = math.prod(shape)
    if len(shape) == 2 and (fitting := [length for length in lengths if length in shape]):
        length = only_length(path, fitting)
        return length, values // length, length != shape[1]
    if len(shape) <= 2 and values in shape:
        length = frame_length(path, values, lengths)
        return length, values // length, False
    raise InputError(
        f"{path}: a frame of this code has {either(lengths)} values, but the shape is {shape}"
    )
