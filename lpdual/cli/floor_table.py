"""Estimates as they come in."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from lpdual.cli.display import print_warning
from lpdual.cli.live_table import clock, heading, live_table

if TYPE_CHECKING:
    from lpdual.sim.floor.checkpoint import Floor
    from lpdual.sim.floor.estimate import Estimate

_ROW = "{:>7} ||{:>13} |{:>19} |{:>5} ||{:>10} | {}"
_NAMES = "Eb/N0", "FER estimate", "95% interval", "RUNS", "CODEWORDS", "(wrong bits, odd checks)"
_SHOWN_SETS = 3


def _row(point: "Estimate") -> str:
    facts = point.to_json()
    interval = "{fer_low:.2e}..{fer_high:.2e}" if point.fer else "< {fer_high:.0e}"
    sets = facts["trapping_sets"][:_SHOWN_SETS]
    return _ROW.format(
        f"{point.noise.level:.2f}",
        f"{point.fer:.2e}" if point.fer else "",
        interval.format(**facts) if len(point.runs) > 1 else "",
        len(point.runs),
        f"{facts['codeword_share']:.1%}" if point.fer else "",
        ", ".join("({a},{b}) {share:.0%}".format(**each) for each in sets),
    ).rstrip()


@contextmanager
def floor_table(*, to_stderr: bool) -> Iterator[Callable[["Floor"], None]]:
    """Prints each finished point, and its doubts as warnings."""
    printed, runs_at_start, started = -1, 0, time.monotonic()

    def show(floor: "Floor") -> None:
        nonlocal printed, runs_at_start
        runs, points = floor.plan.options.runs, floor.points
        done = sum(len(point.runs) for point in points)
        if printed < 0:
            table.print(heading(floor.plan, [_ROW.format(*_NAMES)]))
            printed, runs_at_start = 0, done
        while printed < len(points) and len(points[printed].runs) == runs:
            table.print(_row(points[printed]))
            for doubt in points[printed].doubts:
                print_warning(f"at {points[printed].noise} {doubt}")
            printed += 1
        if printed == len(points) or not table.wants_status:
            return
        point, state = points[printed], "waiting for the first run"
        if done > runs_at_start:
            pace = (time.monotonic() - started) / (done - runs_at_start)
            state = f"about {clock(pace * (runs * len(points) - done))} left in all"
        table.show_status(
            f"Point {printed + 1} of {len(points)}, {point.noise}: {state}",
            row=_row(point),
            in_short=f"{len(point.runs)} of {runs} runs",
        )

    with live_table(to_stderr=to_stderr) as table:
        yield show
