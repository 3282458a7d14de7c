"""The timing diagram of one frame as SVG, on the ports of the core or on those of its wrapper."""

from itertools import groupby
from typing import Any

from lpdual.design.packets import input_bytes, output_bytes
from lpdual.design.parameters import Design
from lpdual.hdl.export.wrapper_timing import packet_beats
from lpdual.reports.rendering import render

_MOST_BEATS_DRAWN = 5


def core_waves(design: Design) -> str:
    inputs, outputs = _beats(design.beats_in), _beats(design.beats_out)
    command = ["command" * (beat == inputs[0]) for beat in inputs]
    return _drawn("clk", inputs, outputs, "tuser", command, ["result"] * len(outputs))


def wrapper_waves(design: Design) -> str:
    assert design.dma
    inputs, outputs = map(_beats, packet_beats(design))
    beat_bytes = design.dma // 8

    def kept(beats: list[str], size: int) -> list[str]:
        in_last = size % beat_bytes
        return [f"low {in_last}" if in_last and beat == beats[-1] else "all" for beat in beats]

    kept_in = kept(inputs, input_bytes(design.code, in_band=design.in_band))
    kept_out = kept(outputs, output_bytes(design.code))
    return _drawn("aclk", inputs, outputs, "tkeep", kept_in, kept_out)


def _beats(count: int) -> list[str]:
    """One label a clock. The first beat is held for a clock, to show the handshake."""
    labels = [f"beat {number}" for number in range(count)]
    return [labels[0], *(labels if count <= _MOST_BEATS_DRAWN else [*labels[:2], "…", labels[-1]])]


def _drawn(
    clock: str,
    inputs: list[str],
    outputs: list[str],
    sideband: str,
    beside_inputs: list[str],
    beside_outputs: list[str],
) -> str:
    """A wire has levels. A bus has labels, and "" where it means nothing."""

    def row(at_input: list[Any], at_output: list[Any], idle: Any) -> list[Any]:
        before = at_input or [idle] * len(inputs)
        return [idle, *before, idle, idle, *(at_output or [idle] * len(outputs)), idle]

    def last(beats: list[str]) -> list[int]:
        return [int(beat == beats[-1]) for beat in beats]

    waves = {
        "s_axis_tvalid": row([1] * len(inputs), [], 0),
        "s_axis_tready": [0, 0, *row([1] * len(inputs), [], 1)[2:]],
        "s_axis_tdata": row(inputs, [], ""),
        f"s_axis_{sideband}": row(beside_inputs, [], ""),
        "s_axis_tlast": row(last(inputs), [], 0),
        "m_axis_tvalid": row([], [1] * len(outputs), 0),
        "m_axis_tready": row([], [0] + [1] * (len(outputs) - 1), 1),
        "m_axis_tdata": row([], outputs, ""),
        f"m_axis_{sideband}": row([], beside_outputs, ""),
        "m_axis_tlast": row([], last(outputs), 0),
    }
    held = {signal: _held(cells) for signal, cells in waves.items()}
    clocks = len(waves["s_axis_tvalid"])
    return render("waves.svg", clock=clock, clocks=clocks, waves=held, gap_at=len(inputs) + 2)


def _held(cells: list[Any]) -> list[tuple[Any, int, int]]:
    """Each value, with the clock at which it appears and the clocks that it stays."""
    runs = ((value, list(at)) for value, at in groupby(range(len(cells)), cells.__getitem__))
    return [(value, at[0], len(at)) for value, at in runs]
