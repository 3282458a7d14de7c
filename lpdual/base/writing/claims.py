"""Settling, before a job starts, that its outputs will destroy nothing."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path

from lpdual.base.errors import InputError
from lpdual.base.writing.outputs import is_stream, require_place
from lpdual.base.writing.own_files import Recognizer


def claim_outputs(
    *,
    named: Iterable[str | Path | None] = (),
    implied: Mapping[Path, Recognizer] | None = None,
    inputs: Iterable[Path | None] = (),
) -> None:
    """The user gave the `named` files, so whatever is there may go. An `implied` one has a name of
    lpdual's choice, and may be replaced only if lpdual wrote it. None may be one of the `inputs`.
    """
    implied = implied or {}
    asked = [Path(path) for path in named if path is not None]
    outputs = [*implied, *asked]
    read = {_identity(path): path for path in inputs if path and os.path.isfile(path)}
    streams = {_identity(1): "standard output", _identity(2): "standard error"}
    written: dict[object, object] = {}
    for path in outputs:
        if (identity := _identity(path)) in read:
            raise InputError(
                f"{path} is an input, so it cannot be an output too; give another name"
            )
        if not is_stream(path):
            others = written | (streams if path in asked else {})
            if identity in others:
                other = others[identity]
                raise InputError(f"{path} is also another output ({other}); give another name")
            written[identity] = path
    folders = {folder for path in outputs for folder in Path(os.path.realpath(path)).parents}
    for path in outputs:
        if Path(os.path.realpath(path)) in folders:
            raise InputError(f"{path} is also the directory of another output; give another name")
    for path, is_ours in implied.items():
        if os.path.isfile(path) and path.stat().st_size and not is_ours(path):
            raise InputError(
                f"{path} would be replaced, and is not the file that lpdual writes under that "
                "name: move it, or give another -o"
            )
    for path in outputs:
        require_place(path)


def _identity(file: Path | int) -> object:
    """Equal for all names and descriptors of one file, also of one that is yet to be made."""
    try:
        status = os.stat(file)  # noqa: PTH116
    except OSError:
        return os.path.realpath(file) if isinstance(file, Path) else file
    return status.st_dev, status.st_ino
