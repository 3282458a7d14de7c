"""Streaming frames of LLRs from a file of any kind, or from standard input."""

import io
import select
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from lpdual.base.array_files import MAT_MAGIC, NPY_MAGIC, NPZ_MAGIC
from lpdual.base.arrays import Reals
from lpdual.base.errors import InputError
from lpdual.base.text_files import data_lines, text_encoding
from lpdual.llrs.binary import archive_frames, frame_length, npy_frames, raw_frames
from lpdual.llrs.text import text_frames
from lpdual.llrs.values import first_fault

RAW_TYPES = {"float32": "<f4", "float64": "<f8", "int8": "i1", "int16": "<i2"}
_SUFFIXES = {".f32": "float32", ".i8": "int8", ".s8": "int8"} | {f".{n}": n for n in RAW_TYPES}
_BLOCK_VALUES = 1 << 18


def read_llrs(path: str | Path, n: int | Sequence[int], **options: Any) -> Reals:
    """All of `stream_llrs` in one array."""
    return np.concatenate(list(stream_llrs(path, n, **options)))


def stream_llrs(
    path: str | Path,
    n: int | Sequence[int],
    *,
    format: str | None = None,
    variable: str | None = None,
    integers: range | None = None,
    flip_sign: bool = False,
) -> Iterator[Reals]:
    """Yields blocks of frames, one a row, each of `n` values or of one of several lengths.

    "-" is standard input. `format` is "text" or a type of raw values; otherwise the content
    tells. With `integers`, each value must be one of them.
    """
    if format not in (None, "text", *RAW_TYPES):
        raise InputError(f"format must be text or one of {', '.join(RAW_TYPES)}, not {format!r}")
    name = Path("standard input" if path == "-" else path)
    lengths = n if isinstance(n, Sequence) else [n]
    done = 0
    try:
        with open_input(path) as stream:
            for block in _blocks(
                _frames(name, stream, lengths, format, variable, integers), stream
            ):
                if fault := first_fault(block, integers):
                    frame, column = divmod(fault[0], block.shape[1])
                    place = f"frame {done + frame + 1}, column {column + 1}"
                    raise InputError(f"{name}, {place}: {fault[1]}")
                done += len(block)
                # The most negative integer has no opposite, and saturates.
                most = integers[-1] if integers else np.inf
                yield np.minimum(0.0 - block, most) if flip_sign else block
    except OSError as error:
        raise InputError(f"{name}: cannot read it: {error.strerror}") from error
    if not done:
        raise InputError(f"{name}, line 1: the file holds no frame")


def open_input(path: str | Path) -> io.BufferedReader:
    if path != "-":
        return Path(path).open("rb")
    try:
        return open(sys.stdin.fileno(), "rb", closefd=False)
    except io.UnsupportedOperation:  # it was replaced by a stream in memory
        return io.BufferedReader(io.BytesIO(sys.stdin.buffer.read()))


def _frames(
    path: Path,
    stream: io.BufferedReader,
    lengths: Sequence[int],
    kind: str | None,
    variable: str | None,
    integers: range | None,
) -> Iterator[Any]:
    start = stream.peek(512)[:512]
    if start.startswith(NPY_MAGIC):
        return npy_frames(path, stream, lengths)
    if start.startswith((MAT_MAGIC, NPZ_MAGIC)):
        return archive_frames(path, stream, lengths, variable)
    if (kind := kind or _SUFFIXES.get(path.suffix.lower())) in RAW_TYPES:
        dtype = np.dtype(RAW_TYPES[kind])
        values = None
        if stream.seekable():
            values = (stream.seek(0, io.SEEK_END) // dtype.itemsize) or None
            stream.seek(0)
        return raw_frames(path, stream, dtype, frame_length(path, values, lengths))
    text = start.decode(text_encoding(start[:4]), errors="ignore")
    if kind is None and any(mark < " " and mark not in "\t\n\r\f\v\x1a" for mark in text):
        raise InputError(f"{path}: binary data; give --llr-format {' or '.join(RAW_TYPES)}")
    return text_frames(data_lines(path, stream), lengths, integers)


def _blocks(frames: Iterator[Any], stream: io.BufferedReader) -> Iterator[Reals]:
    """A pipe that falls silent gets its answers at once, and not when a block is full."""
    is_pipe = not stream.seekable() and sys.platform != "win32"
    block = []
    for frame in frames:
        block.append(frame)
        silent = is_pipe and not stream.closed and not select.select([stream], [], [], 0)[0]
        if silent or len(block) * len(frame) >= _BLOCK_VALUES:
            yield _as_reals(block)
            block = []
    if block:
        yield _as_reals(block)


def _as_reals(block: list[Any]) -> Reals:
    with np.errstate(invalid="ignore", over="ignore"):  # NaN is refused next, with its place
        return np.array(block, dtype=np.float64)
