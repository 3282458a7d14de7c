"""Builds the UART decoder into a bitstream for a ULX3S board."""

import argparse
import os
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path

from amaranth import ClockDomain, Module
from amaranth.back import verilog

import lpdual
from uart_board.gateware import UartDecoder
from uart_board.host import BAUD

CLOCK_HZ = 25_000_000
PINS = {"clk": "G2", "rx": "M1", "tx": "L4"}
DEVICES = "ecp5-25k", "ecp5-45k", "ecp5-85k"
# The recipe of docs/performance.md, which takes fewer LUTs than a plain synth_ecp5.
SCRIPT = (
    "read_verilog top.v; synth_ecp5 -nodsp -top top -run :map_luts; abc -lut 4 -dress; clean; "
    "synth_ecp5 -top top -run map_cells:; write_json top.json"
)


def run(tool: str, arguments: list[str], directory: Path) -> None:
    """Prefers the WebAssembly build that comes with lpdual's `synth` extra."""
    path = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    program = shutil.which(f"yowasp-{tool}", path=path) or shutil.which(tool, path=path)
    if not program:
        raise lpdual.ToolError(f"{tool} is not installed; install lpdual with its `synth` extra")
    print(f"Running {tool}", flush=True)
    if status := subprocess.run([program, *arguments], cwd=directory).returncode:
        raise lpdual.ToolError(f"{tool} failed with status {status}")


def build(code: lpdual.Code, directory: Path, device: str) -> Path:
    directory.mkdir(parents=True, exist_ok=True)
    top = Module()
    top.domains.sync = domain = ClockDomain(reset_less=True)  # configuration sets every register
    top.submodules.decoder = decoder = UartDecoder(code, divisor=round(CLOCK_HZ / BAUD))
    ports = [domain.clk, decoder.rx, decoder.tx]
    place = ["-q", f"--{device.removeprefix('ecp5-')}", "--package", "CABGA381"]
    place += ["--json", "top.json", "--lpf", "top.lpf", "--textcfg", "top.config"]
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        (work / "top.v").write_text(verilog.convert(top, ports=ports, emit_src=False))
        (work / "top.lpf").write_text(
            "".join(
                f'LOCATE COMP "{port}" SITE "{pin}";\nIOBUF PORT "{port}" IO_TYPE=LVCMOS33;\n'
                for port, pin in PINS.items()
            )
        )
        run("yosys", ["-q", "-p", SCRIPT], work)
        run("nextpnr-ecp5", [*place, "--freq", str(CLOCK_HZ / 1e6)], work)
        run("ecppack", ["--compress", "top.config", "top.bit"], work)
        return Path(shutil.copyfile(work / "top.bit", directory / "decoder.bit"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("code")
    parser.add_argument("-o", "--output", type=Path, required=True)
    parser.add_argument("--device", choices=DEVICES, default="ecp5-85k")
    arguments = parser.parse_args()
    try:
        print(build(lpdual.load_code(arguments.code), arguments.output, arguments.device))
    except (lpdual.InputError, lpdual.ToolError, OSError) as error:
        parser.exit(1 if isinstance(error, lpdual.ToolError) else 2, f"Error: {error}\n")


if __name__ == "__main__":
    main()
