"""Builds the UART decoder into a bitstream for a ULX3S board."""

import argparse
import tempfile
from pathlib import Path

from amaranth import ClockDomain, Module
from amaranth.back import verilog

import lpdual
from lpdual.base.tools import run_program
from lpdual.base.writing.outputs import make_directory, write_atomically
from lpdual.synth.devices import DEVICES, ECP5
from lpdual.synth.flow import find_tool
from uart_board.gateware import UartDecoder
from uart_board.host import BAUD

CLOCK_HZ = 25_000_000
PINS = {"clk": "G2", "rx": "M1", "tx": "L4"}


def build(code: lpdual.Code, directory: Path, device: str) -> Path:
    output = make_directory(directory) / "decoder.bit"
    top = Module()
    top.domains.sync = domain = ClockDomain(reset_less=True)  # configuration sets every register
    top.submodules.decoder = decoder = UartDecoder(code, divisor=round(CLOCK_HZ / BAUD))
    ports = [domain.clk, decoder.rx, decoder.tx]
    script = [
        "read_verilog top.v",
        *(line.format(top="top") for line in ECP5.script),
        "write_json top.json",
    ]
    place = [
        *DEVICES[device].flags,
        "--json",
        "top.json",
        "--lpf",
        "top.lpf",
        "--textcfg",
        "top.config",
    ]
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        (work / "top.v").write_text(verilog.convert(top, ports=ports, emit_src=False))
        (work / "top.lpf").write_text(
            "".join(
                f'LOCATE COMP "{port}" SITE "{pin}";\nIOBUF PORT "{port}" IO_TYPE=LVCMOS33;\n'
                for port, pin in PINS.items()
            )
        )
        for tool, arguments in (
            ("yosys", ["-p", "; ".join(script)]),
            ("nextpnr-ecp5", [*place, "--freq", str(CLOCK_HZ / 1e6)]),
            ("ecppack", ["--compress", "top.config", "top.bit"]),
        ):
            print(f"Running {tool}", flush=True)
            run_program(tool, [find_tool(tool), *arguments], cwd=work)
        return write_atomically(output, (work / "top.bit").read_bytes())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("code")
    parser.add_argument("-o", "--output", type=Path, required=True)
    sizes = [name for name, device in DEVICES.items() if device.family is ECP5]
    parser.add_argument("--device", choices=sizes, default="ecp5-85k")
    arguments = parser.parse_args()
    try:
        print(build(lpdual.load_code(arguments.code), arguments.output, arguments.device))
    except (lpdual.InputError, lpdual.ToolError) as error:
        parser.exit(2 if isinstance(error, lpdual.InputError) else 1, f"Error: {error}\n")


if __name__ == "__main__":
    main()
