"""The FPGAs that `synth` and `plan` know, and how each family is built and counted."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from lpdual.base.errors import InputError, ToolError


@dataclass(frozen=True, kw_only=True)
class Family:
    name: str
    script: tuple[str, ...]
    """Yosys commands; {top} is the module."""
    crowded_script: tuple[str, ...] | None = None
    """For a core that takes most of the device's flip-flops."""
    nextpnr: str | None
    lut_inputs: int
    cells: dict[str, dict[str, int]]
    """For each resource, how much of it a cell takes. Cell names are regular expressions."""
    free_cells: str = ""
    """Those that take none of these: constants, and carry and multiplexers beside a LUT."""
    logic_cell: str | None = None
    """nextpnr's name for a site that holds one LUT."""
    sites_per_lut: float = 1
    """What a core fills, as some sites only feed a carry chain or hold a register."""
    logic: tuple[str, ...]
    """The cells that are a level of logic, as Yosys selects them."""
    target: str = "generic"
    """The one that suits it."""
    usual_mhz: int
    """What `plan` assumes. With a `nextpnr`, all measured cores reach it."""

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


def _ecp5_script(*before_mapping_registers: str) -> tuple[str, ...]:
    """With the classic mapper in place of abc9: it packs this datapath into fewer LUTs."""
    return (
        "synth_ecp5 -nodsp -top {top} -run :map_ffs",
        *before_mapping_registers,
        "synth_ecp5 -top {top} -run map_ffs:map_luts",
        "abc -lut 4 -dress",
        "clean",
        "synth_ecp5 -top {top} -run map_cells:",
    )


ECP5 = Family(
    name="ecp5",
    script=_ecp5_script(),
    # A tile's eight flip-flops share one reset, so each lane's own needs an empty tile. In a full
    # device, nextpnr would look for one without end. This makes logic of such resets.
    crowded_script=_ecp5_script(
        "dfflegalize -cell $_DFF_?_ 01 -cell $_DFFE_??_ 01 -cell $_SDFF_?P?_ r "
        "-cell $_SDFFE_?P??_ r -minsrst 8"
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
    sites_per_lut=1.1,
    logic=("LUT4", "CCU2C", "PFUMX", "L6MUX21"),
    target="ecp5",
    usual_mhz=140,
)
ICE40 = Family(
    name="ice40",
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
    sites_per_lut=2.5,
    logic=("SB_LUT4", "SB_CARRY"),
    usual_mhz=120,
)
XC7 = Family(
    name="xc7",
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
    logic=("LUT?", "INV", "CARRY4", "MUXF?"),
    target="xc7",
    usual_mhz=200,
)
GOWIN = Family(
    name="gowin",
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
    logic=("LUT?", "ALU", "MUX2_LUT?"),
    usual_mhz=100,
)


class Capacity(NamedTuple):
    luts: int
    ffs: int
    brams: int
    """Of 18 kbit, or of 4 kbit in an iCE40."""


_RESOURCE_NAMES = "LUTs", "flip-flops", "block RAMs"


@dataclass(frozen=True)
class Device:
    name: str
    family: Family
    capacity: Capacity | None = None
    """None if it stands for a whole family."""
    flags: tuple[str, ...] = ()
    speed_grades: tuple[int, ...] = ()
    """The last is the default."""
    usual_mhz: int | None = None
    """If it is far slower than its family."""

    def shares(self, sites: float, ffs: float, brams: float) -> dict[str, float]:
        """How much of each resource a core fills, by name. The `sites` each hold a LUT."""
        if not self.capacity:
            return {}
        needs = zip((sites, ffs, brams), self.capacity, strict=True)
        return dict(zip(_RESOURCE_NAMES, (need / has for need, has in needs), strict=True))


_ECP5_PARTS = {"25k": (24_288, 56), "45k": (43_848, 108), "85k": (83_640, 208)}
_XC7_PARTS = {
    "xc7a15t": (10_400, 50),
    "xc7a25t": (14_600, 90),
    "xc7a35t": (20_800, 100),
    "xc7a50t": (32_600, 150),
    "xc7a75t": (47_200, 210),
    "xc7a100t": (63_400, 270),
    "xc7a200t": (134_600, 730),
    "xc7k70t": (41_000, 270),
    "xc7k160t": (101_400, 650),
    "xc7k325t": (203_800, 890),
    "xc7k410t": (254_200, 1590),
    "xc7k480t": (298_600, 1910),
    "xc7z010": (17_600, 120),
    "xc7z015": (46_200, 190),
    "xc7z020": (53_200, 280),
    "xc7z030": (78_600, 530),
    "xc7z035": (171_900, 1000),
    "xc7z045": (218_600, 1090),
    "xc7z100": (277_400, 1510),
}
"""LUTs and block RAMs. Each LUT has two flip-flops."""
_ORDERING_CODE = re.compile(r"(xc7[ak]\d+t|xc7z\d{3})i?(-l?\dl?)?([a-z]{2,3}\d+)?(-\dl?)?[ceiq]?")
"""A part with its package, and its speed grade before or after that."""

DEVICES = {
    device.name: device
    for device in (
        *(
            Device(
                f"ecp5-{size}",
                ECP5,
                Capacity(luts, luts, brams),
                (f"--{size}", "--package", "CABGA381"),
                (6, 7, 8),
            )
            for size, (luts, brams) in _ECP5_PARTS.items()
        ),
        Device("ice40-hx8k", ICE40, Capacity(7680, 7680, 32), ("--hx8k", "--package", "ct256")),
        Device(
            "ice40-up5k",
            ICE40,
            Capacity(5280, 5280, 30),
            ("--up5k", "--package", "sg48"),
            usual_mhz=45,
        ),
        *(
            Device(name, XC7, Capacity(luts, 2 * luts, brams))
            for name, (luts, brams) in _XC7_PARTS.items()
        ),
        Device("xc7", XC7),
        Device("gowin", GOWIN),
    )
}


def planned_device(name: str | None, target: str | None) -> Device:
    """Without a name, any number of the cells that suit the core's `target`."""
    family = XC7 if target == XC7.target else ECP5
    return Device(family.name, family) if name is None else find_device(name)


def find_device(name: str) -> Device:
    """In any case. A Xilinx part may come with its package and speed grade, which do not count."""
    plain = str(name).strip().lower()
    part = _ORDERING_CODE.fullmatch(plain)
    if device := DEVICES.get(part[1] if part else plain):
        return device
    raise InputError(f"device must be one of {', '.join(DEVICES)}, not {name!r}")
