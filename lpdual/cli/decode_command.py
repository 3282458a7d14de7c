"""The command that decodes a file of LLRs."""

from typing import Any

import click

import lpdual
from lpdual.cli.display import print_json, show_progress
from lpdual.cli.options import core_options, frame_options, given, json_option, simulator_option


@click.command()
@click.argument("code")
@click.argument("frames")
@click.option(
    "--engine",
    type=click.Choice(["fixed", "float", "rtl", "exact"]),
    help="fixed (the default) is bit-exact with rtl, the simulated Verilog; exact is an LP solver.",
)
@click.option(
    "--rule",
    "update_rule",  # a core's own rule can be only one of the first two
    type=click.Choice(["check", "edge", "soft", "subgradient", "flooding-minsum", "sum-product"]),
    help="Default: check. All but check and edge need --engine float.",
)
@click.option("--kappa", type=float, help="A fixed κ for the soft rule. Default: annealed.")
@click.option(
    "--choice",
    type=click.Choice(["midpoint", "random", "variable-end", "check-end"]),
    help="Where in its interval the float edge rule lands. Default: midpoint.",
)
@click.option(
    "--order",
    type=click.Choice(["cyclic", "random", "largest-gain"]),
    help="The order of the float engine's updates. Default: cyclic.",
)
@click.option("--seed", type=int, help="Seeds a random choice or order. Default: 0.")
@frame_options
@core_options
@click.option("--quantized", is_flag=True, help="FRAMES holds the core's integer inputs.")
@click.option("--duals", is_flag=True, help="Add llr and duals, to recompute the bound (JSON).")
@click.option("--trace", is_flag=True, help="Add the dual objective after each sweep (JSON).")
@simulator_option
@json_option
def decode(code: str, frames: str, duals: bool, as_json: bool, **options: Any) -> None:
    """Decode FRAMES, a text file with the LLRs of one frame on each line.

    Prints the bits, the status and the sweeps of each. A positive LLR means bit 0.
    """
    options["rule"] = options.pop("update_rule")
    if options["trace"] and options["engine"] in ("rtl", "exact"):
        raise lpdual.InputError("--trace needs the fixed or the float engine")
    is_rtl = options["engine"] == "rtl"
    if duals and is_rtl:
        raise lpdual.InputError("the duals do not leave the core; --engine fixed has the same ones")
    loaded = lpdual.load_code(code)
    integers = options["core"].input_range if options["quantized"] else None
    llrs = lpdual.read_llrs(frames, loaded.n, integers=integers)
    with show_progress(in_logs=is_rtl) as progress:
        results = lpdual.decode(loaded, llrs, progress=progress, **given(options))
    for result in results:
        fields = result.to_json(duals=duals)
        if result.trace:
            fields["dual_objective"] = [
                lpdual.dual_objective(loaded, result.llr, u) for _, u in result.trace
            ]
        if as_json or duals or result.trace:
            print_json(fields)
        else:
            click.echo("{bits} {status} {iterations}".format(**fields))
