"""The packets of the DMA wrapper: what each byte of them stands for."""

import numpy as np

from lpdual.base.errors import InputError
from lpdual.codes.code import Code
from lpdual.codes.variants import first_block_rows, selectable_rows

WORD_BYTES = 4
RESULT_BYTES = 8
HEADER_BYTES = 8
"""With `in_band`, a packet in starts with the words `command` and `limits`."""


def input_bytes(code: Code, *, in_band: bool) -> int:
    return HEADER_BYTES * in_band + len(code.transmitted)


def message_bytes(code: Code) -> int:
    """With the zeros that bring the result to the start of a word."""
    return -(-code.k // (8 * WORD_BYTES)) * WORD_BYTES


def output_bytes(code: Code) -> int:
    return message_bytes(code) + RESULT_BYTES


def require_plain_rows(code: Code) -> None:
    """The wrapper and the encoder move Z bits fewer for each block row that a frame leaves out."""
    if not (rows := selectable_rows(code)):
        return
    special = np.concatenate([code.punctured, code.shortened, code.encoder.information_positions])
    if special.max(initial=0) >= first_block_rows(code, rows[0]).n - 1:
        raise InputError(
            f"{code.name}: bit {special.max()} is not a transmitted parity bit, and lies where a "
            "frame's block rows can end. With dma or encoder, such a code needs a core of its own"
        )
