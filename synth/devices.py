"""The FPGAs that `synth` knows, and how each family is built and counted."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from lpdual.base.errors import InputError, ToolError


@dataclass(frozen=True, kw_only=True)
class Family:
    script: tuple[str, ...]
    """Yosys commands; {top} is the module."""
    nextpnr: str | None
    lut_inputs: int
    cells: dict[str, dict[str, int]]
    """For each resource, how much of it a cell takes. Cell names are regular expressions."""
    free_cells: str = ""
    """Those that take none of these: constants, and carry and multiplexers beside a LUT."""
    logic_cell: str | None = None
    """nextpnr's name for a site that holds one LUT."""

    def resources(self, cells: Mapping[str, int]) -> dict[str, int]:
        """From the number of cells of each type. A type that is not listed is an error."""
        used = dict.fromkeys(self.cells, 0)
        for cell, count in cells.items():
            takes = {
                resource: weight
                for resource, weights in self.cells.items()
                for pattern, weight in weights.items()
                if re.fullmatch(pattern, cell)
            }
            if not takes and not re.fullmatch(rf"\$scopeinfo|{self.free_cells}", cell):
                raise ToolError(
                    f"Yosys used {count} cells of the type {cell}, which lpdual does not know, so "
                    "the resources cannot be counted"
                )
            for resource, weight in takes.items():
                used[resource] += count * weight
        return used


ECP5 = Family(
    # The classic mapper in place of abc9: it packs this datapath into fewer LUTs.
    script=(
        "synth_ecp5 -nodsp -top {top} -run :map_luts",
        "abc -lut 4 -dress",
        "clean",
        "synth_ecp5 -top {top} -run map_cells:",
    ),
    nextpnr="nextpnr-ecp5",
    lut_inputs=4,
    cells={
        "luts": {"LUT4": 1, "CCU2C": 2, "TRELLIS_DPR16X4": 6},
        "ffs": {"TRELLIS_FF": 1},
        "brams": {"P?DPW?16KD": 1},
        "dsps": {"MULT18X18D": 1},
    },
    free_cells="PFUMX|L6MUX21",
    logic_cell="TRELLIS_COMB",
)
ICE40 = Family(
    script=("synth_ice40 -top {top}",),
    nextpnr="nextpnr-ice40",
    lut_inputs=4,
    cells={
        "luts": {"SB_LUT4": 1},
        "ffs": {"SB_DFF.*": 1},
        "brams": {"SB_RAM40.*": 1},
        "dsps": {"SB_MAC16": 1},
    },
    free_cells="SB_CARRY",
    logic_cell="ICESTORM_LC",
)
XC7 = Family(
    script=("synth_xilinx -family xc7 -flatten -noiopad -noclkbuf -nowidelut -top {top}",),
    nextpnr=None,
    lut_inputs=6,
    cells={
        # A LUT holds 64 bits for one port.
        "luts": {
            "LUT[1-6]|INV|SRLC?(16|32)E|RAM(32|64)X1S": 1,
            "RAM(32|64)X1D|RAM128X1S": 2,
            "RAM(32|64)M|RAM128X1D|RAM256X1S": 4,
        },
        "ffs": {"FD[CPRS]E(_1)?": 1},
        "brams": {"RAMB18E1": 1, "RAMB36E1": 2},
        "dsps": {"DSP48E1": 1},
    },
    free_cells="CARRY4|MUXF[78]|GND|VCC",
)
GOWIN = Family(
    script=("synth_gowin -nowidelut -noiopads -top {top}",),
    nextpnr=None,
    lut_inputs=4,
    cells={
        # A LUT RAM of any width is built as the widest one is.
        "luts": {"LUT[1-4]|ALU": 1, "RAM16S(DP)?[124]": 6},
        "ffs": {"DFF.*": 1},
        "brams": {"(S?DP|SP)(X9)?B?": 1},
        "dsps": {"MULT.*": 1},
    },
    free_cells="MUX2_LUT[5-8]|GND|VCC",
)


@dataclass(frozen=True)
class Device:
    name: str
    family: Family
    flags: tuple[str, ...] = ()
    speed_grades: tuple[int, ...] = ()
    """The last is the default."""


DEVICES = {
    device.name: device
    for device in (
        *(
            Device(f"ecp5-{size}", ECP5, (f"--{size}", "--package", "CABGA381"), (6, 7, 8))
            for size in ("25k", "45k", "85k")
        ),
        Device("ice40-hx8k", ICE40, ("--hx8k", "--package", "ct256")),
        Device("ice40-up5k", ICE40, ("--up5k", "--package", "sg48")),
        Device("xc7", XC7),
        Device("gowin", GOWIN),
    )
}


def find_device(name: str) -> Device:
    if name not in DEVICES:
        raise InputError(f"device must be one of {', '.join(DEVICES)}, not {name!r}")
    return DEVICES[name]
