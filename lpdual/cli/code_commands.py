"""Commands that describe codes."""

import click

import lpdual
from lpdual.cli.display import print_facts, print_json
from lpdual.cli.options import json_option


@click.command()
@json_option
def codes(as_json: bool) -> None:
    """List the catalogue."""
    summaries = [lpdual.load_code(name).summary() for name in lpdual.catalogue_names()]
    if as_json:
        print_json(summaries)
        return
    click.echo(f"{'name':<18}{'n':>6}{'k':>6}{'rate':>7}{'Z':>5}")
    for code in summaries:
        click.echo("{name:<18}{n:>6}{k:>6}{rate:>7.3f}{lifting_size:>5}".format(**code))


@click.command()
@click.argument("code")
@json_option
def info(code: str, as_json: bool) -> None:
    """Describe a code."""
    summary = lpdual.load_code(code).summary()
    if as_json:
        print_json(summary)
        return
    summary["rate"] = f"{summary['rate']:.4f}"
    for name in ("variable_degrees", "check_degrees"):
        summary[name] = ", ".join(f"{count} of degree {d}" for d, count in summary[name].items())
    print_facts({name.replace("_", " "): value for name, value in summary.items()})
