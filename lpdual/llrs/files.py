"""Streaming frames of LLRs from a file of any kind, or from standard input."""

import io
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpdual.base.arrays import Bits, Reals
from lpdual.base.errors import InputError, idle_message, warn
from lpdual.base.reading.array_files import MAT_MAGIC, NPY_MAGIC, NPZ_MAGIC, read_whole
from lpdual.base.reading.source.tables import may_be_source
from lpdual.base.reading.text_files import decoded, text_lines
from lpdual.llrs.binary import (
    archive_blocks,
    frame_length,
    frames_in_block,
    is_silent,
    npy_blocks,
    raw_blocks,
)
from lpdual.llrs.codings import Coding, SoftBits
from lpdual.llrs.text import BITS, hex_frames, plain_rows, source_rows, text_frames
from lpdual.llrs.values import IQ_ADVICE, first_fault, narrow_or_double

RAW_TYPES = {"float32": "<f4", "float64": "<f8", "int8": "i1", "int16": "<i2"}
RAW_TYPES |= {"uint8": "u1", "uint16": "<u2", "complex64": "<c8"}
FORMATS = "text", "hex", *RAW_TYPES
_SUFFIXES = {".f32": "float32", ".i8": "int8", ".s8": "int8", ".u8": "uint8", ".u16": "uint16"}
_SUFFIXES |= {f".{name}": name for name in RAW_TYPES}
# Round floats can decode as UTF-32, but then to no ASCII character at all.
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]|\A[^\0-\x7f]+\Z")
_FOR_BINARY = {
    "llr": f"give --llr-format {' or '.join(RAW_TYPES)}. Of I/Q samples, {IQ_ADVICE}",
    "message": "a message has one bit in each byte",
}
_HEAD_BYTES, _PIPE_BYTES = 1 << 20, 1 << 12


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
    coding: str | None = None,
    width: int | None = None,
    header: bool | None = None,
) -> Iterator[Reals]:
    """Yields blocks of frames, one a row, each of `n` values or of one of several lengths.

    "-" is standard input. `format` is "text", "hex" or a type of raw values; otherwise the content
    tells. Soft bits of a `coding` and a `width` come out as signed integers. With `integers`, each
    value must be one of them. `header` says whether a first line of numbers names the columns.
    """
    blocks = narrow_llrs(path, n, format, variable, integers, flip_sign, coding, width, header)
    return (np.array(block, dtype=np.float64, order="C") for block in blocks)


def narrow_llrs(
    path: str | Path,
    n: int | Sequence[int],
    format: str | None,
    variable: str | None,
    integers: range | None,
    flip_sign: bool,
    coding: str | None,
    width: int | None,
    header: bool | None,
) -> Iterator[NDArray[Any]]:
    """The same in the file's own type where that is narrow, which is far less to move."""
    if format not in (None, *FORMATS):
        raise InputError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    soft = soft_bits(path, format, coding, width)
    if coding == Coding.PROBABILITY and width is not None:
        warn(idle_message("--llr-width", "on probabilities"))
    lengths = n if isinstance(n, Sequence) else [n]
    for block in _FrameFile(path, "llr", lengths, variable, integers, format, header, soft):
        # The most negative integer has no opposite, and saturates.
        most = integers[-1] if integers else np.inf
        yield np.minimum(np.float32(0) - block, most) if flip_sign else block


def stream_bits(path: str | Path, count: int, variable: str | None = None) -> Iterator[Bits]:
    """The same for rows of `count` zeros and ones, which may also run together, or be bytes."""
    for block in _FrameFile(path, "message", [count], variable, BITS):
        yield block.astype(np.uint8)


def soft_bits(
    path: str | Path, format: str | None, coding: str | None, width: int | None
) -> SoftBits | None:
    """What the options and the type of the values come to. None for plain LLRs."""
    format = format or _SUFFIXES.get(Path(path).suffix.lower())
    if format in ("uint8", "uint16"):
        width = width or 8 * np.dtype(format).itemsize
        if coding is None:
            raise InputError(
                f"{path}: values of {format} have no sign. Give --llr-coding offset if the largest "
                "is the surest 0, or --llr-coding unsigned if it is the surest 1"
            )
    coding = coding or (Coding.SIGNED if format == "hex" else None)
    if coding is None and width is not None:
        raise InputError("--llr-width needs --llr-coding or --llr-format hex")
    return SoftBits(coding, width) if coding else None


@dataclass(frozen=True)
class _FrameFile:
    path: str | Path
    usual: str
    """The usual name of its variable, llr or message, with which its flags also start."""
    lengths: Sequence[int]
    variable: str | None
    integers: range | None
    format: str | None = None
    header: bool | None = None
    soft: SoftBits | None = None

    def __iter__(self) -> Iterator[NDArray[Any]]:
        name, soft, done = Path("standard input" if self.path == "-" else self.path), self.soft, 0
        try:
            with _open(self.path) as stream:
                for block in self._blocks(name, stream):
                    block = narrow_or_double(block)
                    block = block.astype(np.float64) if soft else block
                    fault = soft and soft.first_fault(block)
                    block = soft.llrs(block) if soft and not fault else block
                    if fault := fault or first_fault(block, self.integers):
                        frame, column = divmod(fault[0], block.shape[1])
                        place = f"frame {done + frame + 1}, column {column + 1}"
                        raise InputError(f"{name}, {place}: {fault[1]}")
                    done += len(block)
                    yield block
        except OSError as error:
            raise InputError(f"{name}: cannot read it: {error.strerror}") from error
        if not done:
            raise InputError(f"{name}, line 1: the file holds no frame")

    def _blocks(self, name: Path, stream: io.BufferedReader) -> Iterator[Any]:
        start = stream.peek()[:512]
        if start.startswith(NPY_MAGIC):
            self._warn_of_idle(name, "a .npy file", "format", "variable", "header")
            return npy_blocks(name, stream, self.lengths)
        if start.startswith((MAT_MAGIC, NPZ_MAGIC)):
            self._warn_of_idle(name, "an archive of arrays", "format", "header")
            return archive_blocks(name, stream, self.lengths, self.variable, self.usual)
        kind = self.format or _SUFFIXES.get(name.suffix.lower())
        if self.usual == "message" and kind in (None, "int8", "uint8"):
            kind = "int8" if start and not start.strip(b"\0\1") else None
        if kind is None and _CONTROL.search(decoded(start)):
            raise InputError(f"{name}: binary data; {_FOR_BINARY[self.usual]}")
        if kind in (None, "text"):
            return _gathered(self._text_frames(name, stream), stream)
        self._warn_of_idle(name, f"{kind} values", "variable", "header")
        if self.soft and kind == "hex":
            frames = hex_frames(text_lines(name, stream), self.lengths, self.soft.width or 0)
            return _gathered(frames, stream)
        dtype = np.dtype(RAW_TYPES[kind])
        size = 0
        if stream.seekable():
            size = stream.seek(0, io.SEEK_END)
            stream.seek(0)
        length = frame_length(name, size // dtype.itemsize, self.lengths)
        return map(np.real, raw_blocks(name, stream, dtype, length))

    def _text_frames(self, name: Path, stream: io.BufferedReader) -> Iterator[Reals]:
        is_file = self.path != "-" and name.is_file()
        head = stream.peek()
        # A row in brackets of its own would look unclosed where the buffer ends.
        is_cut = len(head) >= _PIPE_BYTES and not head.endswith((b"\n", b"]", b"}"))
        if may_be_source(head + b"]" * is_cut):
            rows = source_rows(name, read_whole(name, stream), self.variable, self.usual)
        else:
            rows = plain_rows(name, text_lines(name, stream), self.variable, self.usual, is_file)
        integers = None if self.soft else self.integers
        return text_frames(rows, self.lengths, integers, self.header, is_file)

    def _warn_of_idle(self, name: Path, kind: str, *options: str) -> None:
        for option in options:
            gives_coding = option == "format" and self.format in ("hex", "uint8", "uint16")
            if getattr(self, option) is not None and not gives_coding:
                flag = f"--{self.usual}-{option}"
                warn(idle_message(flag, f"on {name}, which is read as {kind}"))


def _open(path: str | Path) -> io.BufferedReader:
    try:
        raw: Any = io.FileIO(sys.stdin.fileno(), closefd=False) if path == "-" else io.FileIO(path)
    except io.UnsupportedOperation:  # standard input was replaced by a stream in memory
        raw = io.BytesIO(sys.stdin.buffer.read())
    return io.BufferedReader(raw, _HEAD_BYTES)


def _gathered(frames: Iterator[Reals], stream: io.BufferedReader) -> Iterator[Reals]:
    while True:
        block = []
        for frame in frames:
            block.append(frame)
            if len(block) == frames_in_block(len(frame)) or is_silent(stream):
                break
        if not block:
            return
        yield np.array(block)
