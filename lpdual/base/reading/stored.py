"""Reading back the JSON documents that lpdual wrote."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lpdual.base.errors import InputError
from lpdual.base.reading.array_files import read_whole
from lpdual.base.reading.text_files import decoded


def is_json(content: bytes) -> bool:
    return re.match(r'\s*\{\s*"', decoded(content[:64])) is not None


def is_stored_file(content: bytes) -> bool:
    """Whether it is JSON of lpdual's own, however damaged, and not someone's table."""
    marks = r'"format"\s*:\s*"lpdual|"(core|pseudocodeword|mismatches)"\s*:'
    return is_json(content) and (b"[" not in content or bool(re.search(marks, decoded(content))))


def read_stored(
    path: Path, versions: Mapping[Any, int], content: bytes | None = None
) -> dict[str, Any]:
    """The document at `path`, whose `format` must be one of `versions`. An analysis has None.

    Each format comes with its latest version. The caller reads all from 1 on.
    """
    text = decoded(content or read_whole(path))
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not JSON: {error.msg}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not JSON: {error}") from error
    if not isinstance(document, dict) or document.get("format") not in list(versions):
        kinds = " or ".join(f'"{kind}"' for kind in versions if kind)
        wanted = f'with "format": {kinds}' if kinds else "of this kind"
        raise InputError(f"{path}: not a file of lpdual {wanted}")
    version = versions[document.get("format")]
    if document.get("version") not in range(1, version + 1):
        raise InputError(
            f"{path}: its format version is {document.get('version')!r}, and this lpdual reads "
            f"up to version {version}; a later one needs an upgrade of lpdual"
        )
    return document


@contextmanager
def fields_of(path: Path) -> Iterator[None]:
    """Turns a missing or misshapen field of that document into an `InputError`."""
    try:
        yield
    except KeyError as error:
        raise InputError(f"{path}: the field {error} is missing") from error
    except (TypeError, ValueError, AttributeError, IndexError, OverflowError) as error:
        raise InputError(f"{path}: a field is damaged: {error}") from error
