"""Files of messages to encode."""

import itertools
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from lpdual.base.arrays import Bits
from lpdual.base.errors import InputError
from lpdual.base.reading.text_files import data_lines, is_title
from lpdual.codes.formats.plain import dense_row, not_a_bit
from lpdual.llrs.files import open_input, stream_llrs

_BLOCK_BITS = 1 << 20


def stream_messages(path: str | Path, k: int) -> Iterator[Bits]:
    """Yields blocks of messages, one a row: from lines of k zeros and ones, or from an array."""
    if Path(path).suffix.lower() in (".npy", ".npz", ".mat"):
        yield from (block.astype(np.uint8) for block in stream_llrs(path, k, integers=range(2)))
        return
    name = Path("standard input" if path == "-" else path)
    lines = itertools.dropwhile(
        is_title, data_lines(name, open_input(path) if path == "-" else None)
    )
    seen = False
    while block := list(itertools.islice(lines, 1 + _BLOCK_BITS // max(64, k))):
        rows = []
        for line in block:
            if (bits := dense_row(line)) is None:
                raise not_a_bit(line)
            if len(bits) != k:
                raise line.error(f"a message of this code has {k} bits, and this has {len(bits)}")
            rows.append(np.frombuffer(bits.encode(), dtype=np.uint8) - np.uint8(ord("0")))
        seen = True
        yield np.array(rows)
    if not seen:
        raise InputError(f"{name}, line 1: the file holds no message")
