"""How a job fails, or warns, for a reason that its user can act on."""

import inspect
import warnings
from enum import StrEnum
from numbers import Integral
from typing import TypeVar


class InputError(ValueError):
    """A file, an option or an argument is wrong. The command exits with status 2."""


class ToolError(RuntimeError):
    """A tool is missing or failed, or a proof does not hold. The command exits with status 1."""


class InputWarning(UserWarning):
    """The job goes on, but perhaps not as it was meant."""


def warn(message: str) -> None:
    """Python shows it with the caller's line that led into lpdual."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("lpdual."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, InputWarning, stacklevel=level)


def idle_message(flag: str, reason: str) -> str:
    """Of an option that cannot act. Such a command once worked in silence, so it is no error."""
    return f"{flag} has no effect {reason}"


def require_integer(name: str, value: object, least: int, most: int) -> None:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} must be an integer from {least} to {most}, not {value!r}")


Named = TypeVar("Named", bound=StrEnum)


def choose(kind: type[Named], value: str) -> Named:
    try:
        return kind(value)
    except ValueError:
        name = kind.__name__.lower()
        raise InputError(f"{name} must be one of {', '.join(kind)}, not {value!r}") from None
