"""The figures of the HTML reports."""

from itertools import islice, zip_longest
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from lpdual.design.frames import MODE_STAGES
from lpdual.sim.verify.waveform import Replay

BLUE, ORANGE, GREY, RED = "#1f6fb2", "#d9822b", "#555555", "#c0262d"
_PANELS, _LEAST_CLIMB = 4, 3
_WAVEFORM_CLOCKS = 32


def _ascends(trace: dict[str, Any]) -> bool:
    """A trace is of a frame's first stage."""
    return MODE_STAGES[trace["mode"]][0].kind.proves


def _objectives(trace: dict[str, Any], decoder: str) -> dict[int, float]:
    """D by iteration. The RTL shows nothing before its first."""
    values = dict(enumerate(trace["dual_objective"][decoder], 1))
    return values if decoder == "rtl" else {0: trace["initial_objective"]} | values


def _climb(trace: dict[str, Any]) -> int:
    """The iterations in which D rises."""
    return int((np.diff(list(_objectives(trace, "fixed").values())) > 0).sum())


def telling_traces(traces: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The longest climbs of D, by turns with a proof and without. Min-sum is no ascent."""
    ascents = sorted(filter(_ascends, traces), key=_climb, reverse=True)
    climbs = [trace for trace in ascents if _climb(trace) >= _LEAST_CLIMB]
    climbs = climbs or [trace for trace in ascents[:1] if _climb(trace)]
    proved = [trace for trace in climbs if trace["lp_optimum"] is not None]
    unproved = [trace for trace in climbs if trace["lp_optimum"] is None]
    by_turns = (trace for pair in zip_longest(proved, unproved) for trace in pair if trace)
    return sorted(islice(by_turns, _PANELS), key=lambda trace: trace["lp_optimum"] is None)


def objective_figure(traces: list[dict[str, Any]]) -> Figure | None:
    """D by iteration on a few frames, from its value before the first."""
    if not (shown := telling_traces(traces)):
        return None
    figure = Figure(figsize=(10, 3.2), layout=ConstrainedLayoutEngine(w_pad=0.15))
    styles: dict[str, dict[str, Any]] = {
        "rtl": {"label": "RTL", "color": BLUE, "marker": "o", "mfc": "none", "ms": 8, "ls": ""},
        "fixed": {"label": "fixed point", "color": BLUE, "marker": "."},
        "float": {"label": "floating point", "color": ORANGE, "marker": "x", "ls": "--"},
    }
    optimum: dict[str, Any] = {"label": "exact LP optimum", "color": GREY, "ls": ":"}
    for axes, trace in zip(figure.subplots(1, len(shown), squeeze=False)[0], shown, strict=True):
        for name, style in styles.items():
            values = _objectives(trace, name)
            axes.plot(list(values), list(values.values()), **style)
        if trace["lp_optimum"] is not None:
            axes.axhline(trace["lp_optimum"], **optimum)
        ending = "no proof" if trace["lp_optimum"] is None else "proved"
        axes.set_title(f"Frame {trace['frame']}, {trace['kind']}:\n{ending}", fontsize=9)
        axes.set_xlabel("iteration")
        axes.ticklabel_format(axis="y", useOffset=False)
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    figure.axes[0].set_ylabel("dual objective D")
    handles = [Line2D([], [], **style) for style in (*styles.values(), optimum)]
    figure.legend(handles=handles, loc="outside upper center", ncols=4, frameon=False)
    return figure


def error_figure(traces: list[dict[str, Any]], *, unit: float) -> Figure:
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    axes = figure.subplots()
    for trace in traces:
        errors = trace["rms_residual_error"]
        colour = BLUE if _ascends(trace) else ORANGE
        axes.plot(range(1, len(errors) + 1), errors, color=colour, marker=".", alpha=0.7)
    last_bit = axes.axhline(unit, color=GREY, ls=":", label="one unit in the last place of R")
    axes.set(xlabel="iteration", ylabel="RMS error of R (LLR units)", ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    kinds = {True: (BLUE, "LP"), False: (ORANGE, "min-sum")}
    shown = (kinds[each] for each in kinds if each in map(_ascends, traces))
    handles = [Line2D([], [], color=colour, label=label) for colour, label in shown]
    figure.legend(handles=[*handles, last_bit], loc="outside upper center", ncols=3, frameon=False)
    return figure


def loss_figure(document: dict[str, Any]) -> Figure:
    """For each set of widths, which fix the cost, the step that loses least."""
    figure = Figure(figsize=(10, 4), layout="constrained")
    axes = figure.subplots()
    cost = "luts" if document["device"] else "memory_bits"
    measured = [setting for setting in document["settings"] if setting["loss_db"] is not None]
    measured.sort(key=lambda setting: -setting["loss_db"])
    for setting in {(s["llr_bits"], s["guard_bits"], s["dual_bits"]): s for s in measured}.values():
        place = setting[cost], setting["loss_db"]
        colour = ORANGE if setting == document["recommended"] else BLUE
        axes.errorbar(*place, setting["margin_db"], marker="o", color=colour, elinewidth=0.8)
        own_cap = ", u {dual_bits}" * ("--dual-bits" in setting["options"])
        label = ("{llr_bits}+{guard_bits}" + own_cap + "\n{llr_step:g}").format(**setting)
        axes.annotate(label, place, (5, 3), textcoords="offset points", size=8)
    axes.axhline(document["max_loss_db"], color=GREY, ls=":")
    axes.set(xlabel="LUTs" if document["device"] else "memory bits per frame", ylabel="loss (dB)")
    axes.margins(0.08, 0.15)
    return figure


def waveform_figure(replay: Replay) -> Figure:
    """The clocks around a mismatch: the handshakes, and the writes of the lane that differs."""
    lane = (replay.difference and replay.difference.lane) or 0
    first = max(0, replay.clock - _WAVEFORM_CLOCKS // 2)
    clocks = range(first, min(first + _WAVEFORM_CLOCKS, len(replay.ports["s_axis_tvalid"])))
    writes = replay.writes
    write_at = {clock: write for write, clock in enumerate(writes.clocks.tolist())}
    wires = {
        name: replay.ports[name][first : clocks.stop] for name in ("s_axis_tvalid", "m_axis_tvalid")
    }
    wires["write accepted"] = [clock in write_at for clock in clocks]
    buses = {
        "step": writes.steps,
        f"u, lane {lane}": writes.duals[:, lane],
        f"R, lane {lane}": writes.residuals[:, lane],
    }
    figure = Figure(figsize=(10, 2.8), layout="constrained")
    axes = figure.subplots()
    for row, levels in enumerate(wires.values()):
        heights = 0.6 * np.array(levels) - row - 0.3
        axes.stairs(heights, range(first, clocks.stop + 1), baseline=None, color=BLUE)
    for row, values in enumerate(buses.values(), len(wires)):
        for clock in filter(write_at.__contains__, clocks):
            axes.barh(-row, 1, 0.7, left=clock, fill=False, edgecolor=BLUE)
            axes.text(clock + 0.5, -row, values[write_at[clock]], ha="center", va="center", size=7)
    axes.axvspan(replay.clock, replay.clock + 1, color=RED, alpha=0.2, linewidth=0)
    labels = [*wires, *buses]
    axes.set_yticks(-np.arange(len(labels)), labels)
    axes.set(xlabel="clock", xlim=(first, clocks.stop), ylim=(0.4 - len(labels), 0.6))
    return figure
