"""How long jobs say what they are doing."""

from collections.abc import Callable

Progress = Callable[[str], None]
"""Called with a short description of the step at hand. Text after ": " is its changing detail."""


def quiet(message: str) -> None:
    """The `Progress` that shows nothing."""
