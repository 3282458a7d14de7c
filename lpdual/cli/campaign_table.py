"""A campaign as it runs: AFF3CT's columns, then ours."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from lpdual.cli.live_table import clock, heading, live_table

if TYPE_CHECKING:
    from lpdual.sim.campaign.checkpoint import Results
    from lpdual.sim.campaign.results import Point

_ROW = "{:>6} |{:>7} ||{:>11} |{:>9} |{:>7} |{:>9} |{:>9} ||{:>8} |{:>9} ||{:>19} |{:>6} |{:>6} |{:>9} |{:>7} ||{:>9} |{:>9}"  # noqa: E501


def _heading(results: "Results") -> str:
    level = ("Es/N0", "Eb/N0") if results.points[0].noise.p is None else ("", "EP")
    names = [*level, "FRA", "BE", "FE", "BER", "FER", "SIM_THR", "ET/RT"]
    names += ["FER interval", "UNDET", "ML", "CERTIFIED", "ITER", "MSG_FER", "CLOCKS"]
    units = ["(dB)" if level[0] else ""] * 2 + [""] * 5 + ["(Mb/s)", "(hhmmss)", "(95%)"]
    units += [""] * 5 + ["(a frame)"]
    return heading(results.plan, [_ROW.format(*cells) for cells in (names, units)])


def _row(point: "Point", seconds: float) -> str:
    facts, counts = point.to_json(), point.counts
    interval = "{fer_low:.2e}..{fer_high:.2e}" if counts.frame_errors else "< {fer_high:.2e}"
    over_p = point.noise.p is not None
    return _ROW.format(
        "" if over_p else f"{facts['esn0_db']:.2f}",
        f"{point.noise.level:{'.3g' if over_p else '.2f'}}",
        counts.frames,
        counts.bit_errors,
        counts.frame_errors,
        f"{facts['ber']:.2e}",
        f"{point.fer:.2e}",
        f"{counts.frames * point.code.k / point.seconds / 1e6:.3f}" if point.seconds else "",
        clock(seconds),
        interval.format(**facts),
        counts.undetected_errors,
        counts.ml_errors,
        f"{facts['certified']:.2%}",
        f"{facts['mean_iterations']:.2f}",
        "-" if point.message_fer is None else f"{point.message_fer:.2e}",
        "-" if point.clocks_per_frame is None else f"{point.clocks_per_frame:.1f}",
    )


@contextmanager
def campaign_table(*, to_stderr: bool) -> Iterator[Callable[["Results"], None]]:
    """Prints each finished point. The one at work is on standard error, with the time left."""
    printed = -1

    def show(results: "Results") -> None:
        nonlocal printed
        plan, points = results.plan, results.points
        if printed < 0:
            table.print(_heading(results))
            printed = 0
        while printed < len(points) and plan.is_met(points[printed].counts):
            table.print(_row(points[printed], points[printed].seconds))
            printed += 1
        if printed == len(points) or not table.wants_status:
            return
        point, counts = points[printed], points[printed].counts
        share = counts.frames / max(1, plan.expected_frames(counts))
        left = point.seconds * (1 - share) / share if share else 0
        state = (
            f"{share:.0%}, about {clock(left)} left" if share else "waiting for its first frames"
        )
        table.show_status(
            f"Point {printed + 1} of {len(points)}, {point.noise}: {state}",
            row=_row(point, left),
            in_short=f"{counts.frame_errors} of {counts.frames} wrong",
        )

    with live_table(to_stderr=to_stderr) as table:
        yield show
