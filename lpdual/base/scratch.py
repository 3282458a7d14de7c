"""Temporary folders for the tools to work in."""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lpdual.base.errors import InputError, ToolError
from lpdual.base.shortages import file_size_limit, shortage_behind

_PROBE_BYTES = 4096


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """It is removed after the block. If it runs out of room, the block ends in a `ToolError`."""
    try:
        folder = tempfile.TemporaryDirectory(prefix="lpdual-", ignore_cleanup_errors=True)
    except OSError as error:
        raise ToolError(
            f"cannot make a temporary folder: {error.strerror}; set TMPDIR to a folder with room"
        ) from error
    with folder:
        path = Path(folder.name)
        try:
            yield path
        except InputError:
            raise
        except Exception as error:
            if isinstance(error, OSError) and (cause := shortage_behind(error)):
                raise _no_room(path, cause) from error
            _require_room(path)
            raise
        _require_room(path)


def _require_room(path: Path) -> None:
    """A tool may overlook a failed write, and leave half a file as its result."""
    most = file_size_limit()
    try:
        if most is not None and any(file.lstat().st_size == most for file in path.iterdir()):
            raise OSError(errno.EFBIG, os.strerror(errno.EFBIG))
        (path / ".room").write_bytes(os.urandom(_PROBE_BYTES))
    except OSError as error:
        raise _no_room(path, shortage_behind(error) or str(error.strerror)) from error


def _no_room(path: Path, cause: str) -> ToolError:
    return ToolError(
        f"cannot write to the temporary folder {path.parent}: {cause}. TMPDIR names another"
    )
