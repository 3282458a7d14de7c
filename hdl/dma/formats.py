"""The tables and the words of one core's wrapper."""

from typing import Any, NamedTuple

import numpy as np
from amaranth.lib import data

from lpdual.codes.code import Code
from lpdual.design.packets import message_bytes, output_bytes
from lpdual.design.parameters import Design
from lpdual.hdl.dma.header import header_bytes_left
from lpdual.hdl.repacking.runs import Action, Run, RunTable, runs_of
from lpdual.hdl.words.sideband import ECHO, FRAMING, RESULT, command_of


class PacketSizes(NamedTuple):
    last_byte: Any
    """Of the packet in."""
    bytes_in: Any
    symbols: Any
    input_run: Any
    output_run: Any
    bits_out: Any


class Formats:
    """In a core of one code the sizes are plain numbers, and no word carries them."""

    def __init__(self, design: Design) -> None:
        assert design.dma
        self.design, self.bits, codes = design, design.dma, design.codes
        self.lies_by_plane = design.technology.target.stages_for(design.lanes).blocks_by_plane
        """Whether each bit of an LLR goes to another part of the die."""
        self.has_punctured_bits = any(len(code.punctured) for code in codes)
        self._header_bytes = header_bytes_left(self.bits) * design.in_band
        self.echo = ECHO if design.in_band else data.StructLayout({})
        self.input_runs = RunTable(
            [self._input_runs(code) for code in codes],
            per_in=self.bits // 8,
            per_out=design.llrs_per_beat,
        )
        self.output_runs = RunTable(
            [self._output_runs(code) for code in codes],
            per_in=design.bits_per_beat,
            per_out=self.bits,
        )
        firsts = zip(self.input_runs.first_runs, self.output_runs.first_runs, strict=True)
        lengths = [self._header_bytes + len(code.transmitted) for code in codes]
        self.of_codes = [
            PacketSizes(length - 1, length, code.n, *runs, 8 * output_bytes(code))
            for code, length, runs in zip(codes, lengths, firsts, strict=True)
        ]
        shrinking = ("last_byte", "bytes_in", "symbols") if design.chooses_rows else ()
        self.per_block_row: dict[str, str | int] = dict.fromkeys(shrinking, "lifting_size")
        widths = [max(values).bit_length() or 1 for values in zip(*self.of_codes, strict=True)]
        sizes = dict(zip(PacketSizes._fields, widths, strict=True)) if design.code_set else {}
        carried = {"geometry": data.StructLayout(sizes)}
        self.settings = command_of(design, in_wrapper=True)
        self.command = data.StructLayout({**self.settings.members, "unknown_code": 1, **carried})
        self.arrival = data.StructLayout({"command": self.command, "framing": FRAMING})
        self.note = data.StructLayout(
            {"framing": FRAMING, "unknown_code": 1, "echo": self.echo, **carried}
        )
        """What the wrapper keeps of a frame while the core has it."""
        self.departure = data.StructLayout({"result": RESULT, "echo": self.echo, **carried})
        self.sign = data.StructLayout({"negative": 1, "sent": int(self.has_punctured_bits)})
        self.llr = data.StructLayout(
            {"value": design.options.llr_bits, "sent": int(self.has_punctured_bits)}
        )

    def sizes(self, word: Any) -> PacketSizes:
        if not self.design.code_set:
            return self.of_codes[0]
        return PacketSizes(*(word.geometry[name] for name in PacketSizes._fields))

    def _input_runs(self, code: Code) -> list[Run]:
        is_sent = ~np.isin(np.arange(code.n), np.union1d(code.punctured, code.shortened))
        header, padding = (Run(Action.SKIP, each) for each in (self._header_bytes, code.padding))
        return [header, *runs_of(is_sent, Action.INSERT), padding]

    def _output_runs(self, code: Code) -> list[Run]:
        positions, per_beat = code.encoder.information_positions, self.design.bits_per_beat
        is_message = np.isin(np.arange(positions.max(initial=-1) + 1), positions)
        trailer = RESULT.size + self.echo.size
        return [
            *runs_of(is_message, Action.SKIP),
            Run(Action.INSERT, 8 * message_bytes(code) - code.k),
            *(
                Run(Action.INSERT, min(per_beat, trailer - start), word)
                for word, start in enumerate(range(0, trailer, per_beat), 1)
            ),
            Run(Action.INSERT, 1),
        ]
