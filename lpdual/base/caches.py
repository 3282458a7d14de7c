"""Where compiled code is kept, also for a user who can write to neither the package nor a home."""

import atexit
import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import platformdirs

from lpdual.base.errors import InputError, ToolError, warn
from lpdual.base.scratch import scratch_folder
from lpdual.base.writing.outputs import make_directory, write_atomically

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(**options: Any) -> Callable[[Function], Function]:
    """numba's `njit`, cached on disk where numba finds a place for that."""
    from numba import njit

    def decorate(function: Function) -> Function:
        with suppress(RuntimeError):
            return cast(Function, njit(cache=True, **options)(function))
        return cast(Function, njit(**options)(function))

    return decorate


def cache_directory() -> Path:
    """For simulator builds."""
    if chosen := os.environ.get("LPDUAL_CACHE"):
        return Path(chosen).absolute()
    return platformdirs.user_cache_path("lpdual").absolute() if _has_user_cache() else _stand_in()


def keep_in_cache(path: Path, content: bytes, *, executable: bool = False) -> None:
    """`path` is in `cache_directory`."""
    try:
        make_directory(path.parent)
        write_atomically(path, content, executable=executable)
    except InputError as error:
        raise ToolError(f"{error}. LPDUAL_CACHE names another cache") from error


def cache_environment() -> dict[str, str]:
    """For the WebAssembly builds of Yosys and nextpnr, which stop if they have no cache."""
    return {} if _has_user_cache() else {"XDG_CACHE_HOME": str(cache_directory())}


def _has_user_cache() -> bool:
    with suppress(OSError):
        return os.access(platformdirs.user_cache_dir("lpdual", ensure_exists=True), os.W_OK)
    return False


@cache
def _stand_in() -> Path:
    warn(
        f"{platformdirs.user_cache_dir()} cannot be written, so the tools are compiled for this "
        "run only; set LPDUAL_CACHE to a directory that can keep them"
    )
    atexit.register((until_exit := ExitStack()).close)
    return until_exit.enter_context(scratch_folder())
