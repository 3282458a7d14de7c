"""Writing results so that a reader sees the old file or the new one, never a part."""

import json
import secrets
from pathlib import Path

from lpdual.errors import InputError


def make_directory(path: str | Path) -> Path:
    directory = Path(path)
    try:
        directory.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot make a directory there: {error.strerror}") from error
    return directory


def write_atomically(path: Path, content: str | bytes, *, executable: bool = False) -> Path:
    draft = path.with_name(f".{path.name}.{secrets.token_hex(6)}.tmp")
    try:
        try:
            # A file name need not be valid Unicode, and a code is named after its file.
            data = content.encode(errors="replace") if isinstance(content, str) else content
            draft.write_bytes(data)
            if executable:
                draft.chmod(0o755)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from error
    return path


def write_json(path: Path, document: object) -> Path:
    return write_atomically(path, json.dumps(document, indent=2, allow_nan=False) + "\n")
