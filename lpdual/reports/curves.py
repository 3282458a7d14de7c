"""Error-rate curves, ours and published ones, and their plot."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from lpdual.base.errors import InputError
from lpdual.base.reading.array_files import read_whole
from lpdual.base.reading.stored import fields_of, is_json, read_stored
from lpdual.base.writing.claims import claim_outputs
from lpdual.base.writing.outputs import replacing
from lpdual.reports.curve_tables import curve_rows
from lpdual.sim.campaign.checkpoint import FORMAT, VERSION
from lpdual.sim.campaign.results import confidence_interval
from lpdual.sim.channel import Channel
from lpdual.sim.floor import checkpoint as floor_checkpoint
from lpdual.sim.modulation import BPSK

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AXES = {
    "ebn0_db": "Eb/N0 (dB)",
    "esn0_db": "Es/N0 (dB)",
    "p": "probability of a flip or an erasure",
}
_ENDS = "fer_low", "fer_high"
_MARKERS = "osD^xP*<>"
_ESTIMATE_STYLE: dict[str, Any] = {"ls": "--", "marker": ".", "lw": 1.2}


@dataclass(frozen=True)
class Curve:
    label: str
    axis: str
    """`ebn0_db` or `p`."""
    points: list[tuple[float, float, float, float]]
    """The level, the frame error rate, and the ends of its interval."""
    file: Path | None = field(default=None, compare=False)
    """That it was read from."""
    estimated: bool = False
    """By `floor`, and not counted."""
    esn0_offset_db: float | None = None
    """Es/N0 less Eb/N0, if it was asked for by Es/N0. A plot of only such curves is over Es/N0."""

    @classmethod
    def from_rows(cls, label: str, rows: Iterable[dict[str, Any]]) -> Self:
        """From points of `simulate` or `floor`. Counted ones get their intervals from `frames`."""
        axis, points, estimated = "ebn0_db", [], False
        for row in rows:
            axis = "p" if row.get("ebn0_db") is None else "ebn0_db"
            fer = low = high = float(row["fer"])
            if row.get("estimated"):
                estimated = True
                low, high = (float(row.get(end, fer)) for end in _ENDS)
            elif (frames := row.get("frames")) is not None:
                errors = row.get("frame_errors", fer * frames)
                low, high = confidence_interval(round(errors), round(frames))
            if row.get("frames", row.get("runs")) != 0:
                points.append((float(row[axis]), fer, min(low, fer), max(high, fer)))
        return cls(label, axis, sorted(points), estimated=estimated)

    @classmethod
    def from_results(cls, document: dict[str, Any]) -> Self:
        options, points = document["configuration"], document["points"]
        link = options.get("modulation", BPSK), options["channel"]
        unusual = " ".join(each for each in link if each not in (BPSK, Channel.AWGN))
        sent = ", ".join(filter(None, [document["code"]["name"], unusual]))
        curve = cls.from_rows(f"{sent}: {_decoder_name(options)}", points)
        if document.get("axis") != "esn0_db":
            return curve
        return replace(curve, esn0_offset_db=points[0]["esn0_db"] - points[0]["ebn0_db"])


def _decoder_name(options: dict[str, Any]) -> str:
    """In the words of the options that choose it. The default engine goes without saying."""
    rule, engine = options.get("rule", "check"), options["engine"]
    words = [
        engine != "fixed" and engine,
        options.get("lean") and "lean",
        options.get("mode") if rule == "check" else rule,
    ]
    extras = [f"{name} {options[name]}" for name in ("retries", "search") if options.get(name)]
    return ", ".join([" ".join(filter(None, words)), *extras])


def read_curve(path: str | Path) -> Curve:
    """From results of `simulate` or `floor`, or from a table with FER, and Eb/N0 or p."""
    path = Path(path)
    if path.is_dir():
        has_only_floor = (path / "floor.json").exists() and not (path / "results.json").exists()
        path /= "floor.json" if has_only_floor else "results.json"
    return replace(_parse_curve(path), file=path.absolute())


def _parse_curve(path: Path) -> Curve:
    if is_json(content := read_whole(path)):
        formats = {FORMAT: VERSION, floor_checkpoint.FORMAT: floor_checkpoint.VERSION}
        document = read_stored(path, formats, content)
        with fields_of(path):
            return Curve.from_results(document)
    return Curve.from_rows(path.stem, curve_rows(path, content))


def check_plot(path: str | Path, axes: Iterable[str]) -> None:
    if Path(path).suffix.lower() not in (".png", ".svg"):
        raise InputError(f"{path}: a plot is a .png or an .svg file")
    if len(set(axes)) > 1:
        raise InputError(f"{path}: curves over Eb/N0 and curves over p cannot share a plot")


def plot_curves(curves: Sequence[Curve], path: str | Path, *, title: str = "") -> Path:
    check_plot(path, (curve.axis for curve in curves if curve.points))
    claim_outputs(named=[path], inputs=[curve.file for curve in curves])
    figure = curves_figure(curves, title=title)
    with replacing(Path(path)) as file:
        figure.savefig(file, format=Path(path).suffix[1:].lower(), dpi=120)
    return Path(path)


def curves_figure(curves: Sequence[Curve], *, title: str = "") -> "Figure":
    """Bars are 95% intervals. A point without errors is drawn as an arrowhead at its bound.

    Estimates are dashed, with a band for the interval, in the colour of a counted namesake.
    """
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

    figure = Figure(figsize=(8, 5), layout="constrained")
    axes = figure.subplots()
    curves = _over_one_axis(curves)
    counted = {curve.label for curve in curves if not curve.estimated}
    named = [curve for curve in curves if not (curve.estimated and curve.label in counted)]
    handles, labels = [], []
    for curve in curves:
        own = [at for at, other in enumerate(named) if other is curve]
        number = (own or [at for at, other in enumerate(named) if other.label == curve.label])[0]
        style = draw_curve(axes, curve, f"C{number % 10}", _MARKERS[number % len(_MARKERS)])
        if own:
            handles.append(Line2D([], [], **style))
            labels.append(_plain(curve.label) + " (estimate)" * curve.estimated)
    if len(named) < len(curves):
        handles.append(Line2D([], [], color="grey", **_ESTIMATE_STYLE))
        labels.append("estimate, not counted")
    if any(not rate and bound for curve in curves for _, rate, _, bound in curve.points):
        handles.append(Line2D([], [], color="grey", marker="v", ls=""))
        labels.append("no error: 95% upper bound")
    axes.legend(handles, labels, loc="best", fontsize=9)
    axes.set(ylabel="frame error rate", yscale="log", title=_plain(title))
    axes.grid(alpha=0.3)
    return figure


def _over_one_axis(curves: Sequence[Curve]) -> Sequence[Curve]:
    moved = [
        replace(curve, axis="esn0_db", points=[(p[0] + offset, *p[1:]) for p in curve.points])
        for curve in curves
        if (offset := curve.esn0_offset_db) is not None
    ]
    return moved if len(moved) == len(curves) else curves


def draw_curve(axes: Any, curve: Curve, colour: str, marker: str) -> dict[str, Any]:
    """Returns the style of its line."""
    style: dict[str, Any] = {"color": colour, "marker": marker, "mfc": "none", "lw": 1.2}
    if curve.estimated:
        style = {"color": colour, **_ESTIMATE_STYLE}
    if seen := [point for point in curve.points if point[1]]:
        levels, rates, lows, highs = zip(*seen, strict=True)
        axes.plot(levels, rates, **style)
        if curve.estimated and len(seen) > 1:
            axes.fill_between(levels, lows, highs, color=colour, alpha=0.2, lw=0)
        else:
            axes.vlines(levels, lows, highs, color=colour, lw=0.8)
    for level, _, _, bound in (p for p in curve.points if not p[1] and p[3]):
        axes.plot(level, bound, color=colour, marker="v")
    if curve.points:
        axes.set_xlabel(_AXES[curve.axis])
    return style


def _plain(text: str) -> str:
    """Keeps Matplotlib from reading a name as mathematics."""
    return "".join(c if c.isprintable() else "?" for c in text).replace("$", r"\$")
