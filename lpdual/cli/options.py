"""Options that mean the same in every command."""

import functools
from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

import click

import lpdual

Command = Callable[..., None]
Decorator = Callable[[Command], Command]


def combined(*options: Decorator) -> Decorator:
    return lambda command: functools.reduce(lambda so_far, add: add(so_far), options[::-1], command)


def given(values: dict[str, Any]) -> dict[str, Any]:
    """The options that the user set; the API holds the defaults."""
    return {name: value for name, value in values.items() if value is not None}


json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON, and only that.")
output_option = click.option(
    "-o", "--output", metavar="DIR", required=True, help="The directory to write to."
)
simulator_option = click.option(
    "--simulator",
    type=click.Choice(["verilator", "icarus"]),
    help="Default: Verilator if it is installed, else Icarus.",
)
frame_options = combined(
    click.option(
        "--mode",
        type=click.Choice(["auto", "lp", "minsum"]),
        help="auto (the default) tries lp, and without a certificate runs minsum afresh.",
    ),
    click.option(
        "--max-iterations",
        type=int,
        help="Most sweeps; in auto, of the min-sum stage. Default: 200 for lp, else 50.",
    ),
    click.option("--lp-iterations", type=int, help="Most sweeps of auto's LP stage. Default: 20."),
)
_core_options = combined(
    click.option("--llr-bits", type=int, help="Width of an input LLR. Default: 6."),
    click.option("--llr-step", type=float, help="The LLR of one input step. Default: 0.5."),
    click.option(
        "--guard-bits", type=int, help="Bits of R and u below that step. Default: 2, or 6 for edge."
    ),
    click.option("--dual-bits", type=int, help="Width of u. Default: LLR bits + guard bits."),
    click.option("--lanes", type=int, help="Checks at once: a divisor of Z. Default: Z."),
    click.option("--llrs-per-beat", type=int, help="LLRs in an input beat. Default: the lanes."),
    click.option(
        "--bits-per-beat", type=int, help="Bits in an output beat. Default: the lanes, at least 8."
    ),
    click.option(
        "--frames-in-flight", type=int, help="1, 2, 4 or 8. Default: 4, or 1 with one lane."
    ),
    click.option(
        "--fixed-latency/--no-fixed-latency",
        default=None,
        help="Take the clocks of the sweep limits for any frame.",
    ),
)


module_name_option = click.option(
    "--module-name",
    metavar="NAME",
    help="Of the top module and its files. Default: lpdual_decoder.",
)
core_rule_option = click.option(
    "--rule", type=click.Choice(["check", "edge"]), help="The update rule. Default: check."
)


def chosen_core(chosen: dict[str, Any]) -> "lpdual.CoreOptions":
    """If CODE is a parameters.json, the options that were given override those in it."""
    return replace(lpdual.stored_core(click.get_current_context().params["code"]), **given(chosen))


def core_options(command: Command) -> Command:
    """Adds the options of a core, and hands them to `command` as one `core` argument."""

    @functools.wraps(command)
    def with_core(**values: Any) -> None:
        chosen = {field.name: values.pop(field.name, None) for field in fields(lpdual.CoreOptions)}
        command(core=chosen_core(chosen), **values)

    return _core_options(with_core)


_engine_options = combined(
    click.option(
        "--engine",
        type=click.Choice(["fixed", "float", "rtl", "exact"]),
        help="fixed (default) is bit-exact with rtl, the simulated Verilog; exact solves the LP.",
    ),
    click.option(
        "--rule",
        "update_rule",  # a core's own rule can be only one of the first two
        type=click.Choice(
            ["check", "edge", "soft", "subgradient", "flooding-minsum", "sum-product"]
        ),
        help="Default: check. All but check and edge need --engine float.",
    ),
    click.option("--kappa", type=float, help="A fixed κ for the soft rule. Default: annealed."),
    click.option(
        "--choice",
        type=click.Choice(["midpoint", "random", "variable-end", "check-end"]),
        help="Where in its interval the float edge rule lands. Default: midpoint.",
    ),
    click.option(
        "--order",
        type=click.Choice(["cyclic", "random", "largest-gain"]),
        help="The order of the float engine's updates. Default: cyclic.",
    ),
    click.option("--seed", type=int, help="Seeds all that is random. Default: 0."),
)


def decoder_options(command: Command) -> Command:
    """Adds all options of a decoder, and hands them to `command` as one `decoder` argument."""

    @functools.wraps(command)
    def with_decoder(**values: Any) -> None:
        values["rule"] = values.pop("update_rule")
        chosen = {field.name: values.pop(field.name) for field in fields(lpdual.DecoderOptions)}
        command(decoder=lpdual.DecoderOptions(**given(chosen)), **values)

    return combined(_engine_options, frame_options, core_options, simulator_option)(with_decoder)
