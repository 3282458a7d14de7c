"""Telling that the machine ran out of memory or disk space, in words that name the cause."""

import errno
import os
import re
import signal
import sys

_OF_DISK = {
    errno.ENOSPC: "No space left on device",
    errno.EDQUOT: "Disk quota exceeded",
    errno.EFBIG: "File too large|File size limit exceeded",
}
_OF_MEMORY = re.compile(
    "Cannot allocate memory|MemoryError|bad_alloc|[Oo]ut of memory|memory allocation of .* failed"
    "|failed to map segment|can't start new thread"
)


def shortage_behind(error: BaseException | None) -> str | None:
    """Libraries wrap such errors in their own, so this follows the whole chain."""
    while error is not None:
        if isinstance(error, MemoryError):
            return _no_memory()
        is_of_the_system = isinstance(error, OSError | ImportError | RuntimeError)
        if is_of_the_system and (cause := _of_disk(str(error)) or _of_memory(str(error))):
            return cause
        error = error.__cause__ or error.__context__
    return None


def shortage_of_tool(status: int, output: str) -> str | None:
    """For a program that has failed."""
    if sys.platform != "win32":
        if status == -signal.SIGXFSZ:
            return _no_room(errno.EFBIG)
        if status == -signal.SIGKILL:
            return "it was killed, most often for want of memory"
    if cause := _of_disk(output):
        return f"{cause}. It writes to the temporary folder (TMPDIR) and to the user's cache"
    return _of_memory(output)


def file_size_limit() -> int | None:
    return _limit("RLIMIT_FSIZE")


def _of_disk(text: str) -> str | None:
    found = (number for number, words in _OF_DISK.items() if re.search(words, text))
    return next(map(_no_room, found), None)


def _of_memory(text: str) -> str | None:
    return _no_memory() if _OF_MEMORY.search(text) else None


def _no_room(number: int) -> str:
    most = file_size_limit() if number == errno.EFBIG else None
    limit = "" if most is None else f", as files are limited to {most} bytes (ulimit -f)"
    return os.strerror(number) + limit


def _no_memory() -> str:
    if (most := _limit("RLIMIT_AS")) is None:
        return "out of memory"
    return (
        f"out of memory, as the address space is limited to {most / (1 << 30):.3g} GiB "
        "(ulimit -v). Yosys reserves over 8.1 GiB of it, however little it uses"
    )


def _limit(name: str) -> int | None:
    if sys.platform == "win32":
        return None
    import resource

    most, _ = resource.getrlimit(getattr(resource, name))
    return None if most == resource.RLIM_INFINITY else most
