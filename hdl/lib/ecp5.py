"""The ECP5's block RAM with its own output register, which no open tool infers.

It is wired as Yosys wires the ones that it does infer: port A writes, and port B reads.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from amaranth import Cat, ClockSignal, Const, Instance, Value

from lpdual.design.targets import BLOCK_WORDS

CELL = "DP16KD"
TABLE_WIDTHS = 36, 18, 9
"""Those in which a block's first contents are simply its words, end to end."""
CONTENT_ROWS, WORDS_PER_ROW = 64, 16
_ADDRESS_BITS, _PORT_BITS = 14, 18
_MOST_STACKED = 5
"""The multiplexer behind more blocks may slow the clock."""
_JOINS_PER_BLOCK = 200
"""A block is worth so many of the multiplexers that join stacked ones."""


class Tiling(NamedTuple):
    """Blocks of so many `bits` lie side by side, in `rows` that each hold a range of addresses."""

    bits: int
    rows: int

    @property
    def address_bits(self) -> int:
        """Within a block."""
        return (BLOCK_WORDS[self.bits] - 1).bit_length()


class Ports(NamedTuple):
    read_address: Value
    read_enable: Value
    output_enable: Value
    write_address: Value
    write_enable: Value


def tiling(
    width: int, depth: int, widths: Iterable[int] = BLOCK_WORDS, most_rows: int = _MOST_STACKED
) -> Tiling | None:
    """The cheapest. None if any would stack more than `most_rows`."""

    def cost(each: Tiling) -> float:
        return each.rows * (-(-width // each.bits) + width / _JOINS_PER_BLOCK)

    tilings = (Tiling(bits, -(-depth // BLOCK_WORDS[bits])) for bits in widths)
    return min((each for each in tilings if each.rows <= most_rows), key=cost, default=None)


def block_ram(
    ports: Ports, bits: int, written: Value, read: Value, contents: Sequence[int] = ()
) -> Instance:
    """Of that width, for as many bits of data or fewer."""
    unused = _ADDRESS_BITS - (BLOCK_WORDS[bits] - 1).bit_length()
    # In the wide modes, the address's lowest pins enable nine bits each.
    enables = bits // 9 if bits >= _PORT_BITS else 0
    low = Cat(ports.write_enable.replicate(enables), Const(0, unused - enables))
    written = _padded(written, 2 * _PORT_BITS)
    buses = {
        "ADA": _padded(Cat(low, ports.write_address), _ADDRESS_BITS),
        "ADB": _padded(Cat(Const(0, unused), ports.read_address), _ADDRESS_BITS),
        "DIA": written[:_PORT_BITS],
        "DIB": written[_PORT_BITS:],
        "CSA": Const(0, 3),
        "CSB": Const(0, 3),
    }
    pins = {f"{bus}{at}": bit for bus, value in buses.items() for at, bit in enumerate(value)}
    pins |= {
        "CLKA": ClockSignal(),
        "CEA": Const(1),
        "WEA": Const(1) if bits > _PORT_BITS else ports.write_enable,
    }
    pins |= {"CLKB": ClockSignal(), "CEB": ports.read_enable, "WEB": Const(0)}
    pins |= {"RSTA": Const(0), "RSTB": Const(0)}
    pins |= dict.fromkeys(("OCEA", "OCEB"), ports.output_enable)
    outputs = [f"DO{port}{at}" for port in "AB"[bits <= _PORT_BITS :] for at in range(_PORT_BITS)]
    parameters: dict[str, Any] = {"DATA_WIDTH_A": bits, "DATA_WIDTH_B": bits, "GSR": "DISABLED"}
    parameters |= {"REGMODE_A": "OUTREG", "REGMODE_B": "OUTREG"} | _first_contents(bits, contents)
    return Instance(
        CELL,
        *(("p", name, value) for name, value in parameters.items()),
        *(("i", name, value) for name, value in pins.items()),
        *(("o", name, bit) for name, bit in zip(outputs, read, strict=False)),
    )


def _first_contents(bits: int, words: Sequence[int]) -> dict[str, str]:
    """In Lattice's form: rows of hexadecimal text, with five digits for every 18 bits."""
    whole, rows = sum(word << at * bits for at, word in enumerate(words)), {}
    for row in range(-(-len(words) * bits // (WORDS_PER_ROW * _PORT_BITS))):
        places = reversed(range(row * WORDS_PER_ROW, (row + 1) * WORDS_PER_ROW))
        digits = (f"{(whole >> at * _PORT_BITS) % (1 << _PORT_BITS):05X}" for at in places)
        rows[f"INITVAL_{row:02X}"] = "0x" + "".join(digits)
    return rows


def _padded(value: Value, bits: int) -> Value:
    return Cat(value, Const(0, bits - len(value)))
