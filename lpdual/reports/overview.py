"""What a buyer looks for first in a datasheet: speed, latency and error rates."""

from statistics import mean
from typing import TYPE_CHECKING, Any

from lpdual.design.parameters import Design
from lpdual.hdl.export.throughput import estimate_pace
from lpdual.hdl.export.timing import Timing
from lpdual.sim.campaign.short_curve import ShortPoint, short_curve

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PACED_FRAMES = 400


def overview(design: Design, timing: Timing) -> dict[str, Any] | None:
    if not (points := short_curve(design)):
        return None
    rows = []
    for point in points:
        iterations = point.iterations[:_PACED_FRAMES]
        pace = estimate_pace(design, timing, iterations, point.searched)
        rows.append(point._asdict() | pace._asdict() | {"mean_iterations": mean(point.iterations)})
    return {"rows": rows, "figure": _figure(points, proves=design.kind.proves)}


def _figure(points: list[ShortPoint], *, proves: bool) -> "Figure":
    from matplotlib.figure import Figure

    from lpdual.reports.curves import Curve, draw_curve

    counted = (point._asdict() | {"fer": point.frame_errors / point.frames} for point in points)
    figure = Figure(figsize=(10, 3))
    figure.subplots_adjust(left=0.08, right=0.99, bottom=0.16, top=0.96)
    errors, beside = figure.subplots(1, 2, sharex=True)
    draw_curve(errors, Curve.from_rows("", counted), "C0", "o")
    errors.set(ylabel="frame error rate", yscale="log")
    values = [100 * p.certified / p.frames if proves else mean(p.iterations) for p in points]
    beside.plot([point.ebn0_db for point in points], values, color="C1", marker="o", lw=1.2)
    label, span = ("certified (%)", (-4, 104)) if proves else ("mean iterations", (0, None))
    beside.set(xlabel=errors.get_xlabel(), ylabel=label, ylim=span)
    for axes in (errors, beside):
        axes.grid(alpha=0.3)
    return figure
