"""Streaming frames of LLRs from a file of any kind, or from standard input."""

import io
import select
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lpdual.base.arrays import Bits, Reals
from lpdual.base.errors import InputError, idle_message, warn
from lpdual.base.reading.array_files import MAT_MAGIC, NPY_MAGIC, NPZ_MAGIC, read_whole
from lpdual.base.reading.source.tables import may_be_source
from lpdual.base.reading.text_files import Line, decoded, text_lines
from lpdual.codes.formats.plain import dense_row
from lpdual.llrs.binary import archive_frames, frame_length, npy_frames, raw_frames
from lpdual.llrs.codings import Coding, SoftBits
from lpdual.llrs.suspicions import IQ_ADVICE
from lpdual.llrs.text import BITS, hex_frames, plain_rows, source_rows, text_frames
from lpdual.llrs.values import first_fault

RAW_TYPES = {"float32": "<f4", "float64": "<f8", "int8": "i1", "int16": "<i2"}
RAW_TYPES |= {"uint8": "u1", "uint16": "<u2", "complex64": "<c8"}
FORMATS = "text", "hex", *RAW_TYPES
_SUFFIXES = {".f32": "float32", ".i8": "int8", ".s8": "int8", ".u8": "uint8", ".u16": "uint16"}
_SUFFIXES |= {f".{name}": name for name in RAW_TYPES}
_IQ_SUFFIXES = ".cf32", ".fc32", ".c64", ".cfile", ".iq", ".cs16", ".sc16", ".cs8", ".cu8"
_BLOCK_VALUES, _HEAD_BYTES = 1 << 18, 1 << 20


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
    if format not in (None, *FORMATS):
        raise InputError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    given = {"format": format, "variable": variable, "header": header}
    format = format or _SUFFIXES.get(Path(path).suffix.lower())
    soft = soft_bits(path, format, coding, width)
    if coding == Coding.PROBABILITY and width is not None:
        warn(idle_message("--llr-width", "on probabilities"))
    how = _How(format, variable, None if soft else integers, header, soft.width if soft else None)
    for block in _checked(path, n if isinstance(n, Sequence) else [n], how, given, soft, integers):
        # The most negative integer has no opposite, and saturates.
        most = integers[-1] if integers else np.inf
        yield np.minimum(0.0 - block, most) if flip_sign else block


def stream_bits(path: str | Path, count: int, variable: str | None = None) -> Iterator[Bits]:
    """The same for rows of `count` zeros and ones, which may also run together, or be bytes."""
    format = _SUFFIXES.get(Path(path).suffix.lower())
    format = None if format in ("int8", "uint8") else format  # the content tells bytes from text
    how, given = _How(format, variable, BITS, are_bits=True), {"variable": variable}
    return (block.astype(np.uint8) for block in _checked(path, [count], how, given, None, BITS))


def _checked(
    path: str | Path,
    lengths: Sequence[int],
    how: "_How",
    given: dict[str, Any],
    soft: SoftBits | None,
    integers: range | None,
) -> Iterator[Reals]:
    name, done = Path("standard input" if path == "-" else path), 0
    try:
        with open_input(path) as stream:
            _warn_of_unused(name, stream, how, given)
            for block in _blocks(_frames(name, stream, lengths, how, is_file=path != "-"), stream):
                fault = soft and soft.first_fault(block)
                block = soft.llrs(block) if soft and not fault else block
                if fault := fault or first_fault(block, integers):
                    frame, column = divmod(fault[0], block.shape[1])
                    place = f"frame {done + frame + 1}, column {column + 1}"
                    raise InputError(f"{name}, {place}: {fault[1]}")
                done += len(block)
                yield block
    except OSError as error:
        raise InputError(f"{name}: cannot read it: {error.strerror}") from error
    if not done:
        raise InputError(
            f"{name}, line 1: the file holds no {'message' if how.are_bits else 'frame'}"
        )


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


class _How(NamedTuple):
    format: str | None
    variable: str | None = None
    integers: range | None = None
    header: bool | None = None
    width: int | None = None
    are_bits: bool = False

    @property
    def usual(self) -> str:
        """The usual name of the variable, with which the flags for the file also start."""
        return "message" if self.are_bits else "llr"


def open_input(path: str | Path) -> io.BufferedReader:
    if path != "-":
        return Path(path).open("rb")
    try:
        return open(sys.stdin.fileno(), "rb", closefd=False)
    except io.UnsupportedOperation:  # it was replaced by a stream in memory
        return io.BufferedReader(io.BytesIO(sys.stdin.buffer.read()))


def _warn_of_unused(
    path: Path, stream: io.BufferedReader, how: _How, given: dict[str, Any]
) -> None:
    start, format = stream.peek(512), how.format
    if start.startswith(NPY_MAGIC):
        kind, used = "a .npy file", []
    elif start.startswith((MAT_MAGIC, NPZ_MAGIC)):
        kind, used = "an archive of arrays", ["variable"]
    elif format in (None, "text"):
        return
    else:
        kind, used = f"{format} values", ["format"]
    if format in ("hex", "uint8", "uint16"):
        used.append("format")  # it gives the coding or the width
    for name, value in given.items():
        if value is not None and name not in used:
            warn(idle_message(f"--{how.usual}-{name}", f"on {path}, which is read as {kind}"))


def _frames(
    path: Path, stream: io.BufferedReader, lengths: Sequence[int], how: _How, *, is_file: bool
) -> Iterator[Any]:
    start = stream.peek(512)[:512]
    if start.startswith(NPY_MAGIC):
        return npy_frames(path, stream, lengths)
    if start.startswith((MAT_MAGIC, NPZ_MAGIC)):
        return archive_frames(path, stream, lengths, how.variable, how.usual)
    are_bytes = how.are_bits and not how.format and start and not start.strip(b"\0\1")
    if (kind := "int8" if are_bytes else how.format) in RAW_TYPES:
        dtype = np.dtype(RAW_TYPES[kind])
        values = None
        if stream.seekable():
            values = (stream.seek(0, io.SEEK_END) // dtype.itemsize) or None
            stream.seek(0)
        return map(np.real, raw_frames(path, stream, dtype, frame_length(path, values, lengths)))
    text = decoded(start)
    if kind is None and any(mark < " " and mark not in "\t\n\r\f\v\x1a" for mark in text):
        if how.are_bits:
            raise InputError(f"{path}: binary data, but not one bit in each byte")
        if path.suffix.lower() in _IQ_SUFFIXES:
            raise InputError(f"{path}: I/Q samples, by its name, and not LLRs. {IQ_ADVICE}")
        raise InputError(f"{path}: binary data; give --llr-format {' or '.join(RAW_TYPES)}")
    if kind == "hex":
        return hex_frames(text_lines(path, stream), lengths, how.width or 0)
    is_file = is_file and path.is_file()
    if may_be_source(_head(stream)):
        rows = source_rows(path, read_whole(path, stream), how.variable, how.usual)
    else:
        rows = plain_rows(path, text_lines(path, stream), how.variable, how.usual, is_file)
    if how.are_bits:
        rows = ((table, _bits_apart(row)) for table, row in rows)
    return text_frames(path, rows, lengths, how.integers, header=how.header, is_file=is_file)


def _head(stream: io.BufferedReader) -> bytes:
    """Its start, which stays to be read. Of a pipe, only what has come."""
    if stream.seekable():
        place, head = stream.tell(), stream.read(_HEAD_BYTES)
        stream.seek(place)
    else:
        head = stream.peek(_HEAD_BYTES)
    is_cut = len(head) >= io.DEFAULT_BUFFER_SIZE // 2 and not head.endswith((b"\n", b"]", b"}"))
    # A row in brackets of its own would look unclosed.
    return head + b"]" * is_cut


def _bits_apart(row: Line) -> Line:
    bits = dense_row(row)
    return replace(row, text=" ".join(bits)) if bits else row


def _blocks(frames: Iterator[Any], stream: io.BufferedReader) -> Iterator[Reals]:
    """A pipe that falls silent gets its answers at once, and not when a block is full."""
    is_pipe = not (stream.closed or stream.seekable()) and sys.platform != "win32"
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
