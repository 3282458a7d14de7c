"""The software's side of the DMA wrapper: its settings, and the packets that it sends."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from lpdual.base.arrays import Bits
from lpdual.base.errors import InputError
from lpdual.codes.code import Code
from lpdual.design.frames import STATUSES, FrameSettings, Status
from lpdual.design.packets import RESULT_BYTES, WORD_BYTES, message_bytes
from lpdual.design.parameters import Design
from lpdual.hdl.dma.register_map import IN_HEADER, REGISTERS, Access, registers_of
from lpdual.hdl.words.sideband import ECHO, RESULT, command_layout
from lpdual.sim.rtl.beats import command_word


@dataclass(frozen=True, kw_only=True, eq=False)
class PacketResult:
    """What one packet out says. After a hole in `tkeep`, it ended both early and late."""

    message: Bits
    status: Status
    iterations: int
    tag: int
    ended_early: bool
    ended_late: bool
    unknown_code: bool
    code: int = 0
    block_rows: int = 0
    """Both as the packet's header gave them. Without `in_band` they are always 0."""


def packet_result(code: Code, packet: bytes) -> PacketResult:
    """Refuses bytes that the wrapper cannot have sent for `code`."""
    size = message_bytes(code)
    bits = np.unpackbits(np.frombuffer(packet[:size], np.uint8), bitorder="little")
    fields = _result_fields(bytes(packet[size:]))
    if bits[code.k :].any() or not fields:
        raise InputError(f"these bytes are no message of {code.name} with its result")
    return PacketResult(message=bits[: code.k], **fields)


@lru_cache(maxsize=1 << 16)
def _result_fields(end: bytes) -> dict[str, Any] | None:
    """Cached, as Amaranth takes longer to split a word than a core to decode a frame."""
    word = int.from_bytes(end, "little") % (1 << RESULT.size)
    result, status = RESULT.from_bits(word), word % (1 << RESULT["status"].width)
    if status >= len(STATUSES) or not result.iterations:
        return None
    return {
        "status": STATUSES[status],
        "iterations": result.iterations,
        "tag": result.tag,
        "ended_early": bool(result.framing.ended_early),
        "ended_late": bool(result.framing.ended_late),
        "unknown_code": bool(result.unknown_code),
        **echo_of(end),
    }


def echo_of(packets: bytes | memoryview) -> dict[str, int]:
    """Of the last of them."""
    word = int.from_bytes(packets[-RESULT_BYTES:], "little") >> RESULT.size
    return {name: ECHO.from_bits(word % (1 << ECHO.size))[name] for name in ECHO.members}


def packet_header(words: dict[int, int]) -> bytes:
    """From the words of the registers that it replaces."""
    return b"".join(
        words[REGISTERS[name].offset].to_bytes(WORD_BYTES, "little") for name in IN_HEADER
    )


def setting_words(design: Design, settings: FrameSettings, *, tag: int) -> dict[int, int]:
    command = command_word(design, settings, tag=tag, in_wrapper=True)
    return words_of_command(command, searches=bool(design.search))


def words_of_command(command: int, *, searches: bool = False) -> dict[int, int]:
    """By their offsets, the registers that hold it."""
    layout = command_layout(several_codes=True, searches=searches)
    return {
        register.offset: sum(
            (command >> layout[name].offset) % (1 << width) << shift
            for name, shift, width in register.fields
        )
        for register in registers_of(Access.SETTING, searches=searches)
    }
