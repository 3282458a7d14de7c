"""Compiling with numba, cached on disk."""

import hashlib
from pathlib import Path

from lpdual.base.caches import Function, compiled
from lpdual.design import parameters

_SOURCES = [*sorted(Path(__file__).parent.glob("*.py")), Path(parameters.__file__)]
_DIGEST = hashlib.sha256(b"".join(map(Path.read_bytes, _SOURCES))).hexdigest()[:12]


def kernel(function: Function) -> Function:
    """For a function that calls into other files.

    numba notices a change only in the function's own file, and would go on running the old rules
    after an upgrade. It names its cache after the function, so the name gets a digest of them all.
    """
    function.__qualname__ += f"_{_DIGEST}"
    return compiled(nogil=True)(function)
