"""Results go to standard output, progress to standard error."""

import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from lpdual.base.progress import Progress
from lpdual.base.words import counted

if TYPE_CHECKING:
    from lpdual.design.parameters import Design


def print_json(document: object) -> None:
    click.echo(json.dumps(document, allow_nan=False))


def print_facts(facts: Mapping[str, object]) -> None:
    width = max(map(len, facts))
    for name, value in facts.items():
        click.echo(f"{name:<{width}}  {'none' if value is None else value}")


def print_warning(message: object, *_: object, **__: object) -> None:
    click.echo(f"Warning: {message}", file=sys.stderr)


def core_facts(design: "Design") -> dict[str, str]:
    """What the user's own logic must match."""
    core, llrs, bits = design.options, design.llrs_per_beat, design.bits_per_beat
    beats = f"{counted(llrs, 'LLR')} of {core.llr_bits} bits in, {counted(bits, 'bit')} out"
    return {
        "Decoder": design.decoder_in_words(),
        "A beat": beats + (f"; the wrapper has {core.dma} bits each way" if core.dma else ""),
    }


@contextmanager
def show_progress(*, in_logs: bool = True, beside_results: bool = False) -> Iterator[Progress]:
    """A spinner with a clock on a terminal; elsewhere one line for each step."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    # Results that flow to the same terminal show the progress themselves.
    if console.is_terminal and not (beside_results and sys.stdout.isatty()):
        text = progress.TextColumn("{task.description}", markup=False)
        columns = progress.SpinnerColumn(), progress.TimeElapsedColumn(), text
        with progress.Progress(
            *columns, console=console, transient=True, redirect_stdout=False
        ) as spinner:
            task = spinner.add_task("Starting")
            yield lambda message: spinner.update(task, description=message)
        return

    current = None

    def log(message: str) -> None:
        nonlocal current
        step = message.partition(": ")[0]
        if in_logs and step != current:
            click.echo(message, err=True)
        current = step

    yield log
