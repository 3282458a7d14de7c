"""The two ways a job fails for a reason that its user can act on."""

from numbers import Integral


class InputError(ValueError):
    """A file, an option or an argument is wrong. The command exits with status 2."""


class ToolError(RuntimeError):
    """A simulator or a synthesis tool is missing or failed. The command exits with status 1."""


def require_integer(name: str, value: object, least: int, most: int) -> None:
    if not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} must be an integer from {least} to {most}, not {value!r}")
