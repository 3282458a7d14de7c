"""The command that decodes a file of LLRs."""

import click

import lpdual
from lpdual.cli.display import print_json, show_progress
from lpdual.cli.options import decoder_options, json_option


@click.command()
@click.argument("code")
@click.argument("frames")
@decoder_options
@click.option("--quantized", is_flag=True, help="FRAMES holds the core's integer inputs.")
@click.option("--duals", is_flag=True, help="Add llr and duals, to recompute the bound (JSON).")
@click.option("--trace", is_flag=True, help="Add the dual objective after each sweep (JSON).")
@json_option
def decode(
    code: str,
    frames: str,
    decoder: "lpdual.DecoderOptions",
    quantized: bool,
    duals: bool,
    trace: bool,
    as_json: bool,
) -> None:
    """Decode FRAMES, a text file with the LLRs of one frame on each line.

    Prints the bits, the status and the sweeps of each. A positive LLR means bit 0.
    """
    if trace and decoder.engine in ("rtl", "exact"):
        raise lpdual.InputError("--trace needs the fixed or the float engine")
    is_rtl = decoder.engine == "rtl"
    if duals and is_rtl:
        raise lpdual.InputError("the duals do not leave the core; --engine fixed has the same ones")
    loaded = lpdual.load_code(code)
    integers = decoder.core.input_range if quantized else None
    llrs = lpdual.read_llrs(frames, loaded.n, integers=integers)
    with show_progress(in_logs=is_rtl) as progress:
        results = lpdual.FrameDecoder(loaded, decoder, progress=progress).decode(
            llrs, quantized=quantized, trace=trace
        )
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
