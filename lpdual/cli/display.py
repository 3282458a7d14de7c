"""Results go to standard output, progress to standard error."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import click

from lpdual.progress import Progress


def print_json(document: object) -> None:
    click.echo(json.dumps(document, allow_nan=False))


def print_facts(facts: Mapping[str, object]) -> None:
    width = max(map(len, facts))
    for name, value in facts.items():
        click.echo(f"{name:<{width}}  {value}")


@contextmanager
def show_progress(*, in_logs: bool = True) -> Iterator[Progress]:
    """A spinner with a clock on a terminal; elsewhere one line for each step."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    if console.is_terminal:
        text = progress.TextColumn("{task.description}", markup=False)
        columns = progress.SpinnerColumn(), progress.TimeElapsedColumn(), text
        with progress.Progress(*columns, console=console, transient=True) as spinner:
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
