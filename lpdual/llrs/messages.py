"""Files of messages to encode."""

from collections.abc import Iterator
from pathlib import Path

from lpdual.base.arrays import Bits
from lpdual.llrs.files import stream_bits


def stream_messages(path: str | Path, k: int) -> Iterator[Bits]:
    """Yields blocks of messages, one a row, from a file in any layout that LLRs may have."""
    return stream_bits(path, k)
