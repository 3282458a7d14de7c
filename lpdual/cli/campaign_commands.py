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
from lpdual.cli.display import print_facts, print_json, print_warning, show_progress
from lpdual.cli.floor_table import floor_table
from lpdual.cli.number_lists import Count, NumberList
from lpdual.cli.options import (
    Decorator,
    combined,
    decoder_options,
    flags_of,
    frame_options,
    json_option,
    output_option,
    taken,
)
from lpdual.cli.sections import command
from lpdual.design.core_options import WORD_LENGTHS, CoreOptions
from lpdual.design.frames import FrameOptions
from lpdual.sim.floor.floor_options import FloorOptions
from lpdual.sim.modulation import MODULATIONS
from lpdual.synth.devices import DEVICES

_GOES_ON = "The same command goes on from here."
_HELD_BY_WORDLENGTHS = [
    name
    for name, option in declared(CoreOptions).items()
    if option.changes_results and name not in WORD_LENGTHS
]
_worker_options = combined(
    click.option(
        "--workers", type=int, help="The processes to use. Default: one for each processor core."
    ),
    click.option(
        "--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler."
    ),
)
_EBN0_HELP = "The points, as Eb/N0 in dB: a list such as 2,2.5, or FIRST:LAST:STEP."


def _file_options(stem: str) -> Decorator:
    keep = (
        f"Save {stem}.json and {stem}.csv in DIR. If you stop the command and run it again, it "
        "goes on from them. A name that ends in .json is taken as the file itself."
    )
    return combined(
        click.option("-o", "--output", metavar="DIR", help=keep),
        click.option("--csv", "csv_file", metavar="FILE", help="Write the points as CSV."),
        click.option(
            "--plot", "plot_file", metavar="FILE", help="Draw the curve, as .png or .svg."
        ),
        click.option(
            "--overlay",
            metavar="FILE",
            multiple=True,
            help="Add other results, or a CSV file, to the plot. You can give it several times.",
        ),
        click.option(
            "--save-failures",
            metavar="FILE",
            help="Write the LLRs of wrong frames, for `lpdual decode`.",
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


@command(
    """
    # The error rates of the core from 2 to 4 dB
    lpdual simulate tanner-155 --ebn0 2:4:0.5
    # Those of min-sum alone, saved and plotted
    lpdual simulate tanner-155 --ebn0 2:4:0.5 --mode minsum -o minsum --plot minsum.png
    # 16QAM through fading
    lpdual simulate tanner-155 --modulation 16qam --channel rayleigh --esn0 8:12:2
    """,
    common="--ebn0 --esn0 --modulation --channel --mode --max-iterations --min-errors --max-frames "
    "--output --plot --seed",
)
@code_argument
@click.option("--ebn0", "ebn0_db", type=NumberList(), help=_EBN0_HELP)
@click.option(
    "--esn0",
    "esn0_db",
    type=NumberList(),
    help="The points as Es/N0 in dB, the signal-to-noise ratio of a symbol, in place of --ebn0.",
)
@click.option(
    "--modulation",
    type=click.Choice(list(MODULATIONS)),
    help="The constellation, with Gray labels and a random bit interleaver. Default: bpsk.",
)
@click.option(
    "--channel",
    type=click.Choice(["awgn", "rayleigh", "bsc", "bec"]),
    help="Gaussian noise, that noise after a known fade of each symbol, flipped bits, or erased "
    "bits. Default: awgn.",
)
@click.option(
    "--p",
    type=NumberList(),
    help="The points, as probabilities of a flip (bsc) or an erasure (bec).",
)
@click.option(
    "--max-frames", type=Count(), help="End a point after this many frames. Default: 1e6."
)
@click.option(
    "--min-errors",
    type=Count(),
    help="End a point after this many frame errors, or never for 0. Default: 100.",
)
@_worker_options
@_file_options("results")
@decoder_options
@json_option
def simulate(code: "lpdual.Code", as_json: bool, **options: Any) -> None:
    """Measure error rates on random codewords.

    CODE is a name that `lpdual codes` lists, a matrix file, or the parameters.json of a core.

    For each point it prints the frames (FRA), the bit and frame errors (BE, FE) and their rates
    (BER, FER), the speed and the time. UNDET counts the wrong frames that came out as codewords,
    and ML those of them that were proved to be the most likely codeword. CERTIFIED is the share of
    frames with a proof, and ITER the mean number of iterations. MSG_FER is the rate of wrong
    messages, and CLOCKS those that the core takes for a frame when they come back to back.

    The same --seed gives the same counts on any number of workers, also after an interruption.
    """
    write_files = _claim_files(code, "results", options)
    way_on = _GOES_ON if options["output"] else "-o keeps the counts."
    with _stoppable(way_on), campaign_table(to_stderr=as_json) as show:
        seed = options["decoder"].seed
        results = lpdual.simulate(code, seed=seed, on_update=show, **given(options))
    if as_json:
        print_json(results.to_json())
    write_files(results)


@command(
    """
    # The error floor of min-sum at 7 dB
    lpdual floor tanner-155 --ebn0 7 --mode minsum
    # A curve for LP decoding, saved and plotted
    lpdual floor tanner-155 --ebn0 5:7:1 --mode lp -o lp --plot lp.png
    """,
    common="--ebn0 --mode --max-iterations --output --plot --seed",
)
@code_argument
@click.option("--ebn0", "ebn0_db", type=NumberList(), required=True, help=_EBN0_HELP)
@flags_of(FloorOptions)
@_worker_options
@_file_options("floor")
@decoder_options
@json_option
def floor(code: "lpdual.Code", as_json: bool, **options: Any) -> None:
    """Estimate error rates that are too low to count.

    CODE is a name that `lpdual codes` lists, a matrix file, or the parameters.json of a core.

    It collects frames that fail in strong Gaussian noise, and follows them as it lowers the noise.
    For each point it prints the frame error rate with its interval, the share of failures that are
    other codewords, and the commonest failures as (wrong bits, checks that they leave unsatisfied).

    The same --seed gives the same estimates on any number of workers.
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


@command(
    """
    # Measure two curves
    lpdual simulate tanner-155 --ebn0 2:4:1 --mode lp -o first
    lpdual simulate tanner-155 --ebn0 2:4:1 --mode minsum -o second
    # Draw them together
    lpdual plot first second --label LP --label min-sum -o both.png
    """,
    common="--output --label --title",
)
@click.argument("curves", nargs=-1, required=True)
@click.option(
    "-o", "--output", metavar="FILE", required=True, help="The picture to write: .png or .svg."
)
@click.option(
    "--label",
    "labels",
    multiple=True,
    help="The name of a curve. Give it once for each, in their order.",
)
@click.option("--title", default="", help="The title of the plot.")
def plot(curves: tuple[str, ...], output: str, labels: tuple[str, ...], title: str) -> None:
    """Plot curves of error rates.

    Each of the CURVES is a directory or a file that `lpdual simulate` or `lpdual floor` has saved,
    a table that AFF3CT has printed, or a CSV file with the columns fer and ebn0_db (or p).
    """
    if len(labels) > len(curves):
        raise click.UsageError(f"{len(labels)} labels for {len(curves)} curves")
    loaded = [lpdual.read_curve(path) for path in curves]
    named = [replace(curve, label=label) for curve, label in zip(loaded, labels, strict=False)]
    lpdual.plot_curves(named + loaded[len(named) :], output, title=title)


@command(
    """
    # Which LLR width is enough? The report is words/wordlengths.html
    lpdual wordlengths tanner-155 --llr-bits 4,5,6 --guard-bits 2 --no-synth -o words
    """,
    common="--output --max-loss --target-fer --mode --synth",
)
@code_argument
@output_option
@click.option(
    "--llr-bits",
    type=NumberList(whole=True),
    help="The widths of an input LLR to try. Default: 4,5,6.",
)
@click.option(
    "--llr-step",
    "llr_steps",
    type=NumberList(),
    help="The LLRs to try that an input of 1 stands for. Default: 0.5,1,1.5.",
)
@click.option(
    "--guard-bits",
    type=NumberList(whole=True),
    help="The extra fraction bits to try, of the sums and the check messages. Default: 0,1,2, "
    "or 4,5,6 with --rule edge, or 0,1 in a lean core.",
)
@click.option(
    "--dual-bits",
    type=NumberList(whole=True),
    help="The widths of a check message to try. Default: LLR bits + guard bits, and one more "
    "in a lean core.",
)
@click.option(
    "--max-loss",
    type=float,
    help="The most dB that the recommended setting may lose. Default: 0.1.",
)
@click.option(
    "--max-certified-loss",
    type=float,
    help="The share of the frames whose proof it may lose. Default: 0.05 for each 0.1 dB of "
    "--max-loss.",
)
@click.option(
    "--target-fer",
    type=float,
    help="The frame error rate at which the loss is measured. Below 1e-5 it is estimated, as by "
    "`lpdual floor`. Default: 0.01.",
)
@click.option(
    "--frames", type=Count(), help="The frames to count at each Eb/N0. Default: 400 / --target-fer."
)
@flags_of(FloorOptions)
@click.option("--seed", type=int, help="The seed of the frames. Default: 0.")
@click.option(
    "--synth/--no-synth",
    default=None,
    help="Whether to count LUTs with Yosys, or only bits of memory. Default: LUTs, if "
    "Yosys is installed.",
)
@click.option(
    "--device",
    type=click.Choice(list(DEVICES)),
    help="The FPGA to count LUTs for. Default: ecp5-25k.",
)
@flags_of(CoreOptions, _HELD_BY_WORDLENGTHS)
@frame_options
@_worker_options
@json_option
def wordlengths(code: "lpdual.Code", output: str, as_json: bool, **options: Any) -> None:
    """Find the cheapest word lengths that lose little.

    CODE is a name that `lpdual codes` lists, a matrix file, or the parameters.json of a core.

    It tries each combination of the word lengths below, and measures how many dB it loses against
    floating point. It writes a report, and keeps each measurement for the next run.
    """
    core = CoreOptions(**{name: options.pop(name) for name in _HELD_BY_WORDLENGTHS})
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
