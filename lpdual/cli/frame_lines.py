"""The lines that `decode` and `encode` print.

A frame decodes in less time than Python takes to format its line. So a whole block is printed at
once, from lines with a blank for the bits.
"""

import json
from typing import Any

import click
import numpy as np

from lpdual.base.arrays import Bits, Integers
from lpdual.base.positions import as_index
from lpdual.design.frames import STATUSES, DecodedBatch

_BLANK = "%b"


def frame_line(fields: dict[str, Any], as_json: bool) -> str:
    """`fields` are those of `DecodedFrame.to_json`, and perhaps the `information_bits`."""
    if as_json:
        return json.dumps(fields, allow_nan=False)
    bits = fields.get("information_bits", fields["bits"])
    return f"{bits} {fields['status']} {fields['iterations']}"


def print_batch(batch: DecodedBatch, information_positions: Integers | None, as_json: bool) -> None:
    words = {"bits": batch.bits}
    if information_positions is not None:
        words["information_bits"] = batch.bits[:, as_index(information_positions)]
    outcomes, which = np.unique(
        batch.iterations * len(STATUSES) + batch.status, return_inverse=True
    )
    lines = []
    for outcome in outcomes.tolist():
        iterations, status = divmod(outcome, len(STATUSES))
        fields = {"bits": _BLANK, "status": STATUSES[status], "iterations": iterations}
        lines.append(f"{frame_line(fields | dict.fromkeys(words, _BLANK), as_json)}\n".encode())
    shown = [*words.values()][0 if as_json else -1 :]
    _print_filled(b"".join(np.array(lines, dtype=object)[which].tolist()), shown)


def print_words(words: Bits, as_json: bool) -> None:
    line = json.dumps({"bits": _BLANK}) if as_json else _BLANK
    _print_filled(f"{line}\n".encode() * len(words), [words])


def _print_filled(lines: bytes, words: list[Bits]) -> None:
    """Each line has a blank for its row of each of the `words`."""
    texts = [b""] * (len(words) * len(words[0]))
    for at, bits in enumerate(words):
        if width := bits.shape[1]:
            digits = np.add(bits, ord("0"), order="C")
            texts[at :: len(words)] = digits.view(f"V{width}").ravel().tolist()
    # Without `color`, click would search all of it for escape codes.
    click.echo((lines % tuple(texts)).decode(), nl=False, color=True)
