"""Commands that measure and plot error rates."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import click

import lpdual
from lpdual.base.options import declared, given
from lpdual.cli.campaign_table import campaign_table
from lpdual.cli.code_options import code_argument
from lpdual.cli.display import advise_on_lp, print_facts, print_json, print_warning, show_progress
from lpdual.cli.floor_table import floor_table
from lpdual.cli.number_lists import Count, NumberList
from lpdual.cli.options import (
    Decorator,
    chosen_core,
    combined,
    decoder_options,
    flags_of,
    frame_options,
    json_option,
    output_option,
    taken,
)
from lpdual.design.core_options import WORD_LENGTHS, CoreOptions
from lpdual.design.frames import FrameOptions
from lpdual.sim.floor.floor_options import FloorOptions
from lpdual.synth.devices import DEVICES

_GOES_ON = "The same command goes on from here."
_HELD_IN_A_SWEEP = [
    name
    for name, option in declared(CoreOptions).items()
    if option.changes_results and name not in WORD_LENGTHS
]
_worker_options = combined(
    click.option("--workers", type=int, help="Local processes. Default: one for each core."),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler instead."),
)
_EBN0_HELP = "Eb/N0 in dB: 2,2.5 or FIRST:LAST:STEP."


def _file_options(stem: str) -> Decorator:
    keep = f"Keep {stem}.json and {stem}.csv there, and go on from them. Or a .json file."
    return combined(
        click.option("-o", "--output", metavar="DIR", help=keep),
        click.option("--csv", "csv_file", metavar="FILE", help="Write the points as CSV."),
        click.option("--plot", "plot_file", metavar="FILE", help="Draw the curve: .png or .svg."),
        click.option(
            "--overlay", metavar="FILE", multiple=True, help="Add results or a CSV to the plot."
        ),
        click.option(
            "--save-failures", metavar="FILE", help="Write wrong frames' LLRs, for `decode`."
        ),
    )


def _claim_files(code: "lpdual.Code", stem: str, options: dict[str, Any]) -> Callable[[Any], None]:
    """Takes the files besides -o out of `options`, and returns what writes results to them."""
    from lpdual.jobs.simulation import claim_campaign
    from lpdual.reports.curves import check_plot

    named = [options.pop(name) or None for name in ("csv_file", "plot_file", "save_failures")]
    (csv_file, plot_file, failures_file), overlay = named, options.pop("overlay")
    if overlay and not plot_file:
        raise click.UsageError("--overlay needs --plot FILE")
    others = [lpdual.read_curve(path) for path in overlay]
    if plot_file:
        axes = [curve.axis for curve in others if curve.points]
        check_plot(plot_file, ["p" if options.get("p") else "ebn0_db", *axes])
    inputs = [curve.file for curve in others]
    claim_campaign(code, options["output"], stem=stem, named=named, inputs=inputs)

    def write(results: Any) -> None:
        if csv_file:
            lpdual.write_csv(results, csv_file)
        if failures_file:
            lpdual.write_failures(results, failures_file)
        if plot_file:
            lpdual.plot_curves([lpdual.Curve.from_results(results.to_json()), *others], plot_file)

    return write


@click.command()
@code_argument
@click.option("--ebn0", "ebn0_db", type=NumberList(), help=_EBN0_HELP)
@click.option("--channel", type=click.Choice(["awgn", "bsc", "bec"]), help="Default: awgn.")
@click.option("--p", type=NumberList(), help="Probabilities of a flip (bsc) or an erasure (bec).")
@click.option("--max-frames", type=Count(), help="Most frames of a point. Default: 1e6.")
@click.option(
    "--min-errors", type=Count(), help="Frame errors that end a point; 0: never. Default: 100."
)
@_worker_options
@_file_options("results")
@decoder_options
@json_option
def simulate(code: "lpdual.Code", as_json: bool, **options: Any) -> None:
    """Measure error rates on random codewords.

    One --seed gives the same counts on any number of workers, with or without interruptions.
    """
    write_files = _claim_files(code, "results", options)
    way_on = _GOES_ON if options["output"] else "-o keeps the counts."
    with _stoppable(way_on), campaign_table(to_stderr=as_json) as show:
        seed = options["decoder"].seed
        results = lpdual.simulate(code, seed=seed, on_update=show, **given(options))
    if as_json:
        print_json(results.to_json())
    if all(2 * point.counts.certified_frames < point.counts.frames for point in results.points):
        advise_on_lp(code, results.plan.decoder)
    write_files(results)


@click.command()
@code_argument
@click.option("--ebn0", "ebn0_db", type=NumberList(), required=True, help=_EBN0_HELP)
@flags_of(FloorOptions)
@_worker_options
@_file_options("floor")
@decoder_options
@json_option
def floor(code: "lpdual.Code", as_json: bool, **options: Any) -> None:
    """Estimate error rates that are too low to count.

    It follows failing frames down to the noise of an AWGN channel, hunts for weak spots, and says
    why frames fail. One --seed gives the same estimates on any number of workers.
    """
    effort = FloorOptions(**taken(FloorOptions, options))
    write_files = _claim_files(code, "floor", options)
    way_on = _GOES_ON if options["output"] else "-o keeps the runs."
    with _stoppable(way_on), floor_table(to_stderr=as_json) as show:
        seed = options["decoder"].seed
        results = lpdual.estimate_floor(
            code, options=effort, seed=seed, on_update=show, **given(options)
        )
    if as_json:
        print_json(results.to_json())
    write_files(results)


@click.command()
@click.argument("curves", nargs=-1, required=True)
@click.option("-o", "--output", metavar="FILE", required=True, help="A .png or an .svg file.")
@click.option("--label", "labels", multiple=True, help="Names the curves, in their order.")
@click.option("--title", default="", help="Stands above the plot.")
def plot(curves: tuple[str, ...], output: str, labels: tuple[str, ...], title: str) -> None:
    """Plot error rates, ours and published ones.

    CURVES are results of `simulate` or `floor`, or CSV with the columns fer, and ebn0_db or p.
    """
    if len(labels) > len(curves):
        raise click.UsageError(f"{len(labels)} labels for {len(curves)} curves")
    loaded = [lpdual.read_curve(path) for path in curves]
    named = [replace(curve, label=label) for curve, label in zip(loaded, labels, strict=False)]
    lpdual.plot_curves(named + loaded[len(named) :], output, title=title)


@click.command()
@code_argument
@output_option
@click.option("--llr-bits", type=NumberList(whole=True), help="Default: 4,5,6.")
@click.option("--llr-step", "llr_steps", type=NumberList(), help="Default: 0.5,1,1.5.")
@click.option(
    "--guard-bits",
    type=NumberList(whole=True),
    help="Default: 0,1,2; for edge 4,5,6; with --lean 0,1.",
)
@click.option(
    "--dual-bits",
    type=NumberList(whole=True),
    help="Default: LLR bits + guard bits, and one more with --lean.",
)
@click.option("--max-loss", type=float, help="The dB that a recommendation may lose. Default: 0.1.")
@click.option(
    "--max-certified-loss",
    type=float,
    help="The certified share that it may lose. Default: 0.05 for each 0.1 dB of --max-loss.",
)
@click.option(
    "--target-fer",
    type=float,
    help="Where the loss is read off. Below 1e-5 it is estimated, as by `floor`. Default: 0.01.",
)
@click.option(
    "--frames", type=Count(), help="Frames of a counted point. Default: 400 / target FER."
)
@flags_of(FloorOptions)
@click.option("--seed", type=int, help="Seeds the frames. Default: 0.")
@click.option("--synth/--no-synth", default=None, help="Count LUTs. Default: if Yosys is there.")
@click.option("--device", type=click.Choice(list(DEVICES)), help="Default: ecp5-25k.")
@flags_of(CoreOptions, _HELD_IN_A_SWEEP)
@frame_options
@_worker_options
@json_option
def wordlengths(code: "lpdual.Code", output: str, as_json: bool, **options: Any) -> None:
    """Find the cheapest word lengths that lose little.

    The loss is against floating point. It writes a report, and keeps each measurement.
    """
    core = chosen_core(given({name: options.pop(name) for name in _HELD_IN_A_SWEEP}))
    decoder = lpdual.DecoderOptions(core=core, **taken(FrameOptions, options))
    effort = taken(FloorOptions, options)
    options["floor"] = FloorOptions(**effort) if effort else None
    with _stoppable(_GOES_ON), show_progress() as progress:
        document = lpdual.sweep_word_lengths(
            code, output, decoder=decoder, progress=progress, **given(options)
        )
    if as_json:
        print_json(document)
        return
    row = "{:>8} {:>5} {:>10} {:>9} {:>19} {:>9} {:>11} {:>6}".format
    loss_title = "estimated loss (dB)" if document["estimated"] else "loss (dB)"
    widths = "LLR bits", "step", "guard bits", "dual bits"
    click.echo(row(*widths, loss_title, "certified", "memory bits", "LUTs"))
    for setting in document["settings"]:
        loss = "large" if setting["loss_db"] is None else "{loss_db:.2f} ± {margin_db:.2f}"
        cells = "{llr_bits}", "{llr_step:g}", "{guard_bits}", "{dual_bits}", loss
        shown = (cell.format(**setting) for cell in (*cells, "{certified:.1%}", "{memory_bits}"))
        click.echo(row(*shown, setting["luts"] or "-"))
    for setting in [document["floating_point"], *document["settings"]]:
        for point in setting["points"]:
            for doubt in point.get("doubts", ()):
                title = setting.get("options", "floating point")
                print_warning(f"with {title} at {point['ebn0_db']:g} dB {doubt}")
    best = document["recommended"]
    none = "none is within {max_loss_db:g} dB and {max_certified_loss:.0%} of certified frames"
    none = none.format(**document)
    print_facts({"Recommended": best["options"] if best else none, "Report": document["report"]})


@contextmanager
def _stoppable(way_on: str) -> Iterator[None]:
    """Ctrl-C, and the SIGTERM of a batch system, unwind through the last checkpoint."""
    received = signal.SIGINT

    def terminate(number: int, frame: object) -> None:
        nonlocal received
        received = signal.SIGTERM
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGTERM, terminate)
    try:
        yield
    except KeyboardInterrupt:
        click.echo(f"Stopped. {way_on}", err=True)
        sys.exit(128 + received)
    finally:
        signal.signal(signal.SIGTERM, previous)
