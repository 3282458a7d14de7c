"""Writing results so that a reader sees the old file or the new one, never a part."""

import json
import os
import re
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from lpdual.base.errors import InputError


def make_directory(path: str | Path) -> Path:
    directory = Path(path)
    try:
        directory.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot make a directory there: {error.strerror}") from error
    return directory


def require_place(path: str | Path) -> None:
    """Refuses, before a long job, a file that could not be written after it."""
    path = Path(path)
    if (descriptor := _descriptor(path)) is not None:
        try:
            os.write(descriptor, b"")
        except (OSError, OverflowError) as error:
            raise InputError(f"{path}: cannot write it, as it is not open for that") from error
    if is_stream(path):
        return
    make_directory(path.parent)
    if not os.access(Path(os.path.realpath(path)).parent, os.W_OK | os.X_OK) or path.is_dir():
        raise InputError(f"{path}: cannot write a file there")


def is_stream(path: Path) -> bool:
    """A pipe, a device, or a name such as /dev/stdout for something that is already open."""
    return _descriptor(path) is not None or (
        os.path.exists(path) and not (path.is_file() or path.is_dir())
    )


def _descriptor(path: Path) -> int | None:
    folder = os.path.realpath(path.parent)
    if path.name.isdecimal() and folder in ("/dev/fd", f"/proc/{os.getpid()}/fd"):
        return int(path.name)
    is_link = os.path.islink(path) and os.path.exists(path)  # a loop of links does not exist
    return _descriptor(Path(folder, path.readlink())) if is_link else None


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` if the block ends well. A link stays a link.

    A stream is written in place instead, after what it already holds.
    """
    try:
        if is_stream(path):
            sys.stdout.flush()
            descriptor = _descriptor(path)
            stream = path if descriptor is None else os.dup(descriptor)
            with open(stream, "wb") as file:  # noqa: PTH123
                yield file
            return
        target = Path(os.path.realpath(path))
        draft = target.with_name(f".lpdual-{secrets.token_hex(6)}.tmp")
        try:
            with draft.open("wb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from error


def write_atomically(path: Path, content: str | bytes, *, executable: bool = False) -> Path:
    with replacing(path) as file:
        # A file name need not be valid Unicode, and a code is named after its file.
        file.write(content.encode(errors="replace") if isinstance(content, str) else content)
        if executable:
            Path(file.name).chmod(0o755)
    return path


def write_json(path: Path, document: object) -> Path:
    """A list of numbers stays on one line."""
    text = json.dumps(document, indent=2, allow_nan=False)
    text = re.sub(r"\[\n([-+0-9.e,\s]+)\]", lambda found: f"[{' '.join(found[1].split())}]", text)
    return write_atomically(path, text + "\n")
