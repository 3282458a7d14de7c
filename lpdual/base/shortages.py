"""Telling from an error, or from the output of a tool, that memory or disk space ran out."""

import re

_OF_DISK = re.compile(
    "No space left on device|(Disk quota|File size limit) exceeded|File too large"
)
_OF_MEMORY = re.compile(
    "Cannot allocate memory|MemoryError|bad_alloc|[Oo]ut of memory|memory allocation of .* failed"
    "|failed to map segment|can't start new thread"
)


def shortage_in(text: str) -> str | None:
    if found := _OF_DISK.search(text):
        return f"{found[0]}. TMPDIR, LPDUAL_CACHE and NUMBA_CACHE_DIR say where working files go"
    if _OF_MEMORY.search(text):
        return "out of memory. If ulimit -v is set, mind that Yosys reserves over 8.1 GiB"
    if re.search("^Killed", text, re.M):
        return "it was killed, most often for want of memory"
    return None


def shortage_behind(error: BaseException) -> str | None:
    """Libraries wrap such errors in their own, so this follows the whole chain."""
    cause = shortage_in("MemoryError" if isinstance(error, MemoryError) else str(error))
    inner = error.__cause__ or error.__context__
    return cause or (shortage_behind(inner) if inner else None)
