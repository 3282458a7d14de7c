"""Commands that describe codes."""

from textwrap import shorten
from typing import TYPE_CHECKING, Any

import click

import lpdual
from lpdual.base.errors import idle_message, warn
from lpdual.base.options import given
from lpdual.cli.code_options import code_argument, codes_argument, select_option
from lpdual.cli.display import print_facts, print_json, show_progress
from lpdual.cli.options import flags_of, json_option
from lpdual.cli.sections import command
from lpdual.codes.read_options import ReadOptions

if TYPE_CHECKING:
    from lpdual.design.parameters import Design

_HEADING = f"{'name':<22}{'n':>6}{'k':>6}{'rate':>7}{'Z':>5}"
_ROW = "{name:<22}{n:>6}{k:>6}{rate:>7.3f}{lifting_size:>5}"


@command(
    """
    # Every name that can stand for CODE
    lpdual codes
    """,
)
@json_option
def codes(as_json: bool) -> None:
    """List the built-in codes.

    n is the length of a code in bits, k the length of its message, and Z its lifting size: the size
    of the circulant blocks in its matrix.
    """
    from lpdual.codes.listing import catalogue_entries

    summaries = list(catalogue_entries().values())
    if as_json:
        print_json(summaries)
        return
    click.echo(_HEADING)
    for code in summaries:
        click.echo(_ROW.format(**code))


@command(
    """
    # The sizes of one code
    lpdual info wifi-648-r56
    # The codes of a family, with the numbers that select them in a core
    lpdual info wifi
    """,
)
@codes_argument
@json_option
def info(code: "lpdual.Code | lpdual.CodeSet", as_json: bool) -> None:
    """Describe a code, or list the codes of a family.

    CODE is a name that `lpdual codes` lists, a matrix file, or the parameters.json of a core.
    The families are wifi, wimax, wigig, nr (5G), dvbs2-16200 and dvbs2-64800.

    It prints the bits (n), the checks (m) and the message bits (k). The lanes are the checks that a
    core works on at once, and the cyclic lanes are the counts that cost the least. The decoder is
    what the code gets with no option given: a lean core and min-sum if LP decoding proves little on
    its matrix, and otherwise a proving core.
    """
    from lpdual.base.positions import as_ranges
    from lpdual.codes.catalogue import catalogue_note
    from lpdual.design.schedule.lanes import lane_facts
    from lpdual.resolution import design_of

    if isinstance(code, lpdual.CodeSet):
        _list(code, as_json)
        return
    facts = code.summary() | lane_facts(code)
    if not as_json:
        facts["cyclic_lanes"] = ", ".join(map(str, facts["cyclic_lanes"]))
    if note := catalogue_note(code):
        facts["note"] = note
    if code.origin and code.origin.reading and code.origin.path.name == code.name:
        facts |= {"reading": code.origin.reading} if as_json else _told(code.origin.reading)
    positions = {"information": code.encoder.information_positions}
    positions |= {"punctured": code.punctured, "shortened": code.shortened}
    for kind, bits in positions.items():
        if as_json or len(bits):
            facts[f"{kind}_positions"] = (
                bits.tolist() if as_json else shorten(as_ranges(bits).replace(",", ", "), 300)
            )
    _describe(facts | _defaults(design_of(code, None), as_json), as_json)


def _defaults(design: "Design", as_json: bool) -> dict[str, Any]:
    """The decoder that it gets with no option given."""
    if not as_json:
        return {"decoder": design.decoder_in_words()}
    core = design.options
    return {
        "defaults": {"lean": core.lean, "mode": design.preset.mode, "correction": core.correction}
    }


def _told(reading: dict[str, Any]) -> dict[str, Any]:
    import numpy as np

    from lpdual.base.positions import as_ranges

    skipped = (
        f"{as_ranges(np.arange(run['first_line'], run['last_line'] + 1))} ({run['what']})"
        for run in reading["skipped"]
    )
    facts = {name: value for name, value in reading.items() if name != "skipped"}
    return given(facts) | {"skipped_lines": shorten(", ".join(skipped), 300) or "none"}


def _list(codes: "lpdual.CodeSet", as_json: bool) -> None:
    from lpdual.codes.catalogue import listed_codes
    from lpdual.design.parameters import Design
    from lpdual.resolution import design_of

    design = design_of(codes.select(0), None)
    modes = [preset.mode for preset in design.presets]
    entries = [each | {"mode": mode} for each, mode in zip(listed_codes(codes), modes, strict=True)]
    if as_json:
        commonest = Design(codes.select(modes.index(max(modes, key=modes.count))), design.options)
        print_json({"name": codes.name, **_defaults(commonest, as_json), "codes": entries})
        return
    click.echo(f"Decoder: {design.decoder_in_words()}")
    click.echo(f"select  {_HEADING}")
    for code in entries:
        rows = "  {} to {} block rows".format(*code["block_rows"]) if code["block_rows"] else ""
        click.echo(f"{code['select']:>6}  {_ROW.format(**code)}{rows}")


@command(
    """
    # A built-in code as an alist file
    lpdual convert wifi-648-r56 wifi.alist
    """,
)
@code_argument
@click.argument("out")
def convert(code: "lpdual.Code", out: str) -> None:
    """Write a parity-check matrix in another format.

    CODE is a name that `lpdual codes` lists, a matrix file, or the parameters.json of a core.
    The suffix of OUT gives the format: .alist, .qc, .mtx, .txt, .csv, .npz, .npy or .mat.
    """
    lpdual.convert(code, out)


@command(
    """
    # Bound it for five seconds, and save the proof
    lpdual analyze tanner-155 --time-limit 5 -o analysis
    """,
    common="--time-limit --output --seed",
)
@code_argument
@click.option("--time-limit", type=float, help="Seconds to spend on the bounds. Default: 60.")
@click.option("--seed", type=int, help="The seed of the search for the upper bound. Default: 0.")
@click.option(
    "-o",
    "--output",
    "directory",
    metavar="DIR",
    help="Save the bounds and their proofs as DIR/analysis.json.",
)
@json_option
def analyze(code: "lpdual.Code", as_json: bool, **options: Any) -> None:
    """Find the girth of a code, and bound its minimum pseudo-weight.

    The minimum AWGN pseudo-weight is to LP decoding what the minimum distance is to
    maximum-likelihood decoding: it sets the error rate when the noise is low.

    CODE is a name that `lpdual codes` lists, a matrix file, or the parameters.json of a core.
    """
    for name in ("puncture", "shorten"):
        if click.get_current_context().params[name]:
            warn(idle_message(f"--{name}", "on the analysis, which looks only at the matrix"))
    with show_progress() as progress:
        facts = lpdual.analyze(code, progress=progress, **given(options)).to_json()
    if not as_json:
        del facts["version"], facts["pseudocodeword"]
    _describe(facts, as_json)


@command(
    """
    # Check what `lpdual analyze -o analysis` has saved
    lpdual recheck analysis/analysis.json
    """,
)
@click.argument("analysis")
@click.argument("code", required=False)
@select_option
@flags_of(ReadOptions)
@json_option
def recheck(analysis: str, code: str | None, as_json: bool, **how: Any) -> None:
    """Check the proofs in a saved analysis.json again.

    It uses exact arithmetic and no solver. With CODE, it checks them against that code, in place of
    the matrix in the file.
    """
    if code is None and (name := next(iter(given(how)), None)):
        raise click.UsageError(f"--{name.replace('_', '-')} needs CODE.")
    loaded = None if code is None else lpdual.load_code(code, **given(how))
    facts = lpdual.recheck_analysis(analysis, loaded).to_json()
    proved = {name: facts[name] for name in ("girth", "pseudoweight_lower", "pseudoweight_upper")}
    if as_json:
        print_json(proved)
    else:
        print_facts({"PASS": facts["name"]} | {n.replace("_", " "): v for n, v in proved.items()})


def _describe(summary: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(summary)
        return
    summary["rate"] = f"{summary['rate']:.4f}"
    for name in ("variable_degrees", "check_degrees"):
        summary[name] = ", ".join(f"{count} of degree {d}" for d, count in summary[name].items())
    print_facts({name.replace("_", " "): value for name, value in summary.items()})
