"""Commands that make a core."""

import sys
from typing import TYPE_CHECKING, Any

import click

import lpdual
from lpdual.base.options import given
from lpdual.base.words import counted
from lpdual.cli.code_options import core_argument
from lpdual.cli.display import (
    core_facts,
    print_facts,
    print_json,
    show_progress,
)
from lpdual.cli.options import (
    core_options,
    core_rule_option,
    flags_of,
    json_option,
    module_options,
    output_option,
    preset_options,
)
from lpdual.cli.sections import command
from lpdual.sim.verify.verify_options import VerifyOptions
from lpdual.synth.devices import DEVICES

if TYPE_CHECKING:
    from lpdual.design.parameters import Design

DEVICE_HELP = f"The FPGA: {', '.join(DEVICES)}."


def _design(
    code: "lpdual.Code", core: "lpdual.CoreOptions", frame: VerifyOptions | None = None
) -> "Design":
    from lpdual.resolution import design_of

    return design_of(code, core, frame)


@command(
    """
    # A decoder in plain Verilog
    lpdual generate tanner-155 -o core
    # A Wi-Fi code for an ECP5, behind a DMA wrapper
    lpdual generate wifi-1944-r56 --target ecp5 --dma 128 -o wrapped
    # All Wi-Fi codes in one core
    lpdual generate wifi -o family
    """,
    common="--output --module-name --target --lanes --mode",
)
@core_argument
@output_option
@module_options
@core_rule_option
@core_options
@preset_options
@json_option
def generate(code: "lpdual.Code", output: str, core: "lpdual.CoreOptions", as_json: bool) -> None:
    """Write a decoder as Verilog, with a datasheet and a test bench.

    CODE is a name that `lpdual codes` lists, a matrix file, or the parameters.json of a core.
    Several CODEs, or a family such as wifi or nr, make one core in which each frame names its code.

    Each frame can bring its own mode, iteration limits and retries on s_axis_tuser. Those that you
    give here are for the frames that bring none. With no option given, the codes choose the
    decoder, as `lpdual info` shows.
    """
    from lpdual.hdl.export.worst_case import worst_case

    with show_progress() as progress:
        verilog = lpdual.generate(code, output, core=core, progress=progress)
    design = _design(code, core)
    files = {"Verilog": verilog, "Datasheet": verilog.with_name("datasheet.html")}
    if design.dma:
        files["Header"] = verilog.with_name(f"{verilog.stem}_dma.h")
    if as_json:
        paths = {kind.lower(): str(path) for kind, path in files.items()}
        facts = {n: getattr(design, n) for n in ("llrs_per_beat", "bits_per_beat")}
        if design.search:
            facts |= {"search": design.search, "worst_case_clocks": worst_case(design)}
        print_json(paths | facts)
    else:
        print_facts({**core_facts(design), **files})


@command(
    """
    # Write a decoder, check it, and leave core/report.html
    lpdual verify tanner-155 -o core
    # Check the same core again, with other frames and more of them
    lpdual verify core/parameters.json --frames 1000 --seed 1 -o core
    """,
    common="--output --module-name --target --lanes --frames --seed",
)
@core_argument
@output_option
@flags_of(VerifyOptions)
@module_options
@core_rule_option
@core_options
@json_option
def verify(
    code: "lpdual.Code", output: str, core: "lpdual.CoreOptions", as_json: bool, **run: Any
) -> None:
    """Write a decoder, check it in simulation, and write a report.

    It writes all that `lpdual generate` does. Then it sends frames through the Verilog, and
    compares each result with the models. Unless you give them, the mode and the iteration limits
    vary from frame to frame. They choose the frames: to store them in the core, give --preset.
    The exit status is 1 if a check fails.

    CODE is a name that `lpdual codes` lists, a matrix file, or the parameters.json of a core.
    Several CODEs, or a family such as wifi or nr, make one core in which each frame names its code.
    """
    options = VerifyOptions(**given(run))
    with show_progress() as progress:
        report = lpdual.verify(code, output, core=core, options=options, progress=progress)
    document = report.document
    if as_json:
        print_json(document)
    else:
        for check in document["checks"]:
            verdict, differ = "ok" if check["passed"] else "FAIL", len(check["failures"])
            click.echo(f"{verdict:<5} {check['title']} ({differ} of {check['tested']} differ)")
        verdict = "PASS" if report.passed else "FAIL"
        mismatches = counted(document["mismatches"], "mismatch")
        facts = {verdict: f"{mismatches} in {counted(document['frames'], 'frame')}"}
        if first := document["first_mismatch"]:
            facts["First"] = f"frame {first['frame']}, {first['description']}"
            facts["Replay"] = first["replay"]
        facts |= core_facts(_design(code, core, options))
        print_facts({**facts, "Verilog": report.verilog, "Report": report.html})
    sys.exit(0 if report.passed else 1)


@command(
    """
    # Size and clock rate on a small ECP5
    lpdual synth tanner-155 --target ecp5 --device ecp5-25k -o core
    # Only the size, and whether it fits an Artix-7
    lpdual synth tanner-155 --target xc7 --device xc7a35t -o xilinx
    """,
    common="--output --device --target --lanes --module-name",
)
@core_argument
@output_option
@click.option("--device", metavar="NAME", help=f"{DEVICE_HELP} Default: ecp5-25k.")
@click.option("--speed-grade", type=int, help="The speed grade of an ECP5: 6, 7 or 8. Default: 8.")
@click.option("--seed", type=int, help="The seed of the placer. Default: 1.")
@click.option(
    "--place-and-route/--no-place-and-route",
    default=True,
    help="Whether to place and route. Without that, there is no clock rate. Default: yes.",
)
@module_options
@core_rule_option
@core_options
@preset_options
@json_option
def synth(code: "lpdual.Code", output: str, as_json: bool, **options: Any) -> None:
    """Write a decoder, synthesize it, and report its size and clock rate.

    It writes all that `lpdual generate` does, and runs Yosys and nextpnr. The clock rate is an
    estimate from place and route. No open tool here routes a Xilinx or Gowin device, so those get
    only the size, and the levels of logic on the longest path.

    CODE is a name that `lpdual codes` lists, a matrix file, or the parameters.json of a core.
    Several CODEs, or a family such as wifi or nr, make one core in which each frame names its code.
    """
    with show_progress() as progress:
        result = lpdual.synthesize(code, output, progress=progress, **given(options))
    if as_json:
        print_json(result.to_json())
        return
    grade = f", speed grade {result.speed_grade}" if result.speed_grade else ""
    clock = f"{result.fmax_mhz} MHz (a place-and-route estimate, not measured on a board)"
    encoder = {}
    if built := result.encoder:
        size = f"{built.luts} LUTs, {built.ffs} flip-flops, {built.brams} block RAMs"
        encoder["The encoder"] = size + f", {built.fmax_mhz} MHz" * bool(built.fmax_mhz)
    print_facts(
        {
            "Device": result.device + grade,
            f"LUT{result.lut_inputs}s": f"{result.luts} (with carry and LUT RAM)",
            "Flip-flops": result.ffs,
            "Block RAMs": result.brams,
            "DSPs": result.dsps,
            "Fits": result.fit_in_words(),
            "Logic levels": f"{result.logic_levels} on the longest path, in LUTs and carry cells "
            "(this is no clock rate)",
            "Clock": clock if result.fmax_mhz else "unknown without place and route",
            **encoder,
            **core_facts(_design(code, options["core"])),
            "Files": output,
        }
    )
