"""Temporary folders for the tools to work in."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from lpdual.base.errors import ToolError

_PROBE_BYTES = 4096


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """It is removed after the block. If it runs out of room, the block ends in a `ToolError`."""
    with _needing_room():
        folder = TemporaryDirectory(prefix="lpdual-", ignore_cleanup_errors=True)
    with folder as name:
        try:
            yield Path(name)
        finally:
            # A tool may overlook a failed write, and leave half a file as its result. Then no
            # file can grow past the largest, whether the disk is full or sizes are limited.
            with _needing_room(), Path(name, ".room").open("wb") as probe:
                probe.seek(max(file.lstat().st_size for file in Path(name).iterdir()))
                probe.write(os.urandom(_PROBE_BYTES))


@contextmanager
def _needing_room() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ToolError(
            f"cannot write a temporary file: {error.strerror}; set TMPDIR to a folder with room"
        ) from error
