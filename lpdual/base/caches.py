"""Where compiled code is kept, also for a user who can write to neither the package nor a home."""

import atexit
import os
import shutil
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import platformdirs

from lpdual.base.errors import InputError, ToolError, warn
from lpdual.base.shortages import shortage_behind
from lpdual.base.writing.outputs import make_directory, write_atomically

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(**options: Any) -> Callable[[Function], Function]:
    """numba's `njit`, cached on disk where numba finds a place for that."""
    from numba import njit

    def decorate(function: Function) -> Function:
        try:
            kernel = njit(cache=True, **options)(function)
        except RuntimeError:
            return cast(Function, njit(**options)(function))
        if store := getattr(kernel, "_cache", None):
            store.save_overload = partial(_if_there_is_room, store.save_overload)
        return cast(Function, kernel)

    return decorate


def _if_there_is_room(save: Callable[..., None], *kernel: object) -> None:
    """numba would fail the call that has just compiled a kernel, which runs as well unsaved."""
    with suppress(OSError):
        save(*kernel)


def cache_directory() -> Path:
    """For simulator builds."""
    if chosen := os.environ.get("LPDUAL_CACHE"):
        return Path(chosen).absolute()
    usual = Path(platformdirs.user_cache_dir("lpdual")).absolute()
    return usual if _is_writable(usual) else _stand_in()


def keep_in_cache(path: Path, content: bytes, *, executable: bool = False) -> None:
    """`path` is in `cache_directory`."""
    try:
        make_directory(path.parent)
        write_atomically(path, content, executable=executable)
    except InputError as error:
        if cause := shortage_behind(error):
            raise ToolError(
                f"cannot write to the cache {path.parent}: {cause}. LPDUAL_CACHE names another"
            ) from error
        raise


def cache_environment() -> dict[str, str]:
    """For the WebAssembly builds of Yosys and nextpnr, which stop if they have no cache."""
    if _is_writable(Path(platformdirs.user_cache_dir())):
        return {}
    return {"XDG_CACHE_HOME": str(cache_directory())}


def _is_writable(directory: Path) -> bool:
    try:
        directory.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(directory, os.W_OK)


@cache
def _stand_in() -> Path:
    try:
        directory = tempfile.mkdtemp(prefix="lpdual-")
    except OSError as error:
        raise ToolError(f"found no directory to write to; set TMPDIR to one: {error}") from error
    atexit.register(shutil.rmtree, directory, ignore_errors=True)
    warn(
        f"{platformdirs.user_cache_dir()} cannot be written, so the tools are compiled for this "
        "run only; set LPDUAL_CACHE to a directory that can keep them"
    )
    return Path(directory)
