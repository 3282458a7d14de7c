"""Results go to standard output, progress to standard error."""

import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import click

import lpdual
from lpdual.base.progress import Progress
from lpdual.base.words import counted


def print_json(document: object) -> None:
    click.echo(json.dumps(document, allow_nan=False))


def print_facts(facts: Mapping[str, object]) -> None:
    width = max(map(len, facts))
    for name, value in facts.items():
        click.echo(f"{name:<{width}}  {'none' if value is None else value}")


def print_warning(message: object, *_: object, **__: object) -> None:
    click.echo(f"Warning: {message}", file=sys.stderr)


def advise_on_lp(code: "lpdual.Code", decoder: "lpdual.DecoderOptions") -> None:
    """Only where there is an LP stage that a mode can skip, and no search to finish its proof."""
    from lpdual.sim.campaign.lp_strength import lp_advice

    has_modes = decoder.engine != "exact" and decoder.rule_options.rule == "check"
    if (
        has_modes
        and not decoder.search_sweeps
        and decoder.settings.may_certify
        and (advice := lp_advice(code, is_soft=decoder.core.correction == "soft"))
    ):
        print_warning(advice)


def advise_on_core(code: "lpdual.Code", core: "lpdual.CoreOptions") -> None:
    from lpdual.design.parameters import Design
    from lpdual.sim.campaign.lp_strength import core_advice

    if advice := core_advice(Design(code, core)):
        print_warning(advice)


def beat_widths(code: "lpdual.Code", core: "lpdual.CoreOptions") -> dict[str, int]:
    from lpdual.design.parameters import Design

    design = Design(code, core)
    return {"llrs_per_beat": design.llrs_per_beat, "bits_per_beat": design.bits_per_beat}


def beat_facts(code: "lpdual.Code", core: "lpdual.CoreOptions") -> dict[str, str]:
    llrs, bits = beat_widths(code, core).values()
    beats = f"{counted(llrs, 'LLR')} of {core.llr_bits} bits in, {counted(bits, 'bit')} out"
    return {"A beat": beats + (f"; the wrapper has {core.dma} bits each way" if core.dma else "")}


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
