"""The FPGAs that `synth` knows, and how each family is built and counted."""

from dataclasses import dataclass

from lpdual.base.errors import InputError


@dataclass(frozen=True, kw_only=True)
class Family:
    script: tuple[str, ...]
    """Yosys commands; {top} is the module."""
    nextpnr: str | None
    lut_inputs: int
    cells: dict[str, dict[str, int]]
    """For each resource, how much of it a cell takes. Cell names are regular expressions."""
    logic_cell: str | None = None
    """nextpnr's name for a site that holds one LUT."""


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
    logic_cell="ICESTORM_LC",
)
XC7 = Family(
    script=("synth_xilinx -family xc7 -flatten -noiopad -noclkbuf -nowidelut -top {top}",),
    nextpnr=None,
    lut_inputs=6,
    cells={
        "luts": {"LUT[1-6]|INV|SRLC?(16|32)E": 1, "RAM(32|64)X1D": 2, "RAM(32|64)M|RAM128X1D": 4},
        "ffs": {"FD[CPRS]E(_1)?": 1},
        "brams": {"RAMB18E1": 1, "RAMB36E1": 2},
        "dsps": {"DSP48E1": 1},
    },
)
GOWIN = Family(
    script=("synth_gowin -nowidelut -noiopads -top {top}",),
    nextpnr=None,
    lut_inputs=4,
    cells={
        "luts": {"LUT[1-4]|ALU": 1, "RAM16SDP4": 6},
        "ffs": {"DFF.*": 1},
        "brams": {"(S?DP|SP)(X9)?B?": 1},
        "dsps": {"MULT.*": 1},
    },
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
