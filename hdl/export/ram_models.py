"""What the RAMs do in simulation only: they start as zeros, and a collision spoils the word."""

import re

from lpdual.hdl.lib.ecp5 import CELL, CONTENT_ROWS, WORDS_PER_ROW
from lpdual.hdl.lib.ram import RAM_WORDS

_MODULE = re.compile(r"^module .*?^endmodule", re.M | re.S)
_ARRAY = re.compile(rf"^  reg \[(?P<top>\d+):0\] {RAM_WORDS} \[(?P<last>\d+):0\];\n", re.M)
_ZEROS = re.compile(rf"^  initial begin\n(?:    {RAM_WORDS}\[\d+\] = .*\n)+  end\n", re.M)
_WRITE = re.compile(rf"(?:if \((?P<enable>.*)\)\n)? +{RAM_WORDS}\[(?P<address>.*)\] <= ")
_CLOCKED_READ = re.compile(rf"^(?P<read> +\S+ <= {RAM_WORDS}\[(?P<address>.*)\]);\n", re.M)

_ROW_BITS = 8 * (len("0x") + 5 * WORDS_PER_ROW)

# No device promises anything of a word that is read as it is written.
_SPOILED = """\
`ifdef VERILATOR
  localparam SPOILED = 1'b1; // it has no X, so a word that is read as it is written is inverted
`else
  localparam SPOILED = 1'bx;
`endif
"""


def _simulation_only(text: str) -> str:
    """By public reports, Diamond, Quartus and Gowin define no SYNTHESIS, and heed the comments."""
    return (
        f"`ifndef SYNTHESIS\n// synthesis translate_off\n{text}// synthesis translate_on\n`endif\n"
    )


def with_inferred_models(verilog: str) -> str:
    """`verilog` is as Yosys writes it."""
    return _MODULE.sub(lambda module: _inferred_model(module[0]), verilog)


def _inferred_model(module: str) -> str:
    if not (array := _ARRAY.search(module)):
        return module
    write = _WRITE.search(module)
    assert write
    start = (
        "  integer address; // no result depends on this, but it keeps X out of the waveforms\n"
        f"  initial for (address = 0; address <= {array['last']}; address = address + 1)\n"
        f"    {RAM_WORDS}[address] = 0;\n"
    )

    def spoiled(read: re.Match[str]) -> str:
        same = f"{write['address']} == {read['address']}"
        collides = " && ".join(filter(None, (write["enable"], same)))
        spoils = f"{read['read']} ^ {{{int(array['top']) + 1}{{SPOILED}}}}"
        return read[0] + _simulation_only(f"    if ({collides})\n  {spoils};\n")

    # A LUT RAM is read without a clock, and so has no collisions.
    module, clocked_reads = _CLOCKED_READ.subn(spoiled, module)
    return _ZEROS.sub(_simulation_only(start + _SPOILED * clocked_reads), module)


def dp16kd_model() -> str:
    """Of the cell as `ecp5.block_ram` uses it. A second core skips it."""

    def bus(name: str, bits: int) -> str:
        return ", ".join(f"{name}{at}" for at in reversed(range(bits)))

    inputs = [bus(f"{n}{port}", bits) for port in "AB" for n, bits in (("AD", 14), ("DI", 18))]
    inputs += [f"CLK{p}, CE{p}, OCE{p}, WE{p}, RST{p}, {bus(f'CS{p}', 3)}" for p in "AB"]
    declared = "".join(f"  input {line},\n" for line in inputs)
    names = [f"INITVAL_{row:02X}" for row in range(CONTENT_ROWS)]
    contents = ",\n    ".join(f"{name} = 0" for name in names)
    rows = "\n      ".join(f"rows[{row}] = {name};" for row, name in enumerate(names))
    note = (
        "\n// A model of the ECP5's block RAM, only as this core uses it. To simulate with the\n"
        f"// vendor's library in its place, define LPDUAL_HAS_{CELL}.\n"
    )
    return note + _simulation_only(f"""\
`ifndef LPDUAL_HAS_{CELL}
`define LPDUAL_HAS_{CELL}
`define LPDUAL_MODELS_{CELL}
module {CELL}(
{declared}  output {bus("DOA", 18)},
  output {bus("DOB", 18)}
);
  parameter DATA_WIDTH_A = 18, DATA_WIDTH_B = 18;
  parameter REGMODE_A = "OUTREG", REGMODE_B = "OUTREG", GSR = "DISABLED";
  parameter [{_ROW_BITS - 1}:0] {contents};
  localparam WORDS = DATA_WIDTH_A >= 9 ? 18432 / DATA_WIDTH_A : 16384 / DATA_WIDTH_A;
  localparam UNUSED = 14 - $clog2(WORDS);
{_SPOILED}  wire [13:0] write_at = {{{bus("ADA", 14)}}} >> UNUSED;
  wire [13:0] read_at = {{{bus("ADB", 14)}}} >> UNUSED;
  wire writes = CEA & WEA & (DATA_WIDTH_A <= 9 | ADA0);
  reg [35:0] cells[0:WORDS-1];
  reg [35:0] latched = 0, held = 0;
  reg [{_ROW_BITS - 1}:0] rows[0:{CONTENT_ROWS - 1}]; // five digits for every 18 bits
  reg [7:0] digit;
  integer at;
  initial begin
    for (at = 0; at < WORDS; at = at + 1) cells[at] = 0;
    if (INITVAL_00 != 0) begin
      {rows}
      for (at = 0; at < 18432; at = at + 1) begin
        digit = rows[at / 288] >> 8 * (at % 288 / 18 * 5 + at % 18 / 4);
        digit = digit + 9 * digit[6];
        cells[at / DATA_WIDTH_A][at % DATA_WIDTH_A] = digit[at % 18 % 4];
      end
    end
  end
  always @(posedge CLKA) if (writes) cells[write_at] <= {{{bus("DIB", 18)}, {bus("DIA", 18)}}};
  always @(posedge CLKB) begin
    if (CEB) latched <= cells[read_at] ^ {{36{{writes && write_at == read_at && SPOILED}}}};
    if (OCEB) held <= latched;
  end
  assign {{{bus("DOA", 18)}}} = held[17:0];
  assign {{{bus("DOB", 18)}}} = DATA_WIDTH_B == 36 ? held[35:18] : held[17:0];
endmodule
`endif
""")
