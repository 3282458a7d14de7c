"""The options that make `encode` and `decode` work on 5G transport blocks."""

import functools
from typing import Any, NamedTuple

import click

import lpdual
from lpdual.cli.code_options import TRANSPORT_BLOCK
from lpdual.cli.number_lists import NumberList
from lpdual.cli.options import Command, combined

_NEEDED = "target_rate", "coded_bits", "modulation_order"
_OPTIONAL = "rv", "layers", "buffer_limit"


class Link(NamedTuple):
    block: "lpdual.TransportBlock"
    transmissions: list["lpdual.Transmission"]


_options = combined(
    click.option(
        "--transport-block",
        TRANSPORT_BLOCK,
        type=int,
        metavar="BITS",
        help="Each line is a transport block of this many bits. Give nr as CODE, and the "
        "next three options.",
    ),
    click.option(
        "--target-rate", metavar="RATE", help="The target code rate, such as 0.48 or 490/1024."
    ),
    click.option("--coded-bits", type=int, metavar="BITS", help="The bits of one transmission."),
    click.option("--modulation-order", type=int, help="The bits in a symbol: 1, 2, 4, 6, 8 or 10."),
    click.option(
        "--rv",
        type=NumberList(whole=True),
        help="The redundancy version. With several, such as 0,2, a line holds those "
        "transmissions one after the other. Default: 0.",
    ),
    click.option("--layers", type=int, help="The MIMO layers of the block, 1 to 4. Default: 1."),
    click.option(
        "--buffer-limit",
        type=int,
        metavar="BITS",
        help="The size of a limited buffer (the standard's N_ref).",
    ),
)


def transport_options(command: Command) -> Command:
    """Hands `command` a `link`, which is None without --transport-block."""

    @functools.wraps(command)
    def with_link(**values: Any) -> None:
        size = values.pop(TRANSPORT_BLOCK)
        given = {n: v for n in (*_NEEDED, *_OPTIONAL) if (v := values.pop(n)) is not None}
        if size is None and given:
            raise click.UsageError(f"{_flags(list(given)[:1])} needs --transport-block.")
        command(link=None if size is None else _link(size, given), **values)

    return _options(with_link)


def _link(size: int, given: dict[str, Any]) -> Link:
    if missing := [name for name in _NEEDED if name not in given]:
        raise click.UsageError(f"--transport-block also needs {_flags(missing)}.")
    block = lpdual.TransportBlock(size=size, target_rate=_rate(given.pop("target_rate")))
    versions = given.pop("rv", [0])
    return Link(block, [lpdual.Transmission(rv=rv, **given) for rv in versions])


def _rate(text: str) -> float:
    above, _, below = text.partition("/")
    try:
        return float(above) / float(below or 1)
    except (ValueError, ZeroDivisionError):
        raise click.UsageError(f"--target-rate {text!r} is not like 0.48 or 490/1024.") from None


def _flags(names: list[str]) -> str:
    return ", ".join(f"--{name.replace('_', '-')}" for name in names)
