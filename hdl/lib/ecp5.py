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
