"""NumPy and MATLAB files. What a compressed one expands to is checked before it is loaded."""

import io
import math
import pickle
import struct
import subprocess
import sys
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from lpdual.base.errors import InputError
from lpdual.base.reading.text_files import decoded
from lpdual.base.shortages import shortage_behind

MAX_BYTES = 1 << 28
"""Of a file that is read whole, and of what a compressed one expands to."""

NPY_MAGIC, NPZ_MAGIC, MAT_MAGIC = b"\x93NUMPY", b"PK\x03\x04", b"MATLAB "
_MAT_HEADER, _MAT_COMPRESSED = 128, 15
_MAT_READER = Path(__file__).with_name("mat_reader.py")


def read_whole(path: Path, stream: IO[bytes] | None = None) -> bytes:
    content = io.BytesIO()
    with damage_in(path), stream or path.open("rb") as file:
        size = 0 if stream else path.stat().st_size
        while size <= MAX_BYTES and content.write(file.read(1 << 20)):
            size = content.tell()  # a pipe tells its size only as it is read
    if size > MAX_BYTES:
        raise InputError(f"{path}: larger than the limit of {MAX_BYTES} bytes")
    return content.getvalue()


@contextmanager
def damage_in(path: Path) -> Iterator[None]:
    """The libraries raise nearly any exception on a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except InputError:
        raise
    except Exception as error:
        cause = getattr(error, "strerror", None) or f"it is damaged or cut off ({error})"
        if shortage := shortage_behind(error):  # a damaged file can claim any size
            cause = f"it is damaged or cut off, or too large: {shortage}"
        raise InputError(f"{path}: cannot read it: {cause}") from error


class NpyHeader(NamedTuple):
    shape: tuple[int, ...]
    fortran_order: bool
    dtype: np.dtype[Any]


def npy_header(path: Path, stream: IO[bytes]) -> NpyHeader:
    """Leaves `stream` at the first value."""
    with damage_in(path):
        formats: Any = np.lib.format
        old = formats.read_magic(stream) == (1, 0)
        read = formats.read_array_header_1_0 if old else formats.read_array_header_2_0
        header = NpyHeader(*read(stream))
    if header.dtype.hasobject or min(header.shape, default=0) < 0:
        raise InputError(f"{path}: holds Python objects, which are never loaded; save an array")
    return header


def require_real(path: Path, dtype: np.dtype[Any]) -> None:
    if dtype.kind not in "biuf":
        hint = "; I/Q samples must be demodulated first" * (dtype.kind == "c")
        raise InputError(f"{path}: holds values of the type {dtype}, not real numbers{hint}")


def read_npz(path: Path, content: bytes) -> dict[str, Any]:
    """Also a .npy file, whose one array is called H."""
    with damage_in(path):
        loaded = np.load(io.BytesIO(content), allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            return {"H": loaded}
        members = loaded.zip.infolist()
        if not all(member.filename.endswith(".npy") for member in members):
            raise InputError(f"{path}: a zip archive or a workbook; unpack it, or save it as CSV")
        _require_expansion(path, sum(member.file_size for member in members))
        return {name: np.asarray(array) for name, array in loaded.items()}


def read_mat(path: Path, content: bytes) -> dict[str, Any]:
    """Its numeric variables, and those inside its structs."""
    with damage_in(path):
        if not content.startswith(b"MATLAB 7.3"):
            _require_expansion(path, _expanded_size(content))
        command = [sys.executable, "-P", str(_MAT_READER), str(MAX_BYTES)]
        reader = subprocess.run(command, input=content, capture_output=True, check=False)
        if reader.returncode:
            said = decoded(reader.stderr).splitlines()
            raise ValueError(said[-1] if said else "the reader crashed")
        variables: dict[str, Any] = pickle.loads(reader.stdout)
        return variables


def choose_name(path: Path, arrays: dict[str, Any], name: str | None, usual: str) -> str:
    """The one of that name, or else the only one that is no scalar, or the one named `usual`."""
    candidates = [key for key, array in arrays.items() if math.prod(array.shape) > 1] or [*arrays]
    if name is not None:
        candidates = [name] if name in arrays else [k for k in arrays if k.endswith(f".{name}")]
    elif len(candidates) > 1:
        fields = [key for key in candidates if key.lower().endswith(f".{usual}")]
        candidates = [key for key in candidates if key.lower() == usual] or fields
    if len(candidates) != 1:
        option = "--variable" if usual == "h" else f"--{usual}-variable"
        held = ", ".join(map(repr, arrays)) or "none"
        raise InputError(f"{path}: its numeric arrays are {held}; name one with {option}")
    require_real(path, arrays[candidates[0]].dtype)
    return candidates[0]


def _expanded_size(content: bytes) -> int:
    """Counts without keeping, and stops once past the limit."""
    tag = struct.Struct("<II" if content[126:128] == b"IM" else ">II")
    at, total = _MAT_HEADER, 0
    while at < len(content) and total <= MAX_BYTES:
        kind, size = tag.unpack_from(content, at)
        data, at = content[at + tag.size : at + tag.size + size], at + tag.size + size
        if len(data) < size:
            raise ValueError("a variable runs past the end")
        if kind != _MAT_COMPRESSED:
            total += size
            continue
        inflater = zlib.decompressobj()
        while total <= MAX_BYTES and (piece := inflater.decompress(data, 1 << 22)):
            total, data = total + len(piece), inflater.unconsumed_tail
    return total


def _require_expansion(path: Path, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"{path}: it expands to more than the limit of {MAX_BYTES} bytes")
