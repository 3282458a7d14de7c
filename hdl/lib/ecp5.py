"""The ECP5's block RAM with its own output register, which no open tool infers.

It is wired as Yosys wires the ones that it does infer: port A writes, and port B reads.
"""

from typing import Any

from amaranth import Cat, ClockSignal, Const, Instance, Value

from lpdual.design.targets import BLOCK_WORDS, blocks_of

CELL = "DP16KD"
_ADDRESS_BITS, _PORT_BITS = 14, 18
_WIDTHS = 36, 18, 9
_TOLERATED_WASTE = 1.15


def block_width(width: int, depth: int) -> int | None:
    """Of the blocks that hold such a memory side by side. None if stacking them saves many."""
    for bits in (bits for bits in _WIDTHS if BLOCK_WORDS[bits] >= depth):
        return bits if -(-width // bits) <= _TOLERATED_WASTE * blocks_of(width, depth) else None
    return None


def block_ram(ram: Any, bits: int, written: Value, read: Value) -> Instance:
    """With the addresses and enables of `ram`, for `bits` or fewer of its data."""
    unused = _ADDRESS_BITS - (BLOCK_WORDS[bits] - 1).bit_length()
    # In the wide modes, the address's lowest pins enable nine bits each.
    enables = bits // 9 if bits >= _PORT_BITS else 0
    low = Cat(ram.write_enable.replicate(enables), Const(0, unused - enables))
    written = _padded(written, 2 * _PORT_BITS)
    buses = {
        "ADA": _padded(Cat(low, ram.write_address), _ADDRESS_BITS),
        "ADB": _padded(Cat(Const(0, unused), ram.read_address), _ADDRESS_BITS),
        "DIA": written[:_PORT_BITS],
        "DIB": written[_PORT_BITS:],
        "CSA": Const(0, 3),
        "CSB": Const(0, 3),
    }
    pins = {f"{bus}{at}": bit for bus, value in buses.items() for at, bit in enumerate(value)}
    pins |= {
        "CLKA": ClockSignal(),
        "CEA": Const(1),
        "WEA": Const(1) if bits > _PORT_BITS else ram.write_enable,
    }
    pins |= {"CLKB": ClockSignal(), "CEB": ram.read_enable, "WEB": Const(0)}
    pins |= {"RSTA": Const(0), "RSTB": Const(0), "OCEA": ram.read_enable, "OCEB": ram.read_enable}
    outputs = [f"DO{port}{at}" for port in "AB"[bits <= _PORT_BITS :] for at in range(_PORT_BITS)]
    parameters = {"DATA_WIDTH_A": bits, "DATA_WIDTH_B": bits, "GSR": "DISABLED"}
    parameters |= {"REGMODE_A": "OUTREG", "REGMODE_B": "OUTREG"}
    return Instance(
        CELL,
        *(("p", name, value) for name, value in parameters.items()),
        *(("i", name, value) for name, value in pins.items()),
        *(("o", name, bit) for name, bit in zip(outputs, read, strict=False)),
    )


def _padded(value: Value, bits: int) -> Value:
    return Cat(value, Const(0, bits - len(value)))


def simulation_model() -> str:
    """Of the cell as `block_ram` uses it. Synthesis skips it, and so does a second core."""

    def bus(name: str, bits: int) -> str:
        return ", ".join(f"{name}{at}" for at in reversed(range(bits)))

    inputs = [bus(f"{n}{port}", bits) for port in "AB" for n, bits in (("AD", 14), ("DI", 18))]
    inputs += [f"CLK{p}, CE{p}, OCE{p}, WE{p}, RST{p}, {bus(f'CS{p}', 3)}" for p in "AB"]
    declared = "".join(f"  input {line},\n" for line in inputs)
    return f"""
// A model of the ECP5's block RAM, only as this core uses it. To simulate with the vendor's
// library in its place, define LPDUAL_HAS_{CELL}.
`ifndef SYNTHESIS
`ifndef LPDUAL_HAS_{CELL}
`define LPDUAL_HAS_{CELL}
module {CELL}(
{declared}  output {bus("DOA", 18)},
  output {bus("DOB", 18)}
);
  parameter DATA_WIDTH_A = 18, DATA_WIDTH_B = 18;
  parameter REGMODE_A = "OUTREG", REGMODE_B = "OUTREG", GSR = "DISABLED";
  localparam UNUSED = DATA_WIDTH_A == 36 ? 5 : DATA_WIDTH_A == 18 ? 4 : 3;
  wire [10:0] write_at = {{{bus("ADA", 14)}}} >> UNUSED;
  wire [10:0] read_at = {{{bus("ADB", 14)}}} >> UNUSED;
  wire writes = CEA & WEA & (DATA_WIDTH_A == 9 | ADA0);
  reg [35:0] cells[0:2047];
  reg [35:0] latched = 0, held = 0;
  integer at;
  initial for (at = 0; at < 2048; at = at + 1) cells[at] = 0;
  always @(posedge CLKA) if (writes) cells[write_at] <= {{{bus("DIB", 18)}, {bus("DIA", 18)}}};
  always @(posedge CLKB) begin
    // The device promises nothing of a word that is read as it is written.
    if (CEB) latched <= cells[read_at] ^ {{36{{writes && write_at == read_at}}}};
    if (OCEB) held <= latched;
  end
  assign {{{bus("DOA", 18)}}} = held[17:0];
  assign {{{bus("DOB", 18)}}} = DATA_WIDTH_B == 36 ? held[35:18] : held[17:0];
endmodule
`endif
`endif
"""
