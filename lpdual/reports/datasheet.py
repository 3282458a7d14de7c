"""The datasheet of one core."""

import re
from typing import Any, NamedTuple

from lpdual.base.options import declared
from lpdual.base.positions import as_ranges
from lpdual.codes.catalogue import listed_codes
from lpdual.design.frames import DEFAULT_MINSUM_SWEEPS, FrameOptions, FrameSettings, Mode, Stage
from lpdual.design.packets import input_bytes, message_bytes, output_bytes
from lpdual.design.parameters import Design
from lpdual.design.retries import MAX_RETRIES
from lpdual.design.targets import BLOCK_WORDS
from lpdual.hdl.decoder import Decoder
from lpdual.hdl.dma.register_map import constants, registers
from lpdual.hdl.dma.top import wrapper_ports
from lpdual.hdl.encoder.plan import EncoderPlan
from lpdual.hdl.encoder.top import Encoder
from lpdual.hdl.export.encoder_timing import most_clocks
from lpdual.hdl.export.timing import frame_timings, lone_frame_timing
from lpdual.hdl.lib.ecp5 import CELL
from lpdual.hdl.words.sideband import RESULT, ModeCode, command_of
from lpdual.reports.overview import overview
from lpdual.reports.rendering import render
from lpdual.sim.campaign.lp_strength import core_advice
from lpdual.synth.flow import Synthesis

_MODULE = re.compile(r"^module \\?([\w.$]+)(.*?)^endmodule", re.M | re.S)
_ARRAY = re.compile(r"^  reg (?:\[(\d+):0\] )?(\S+) +\[(\d+):0\];", re.M)
_BLOCK_WIDTH = re.compile(r"\.DATA_WIDTH_A\((?:\d+'s?d)?(\d+)\)")
_ROW_OF_BLOCKS = re.compile(r"\brow_(\d+)_block_\d+ \(")


class Memory(NamedTuple):
    name: str
    words: int
    width: int


def memories(verilog: str) -> list[Memory]:
    """As the Verilog declares them. Those of primitives have the size of their blocks."""
    found = []
    for module, text in _MODULE.findall(verilog):
        path = module.split(".")[1:]
        for top_bit, memory, last in _ARRAY.findall(text) if module != CELL else ():
            name = ".".join([*path, memory.lstrip("\\")])
            found.append(Memory(name, int(last) + 1, int(top_bit or 0) + 1))
        if widths := [int(width) for width in _BLOCK_WIDTH.findall(text)]:
            name = f"{'.'.join(path)}, in {len(widths)} {CELL}"
            rows = len(set(_ROW_OF_BLOCKS.findall(text))) or 1
            found.append(Memory(name, rows * BLOCK_WORDS[widths[0]], sum(widths) // rows))
    return found


def datasheet_page(
    design: Design, verilog: str, *, frames: int, synthesis: Synthesis | None = None
) -> str:
    """`frames` is the number of test vectors that come with it."""
    code, timing = design.code, lone_frame_timing(design)
    modes = {design.runs(FrameSettings(mode=mode)) for mode in Mode}
    preset = design.preset.with_retries(design.retry_iterations)

    def latency(stages: list[Stage]) -> int:
        return timing.latency(sum(stage.sweeps for stage in stages), len(stages), design.search)

    return render(
        "datasheet.html",
        design=design,
        name=design.options.module_name,
        code=code.summary(),
        positions={
            "Message": as_ranges(code.encoder.information_positions),
            "Punctured": as_ranges(code.punctured),
            "Shortened": as_ranges(code.shortened),
        },
        codes=_code_table(design),
        advice=core_advice(design),
        preset=_described(design.preset) + f", search {design.search}" * bool(design.search),
        default_sweeps=DEFAULT_MINSUM_SWEEPS,
        most_retries=MAX_RETRIES,
        widths=Decoder.port_widths(design),
        command=_bit_ranges(command_of(design)),
        mode_codes=_mode_codes(design),
        frame_options=declared(FrameOptions),
        result=_bit_ranges(RESULT),
        timing=timing,
        worst={
            str(mode.mode): latency(mode.stages)
            for mode in sorted(modes, key=lambda settings: settings.mode)
        },
        worst_preset=latency(preset),
        waves=_waves(design),
        memories=memories(verilog),
        frames=frames,
        overview=overview(design, timing),
        synthesis=synthesis,
        dma=_wrapper(design),
        encoder=_encoder(design),
    )


def _encoder(design: Design) -> dict[str, Any] | None:
    if not design.encoder_module:
        return None
    plan, rows = EncoderPlan.of(design), []
    for number, (code, recipe) in enumerate(zip(design.codes, plan.recipes, strict=True)):
        method = "circulants" if recipe.size > 1 else "bit by bit"
        method = "an accumulator" if recipe.accumulates else method
        rows.append((code.name, code.k, len(code.transmitted), method, most_clocks(plan, number)))
    return {"ports": Encoder.ports(plan), "codes": rows}


def _wrapper(design: Design) -> dict[str, Any] | None:
    if not design.dma:
        return None
    return {
        "ports": wrapper_ports(design.dma),
        "registers": registers(searches=bool(design.search)).values(),
        "constants": constants(design),
        "packets": [
            (
                code.name,
                input_bytes(code, in_band=design.in_band),
                code.k,
                message_bytes(code),
                output_bytes(code),
            )
            for code in design.codes
        ],
    }


def _code_table(design: Design) -> list[dict[str, Any]]:
    if design.code_set is None:
        return []
    members = [design.select(number) for number in range(len(design.codes))]
    return [
        entry | {"design": member, "timing": timing, "preset": _described(member.preset)}
        for entry, member, timing in zip(
            listed_codes(design.code_set), members, frame_timings(members), strict=True
        )
    ]


def _mode_codes(design: Design) -> str:
    codes = {getattr(ModeCode, mode.name).value: str(mode) for mode in Mode}
    if design.has_presets:
        meanings = {"AUTO": "the preset", "ALWAYS_AUTO": "auto"}
        codes |= {getattr(ModeCode, name).value: meaning for name, meaning in meanings.items()}
    return ", ".join(f"{code} {meaning}" for code, meaning in codes.items())


def _described(settings: FrameSettings) -> str:
    return ", ".join(f"{name} {value}" for name, value in settings.summary().items())


def _bit_ranges(layout: Any) -> dict[str, str]:
    return {
        name: (f"{field.offset + field.width - 1}:" if field.width > 1 else "") + str(field.offset)
        for name, field in layout
    }


def _waves(design: Design) -> dict[str, list[Any]]:
    """One frame, with one held beat each way. A bus has labels and "" where it means nothing."""

    def side(beats: int) -> list[str]:
        return (
            ["0", "0", *map(str, range(1, beats))]
            if beats <= 4
            else ["0", "0", "1", "…", f"{beats - 1}"]
        )

    inputs, outputs = side(design.beats_in), side(design.beats_out)

    def row(at_input: list[Any], at_output: list[Any], idle: Any) -> list[Any]:
        before = at_input or [idle] * len(inputs)
        return [idle, *before, idle, idle, idle, *(at_output or [idle] * len(outputs)), idle]

    def last(beats: list[str]) -> list[int]:
        return [int(beat == beats[-1]) for beat in beats]

    return {
        "s_axis_tvalid": row([1] * len(inputs), [], 0),
        "s_axis_tready": [0, 0, *row([1] * len(inputs), [], 1)[2:]],
        "s_axis_tdata": row(inputs, [], ""),
        "s_axis_tuser": row(["cmd" * (beat == "0") for beat in inputs], [], ""),
        "s_axis_tlast": row(last(inputs), [], 0),
        "m_axis_tvalid": row([], [1] * len(outputs), 0),
        "m_axis_tready": row([], [0] + [1] * (len(outputs) - 1), 1),
        "m_axis_tdata": row([], outputs, ""),
        "m_axis_tuser": row([], ["result"] * len(outputs), ""),
        "m_axis_tlast": row([], last(outputs), 0),
    }
