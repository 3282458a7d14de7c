"""The CODE argument, and the options that say how to read and vary it."""

import functools
from typing import Any

import click

import lpdual
from lpdual.cli.options import LOADED_CODE, Command, combined, flags_of, taken
from lpdual.codes.read_options import ReadOptions

_options = combined(
    click.option("--block-rows", type=int, help="Use only so many rows of a 5G base graph."),
    click.option("--puncture", metavar="BITS", help="Bits that are not sent, from 0: 0-31,40."),
    click.option("--shorten", metavar="BITS", help="Bits that are always 0, and not sent."),
    flags_of(ReadOptions),
)


def code_argument(command: Command) -> Command:
    """Adds CODE, and hands it to `command` loaded."""

    @functools.wraps(command)
    def with_code(code: str, **values: Any) -> None:
        variant = {name: values.pop(name) for name in ("block_rows", "puncture", "shorten")}
        loaded = lpdual.load_code(code, **variant, **taken(ReadOptions, values))
        click.get_current_context().meta[LOADED_CODE] = loaded
        command(code=loaded, **values)

    # A command's own options come first in its help; click lists them from the last applied.
    own = with_code.__dict__.pop("__click_params__", [])
    _options(with_code)
    with_code.__dict__["__click_params__"] += own
    return click.argument("code")(with_code)
