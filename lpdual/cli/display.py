"""Results go to standard output, progress to standard error."""

import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

import click

from lpdual.base.progress import Progress, quiet
from lpdual.base.words import counted

if TYPE_CHECKING:
    from lpdual.design.parameters import Design

COMPILING = "Compiling the model to machine code"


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
    from lpdual.hdl.export.worst_case import worst_case

    core, llrs, bits = design.options, design.llrs_per_beat, design.bits_per_beat
    beats = f"{counted(llrs, 'LLR')} of {core.llr_bits} bits in, {counted(bits, 'bit')} out"
    facts = {
        "Decoder": design.decoder_in_words() + f", search {design.search}" * bool(design.search),
        "A beat": beats + (f"; the wrapper has {core.dma} bits each way" if core.dma else ""),
    }
    if design.search:
        of_code = " of the slowest code" * (len(design.codes) > 1)
        alone = f"alone in the {'wrapper' if core.dma else 'core'}"
        facts["Worst case"] = f"{worst_case(design):,} clocks for a frame{of_code} that is {alone}"
    return facts


@contextmanager
def show_progress(*, in_logs: bool = True, beside_results: bool = False) -> Iterator[Progress]:
    """A spinner with a clock on a terminal; elsewhere one line for each step."""
    from rich import progress
    from rich.console import Console

    from lpdual.sim.campaign.compiling import watching_compiler

    console = Console(stderr=True)
    if not console.is_terminal:
        log_compiling, log_step = (log_of_steps(), log_of_steps()) if in_logs else (quiet, quiet)
        with watching_compiler(lambda _: log_compiling(COMPILING)):
            yield log_step
        return

    text = progress.TextColumn("{task.fields[compiling]}{task.description}", markup=False)
    columns = progress.SpinnerColumn(), progress.TimeElapsedColumn(), text
    spinner = progress.Progress(*columns, console=console, transient=True, redirect_stdout=False)
    task = spinner.add_task("Starting", compiling="")
    # Results that flow to the same terminal show the progress themselves, but for compiling.
    is_steady = not (beside_results and sys.stdout.isatty())

    def show_compiling(is_compiling: bool) -> None:
        spinner.update(task, compiling=f"{COMPILING}. " * is_compiling, refresh=True)
        if not is_steady:
            spinner.start() if is_compiling else spinner.stop()

    with spinner if is_steady else nullcontext(), watching_compiler(show_compiling):
        yield lambda message: spinner.update(task, description=message)


def log_of_steps() -> Progress:
    """Writes a line whenever the step changes."""
    current = None

    def log(message: str) -> None:
        nonlocal current
        step = message.partition(": ")[0]
        if step != current:
            click.echo(message, err=True)
        current = step

    return log
