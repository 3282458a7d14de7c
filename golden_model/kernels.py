"""Compiling with numba, cached on disk."""

import hashlib
from pathlib import Path
from typing import Any

from lpdual.base.caches import Function, compiled
from lpdual.design import parameters, retries, search

_DESIGN: list[Any] = [parameters, retries, search]
_SOURCES = [*sorted(Path(__file__).parent.rglob("*.py")), *(Path(m.__file__) for m in _DESIGN)]
_DIGEST = hashlib.sha256(b"".join(map(Path.read_bytes, _SOURCES))).hexdigest()[:12]


def kernel(function: Function) -> Function:
    """For a function that calls into other files.

    numba notices a change only in the function's own file, and would go on running the old rules
    after an upgrade. It names its cache after the function, so the name gets a digest of them all.
    """
    function.__qualname__ += f"_{_DIGEST}"
    return compiled(nogil=True)(function)
