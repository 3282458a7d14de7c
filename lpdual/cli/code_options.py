"""The CODE argument, and the options that say how to read and vary it."""

import functools
from typing import Any

import click

import lpdual
from lpdual.cli.options import Command, combined, given

_FORMATS = ["alist", "abridged", "qc", "shifts", "nr", "dense", "lists", "pairs"]
_OPTIONS: dict[str, dict[str, Any]] = {
    "--block-rows": {"type": int, "help": "Use only so many rows of a 5G base graph."},
    "--puncture": {"metavar": "BITS", "help": "Bits that are not sent, from 0: 0-31,40."},
    "--shorten": {"metavar": "BITS", "help": "Bits that are always 0, and not sent."},
    "--lifting-size": {"type": int, "help": "Z of a bare shift table or of a 5G table."},
    "--transpose/--no-transpose": {"default": None, "help": "Whether the file has H transposed."},
    "--format": {"type": click.Choice(_FORMATS), "help": "Of a matrix file. Default: by content."},
    "--index-base": {"type": int, "help": "Whether a matrix file counts from 0 or from 1."},
    "--length": {"type": int, "help": "n, if an index list leaves out the last columns."},
    "--variable": {"metavar": "NAME", "help": "The array that is H, in a .mat or .npz file."},
}
_NAMES = [flag.split("/")[0].removeprefix("--").replace("-", "_") for flag in _OPTIONS]


def code_argument(command: Command) -> Command:
    """Adds CODE, and hands it to `command` loaded."""

    @functools.wraps(command)
    def with_code(code: str, **values: Any) -> None:
        chosen = given({name: values.pop(name) for name in _NAMES})
        command(code=lpdual.load_code(code, **chosen), **values)

    options = (click.option(flag, **settings) for flag, settings in _OPTIONS.items())
    # A command's own options come first in its help; click lists them from the last applied.
    own = with_code.__dict__.pop("__click_params__", [])
    combined(*options)(with_code)
    with_code.__dict__["__click_params__"] += own
    return click.argument("code")(with_code)
