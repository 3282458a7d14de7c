"""The command that sizes a core."""

import shlex
from typing import TYPE_CHECKING, Any

import click

import lpdual
from lpdual.base.options import as_words, declared
from lpdual.base.words import counted
from lpdual.cli.code_options import codes_argument
from lpdual.cli.core_commands import DEVICE_HELP
from lpdual.cli.display import core_facts, print_facts, print_json, show_progress
from lpdual.cli.latency_table import latency_verdict, print_alternatives, shown_mbps
from lpdual.cli.options import (
    core_options,
    core_rule_option,
    json_option,
    module_options,
    preset_options,
)
from lpdual.cli.sections import command
from lpdual.codes.read_options import ReadOptions
from lpdual.synth.devices import ECP5, ICE40, XC7, Device, planned_device

if TYPE_CHECKING:
    from lpdual.design.parameters import Design


@command(
    """
    # 600 Mb/s of every Wi-Fi code on an Artix-7
    lpdual plan wifi --throughput 600 --device xc7a200t --clock 200
    # A core of all 5G codes, judged by one of them
    lpdual plan nr --select nr-bg1-z384 --block-rows 4 --throughput 500 --device xc7z020
    # A core that proves, for frames at 4 dB
    lpdual plan wifi-1944-r56 --mode auto --ebn0 4 --throughput 200 --device ecp5-45k
    # The fewest errors within 100,000 clocks: by a search, by retries or by neither?
    lpdual plan tanner-155 --latency 100000
    """,
    common="--throughput --device --latency --clock --ebn0 --max-iterations",
)
@codes_argument
@click.option("--throughput", type=float, metavar="MBPS", help="In Mb/s of message bits.")
@click.option("--device", metavar="NAME", help=DEVICE_HELP)
@click.option(
    "--latency",
    type=int,
    metavar="CLOCKS",
    help="The most clocks for a frame that is alone in the core, from its first input beat to its "
    "last output beat.",
)
@click.option(
    "--clock",
    type=float,
    metavar="MHZ",
    help=f"The clock rate that you assume. Default: {XC7.usual_mhz} for Xilinx, {ECP5.usual_mhz} "
    f"for an ECP5, and at most {ICE40.usual_mhz} for the others.",
)
@click.option(
    "--ebn0",
    "ebn0_db",
    type=float,
    metavar="DB",
    help="Plan for the iterations that frames take at this Eb/N0, and not for all that they may. "
    "With --latency, count the errors there.",
)
@module_options
@core_rule_option
@core_options
@preset_options
@json_option
def plan(
    code: "lpdual.Code | lpdual.CodeSet",
    core: "lpdual.CoreOptions",
    as_json: bool,
    **goals: Any,
) -> None:
    """Find the smallest core for a throughput and a device, or the best for a latency.

    It prints the command that generates the core, and keeps each option that you give.

    For --throughput and --device, it chooses the lanes, the frames in flight, the beats, the copies
    and the target. The core is lean unless your options need another, as --mode auto does for
    proofs. Without --ebn0, the throughput holds for any noise. Min-sum then gets a limit of 10
    iterations, or 25 for DVB-S2, unless you give --max-iterations.

    For --latency, it gives the core of `lpdual generate` the largest search that fits, or the most
    retries, or neither, and counts their errors on the same frames. Without --ebn0, it does so
    where about 1% of the frames are wrong with neither. --throughput and --device are optional.

    CODE is a name that `lpdual codes` lists, a matrix file, or the parameters.json of a core.
    Several CODEs, or a family such as wifi or nr, are judged by the slowest, or by --select.
    """
    from lpdual.jobs.latency_plan import LatencyPlan
    from lpdual.resolution import design_of

    sources, variant = _code_words(code)
    with show_progress(in_logs=False) as progress:
        found = lpdual.plan(code, core=core, progress=progress, **goals)
    document = found.to_json()
    for each in (document, *document.get("alternatives", ())):
        each["options"] = options = [*variant, *each["options"]]
        each["command"] = shlex.join(["lpdual", "generate", *sources, *options, "-o", "core"])
    if as_json:
        print_json(document)
        return
    is_family = isinstance(code, lpdual.CodeSet)
    design = design_of(code.select(0) if isinstance(code, lpdual.CodeSet) else code, found.core)
    slowest = f", the slowest of {len(design.codes)} codes. --select judges by another" * is_family
    if isinstance(found, LatencyPlan):
        print_alternatives(found, goals["latency"], is_level_given=goals["ebn0_db"] is not None)
        verdict = latency_verdict(found, goals["throughput"])
    else:
        verdict = _verdict(found, goals["throughput"])
    click.echo(f"{verdict}\n\n  {document['command']}\n")
    mbps, part = shown_mbps(found.mbps), planned_device(goals["device"], design.options.target)
    print_facts(
        {
            "Throughput": f"{mbps} Mb/s of message bits for {found.code}{slowest}",
            "Clocks": f"{found.clocks_per_frame:,.0f} for each frame of "
            f"{counted(found.message_bits, 'message bit')}, back to back",
            "Clock": _clock(found, part, is_given=goals["clock"] is not None),
            "Iterations": _iterations(found),
            **_size(found, part, design),
            **core_facts(design),
            **_proofs(design, is_chosen=core.lean is None and bool(found.core.lean)),
        }
    )


def _code_words(code: "lpdual.Code | lpdual.CodeSet") -> tuple[list[str], list[str]]:
    """The CODEs, and the options that read and vary them, as `generate` needs them."""
    values = click.get_current_context().params
    names = [*declared(ReadOptions), "block_rows", "puncture", "shorten"]
    if isinstance(code, lpdual.Code) and code.selection:
        names.remove("block_rows")  # each frame then chooses its own
        if values["puncture"] is not None or values["shorten"] is not None:
            raise click.UsageError(
                "A core punctures or shortens all its codes alike, so that takes no --select."
            )
    sources = [f"./{each}" if each.startswith("-") else each for each in values["code"]]
    return sources, as_words({name: values[name] for name in names})


def _verdict(found: "lpdual.Plan", throughput: float) -> str:
    wanted = f"{throughput:,g} Mb/s"
    if found.fits is False:
        return f"No core fits {found.device}. This one comes nearest:"
    if not found.reaches:
        return f"No core on {found.device} reaches {wanted}. This is the fastest that fits:"
    return f"The smallest core for {wanted} on {found.device}:"


def _clock(found: "lpdual.Plan", part: Device, *, is_given: bool) -> str:
    source = "your assumption" if is_given else "assumed; --clock changes that"
    is_routed = part.family.nextpnr
    check = "`lpdual synth` estimates the real one" if is_routed else "No open tool here checks it"
    return f"{found.clock_mhz:g} MHz ({source}). {check}"


def _iterations(found: "lpdual.Plan") -> str:
    if found.fer is None:
        return (
            f"{found.iterations:,g}, all that a frame may use, so the throughput holds for any "
            "noise. --max-iterations sets the limit, and --ebn0 plans for frames that stop early"
        )
    return (
        f"{found.iterations:.1f} on average at {found.ebn0_db:g} dB, in a short run in which "
        f"{100 * found.fer:.3g}% of the frames were wrong. More noise lowers the throughput"
    )


def _size(found: "lpdual.Plan", part: Device, design: "Design") -> dict[str, str]:
    has = part.capacity
    luts, brams = (f" of {has.luts:,}", f" of {has.brams:,}") if has else ("", "")
    encoder = ", without the encoder" * bool(design.encoder_module)
    return {
        f"LUT{found.lut_inputs}s": f"about {round(found.luts, -2):,}{luts}{encoder}",
        "Block RAMs": f"about {found.brams:,}{brams}{encoder}",
    }


def _proofs(design: "Design", *, is_chosen: bool) -> dict[str, str]:
    if not is_chosen:
        return {}
    return {"Proofs": "none, and the LLRs must be correctly scaled. --mode auto plans for proofs"}
