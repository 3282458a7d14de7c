"""The `tuser` words of the two AXI4-Stream ports. docs/ports.md shows the same layout."""

from amaranth.lib import data, enum

from lpdual.design.frames import ITERATION_BITS
from lpdual.design.parameters import Design

TAG_BITS, SEARCH_BITS = 8, 24


class ModeCode(enum.Enum, shape=2):  # type: ignore[call-arg]
    AUTO = 0
    """Unless the core has a preset, which this then runs."""
    LP = 1
    MINSUM = 2
    ALWAYS_AUTO = 3


class StatusCode(enum.Enum, shape=2):  # type: ignore[call-arg]
    FAILED = 0
    CODEWORD = 1
    CERTIFIED = 2


COMMAND = data.StructLayout(
    {
        "mode": ModeCode,
        "retries": 6,
        "tag": TAG_BITS,
        "max_iterations": ITERATION_BITS,
        "lp_iterations": ITERATION_BITS,
    }
)
"""Comes in with a frame's first beat. A field of 0 selects the default of the mode or the preset.

`retries` is a place in `RETRY_COUNTS`.
"""

SELECTING_COMMAND = data.StructLayout({**COMMAND.members, "code": 8, "block_rows": 8})
"""That of a core with several codes. 0 block rows selects all."""


def command_layout(*, several_codes: bool, searches: bool) -> data.StructLayout:
    """A core with a search has its limit on top. 0, or more than the core's own, selects that."""
    command = SELECTING_COMMAND if several_codes else COMMAND
    return data.StructLayout({**command.members, "search": SEARCH_BITS}) if searches else command


def command_of(design: Design, *, in_wrapper: bool = False) -> data.StructLayout:
    """A wrapper's registers can name a code even if its core has only one."""
    several_codes = in_wrapper or bool(design.code_set)
    return command_layout(several_codes=several_codes, searches=bool(design.search))


FRAMING = data.StructLayout({"ended_early": 1, "ended_late": 1})

RESULT = data.StructLayout(
    {
        "status": StatusCode,
        "framing": FRAMING,
        "unknown_code": 1,
        "reserved": 3,
        "tag": TAG_BITS,
        "iterations": ITERATION_BITS + 8,
    }
)
"""Goes out with every beat of a frame."""

ECHO = data.StructLayout({"code": 8, "block_rows": 8})
"""With `in_band`, these fields of its command follow the result in a packet out."""
