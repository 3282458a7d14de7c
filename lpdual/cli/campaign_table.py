"""A campaign as it runs: AFF3CT's columns, then ours."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from lpdual.sim.campaign.checkpoint import Results
    from lpdual.sim.campaign.results import Point

_ROW = "{:>6} |{:>7} ||{:>11} |{:>9} |{:>7} |{:>9} |{:>9} ||{:>8} |{:>9} ||{:>19} |{:>6} |{:>6} |{:>9} |{:>7}"  # noqa: E501
_LOG_SECONDS = 30


def _heading(results: "Results") -> str:
    code, options = results.plan.code, results.plan.configuration()
    del options["code_sha256"]
    chosen = ", ".join(f"{name} {value}" for name, value in options.items() if value is not None)
    level = ("Es/N0", "Eb/N0") if results.points[0].noise.p is None else ("", "EP")
    names = (*level, "FRA", "BE", "FE", "BER", "FER", "SIM_THR", "ET/RT")
    names += ("FER interval", "UNDET", "ML", "CERTIFIED", "SWEEPS")  # type: ignore[assignment]
    units = ["(dB)" if level[0] else ""] * 2 + [""] * 5 + ["(Mb/s)", "(hhmmss)", "(95%)"] + [""] * 4
    lines = [f" {code.name!r}: n {code.n}, k {code.k}", f" {chosen}"]
    lines += [_ROW.format(*cells)[1:].rstrip() for cells in (names, units)]
    return "\n".join(f"#{line}" for line in lines)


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
        _clock(seconds),
        interval.format(**facts),
        counts.undetected_errors,
        counts.ml_errors,
        f"{facts['certified']:.2%}",
        f"{facts['mean_iterations']:.2f}",
    )


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60:02}h{minutes % 60:02}'{rest:02}"


@contextmanager
def campaign_table(*, to_stderr: bool) -> Iterator[Callable[["Results"], None]]:
    """Prints each finished point. The one at work is on standard error, with the time left."""
    from rich.console import Console, Group
    from rich.live import Live
    from rich.text import Text

    console = Console(stderr=True)
    live = Live(console=console, transient=True, auto_refresh=False)
    printed, shown_at = -1, time.monotonic()

    def echo(text: str) -> None:
        live.stop()
        click.echo(text, err=to_stderr)

    def show(results: "Results") -> None:
        nonlocal printed, shown_at
        plan, points = results.plan, results.points
        if printed < 0:
            echo(_heading(results))
            printed = 0
        while printed < len(points) and plan.is_met(points[printed].counts):
            echo(_row(points[printed], points[printed].seconds))
            printed += 1
        pause = 0.2 if console.is_terminal else _LOG_SECONDS
        first_sight = console.is_terminal and not live.is_started
        if printed == len(points) or not (first_sight or time.monotonic() > shown_at + pause):
            return
        point, shown_at = points[printed], time.monotonic()
        share = point.counts.frames / max(1, plan.expected_frames(point.counts))
        left = point.seconds * (1 - share) / share if share else 0
        state = (
            f"{share:.0%}, about {_clock(left)} left" if share else "waiting for its first frames"
        )
        status = f"Point {printed + 1} of {len(points)}, {point.noise}: {state}"
        if console.is_terminal:
            live.start()
            live.update(Group(Text(_row(point, left), no_wrap=True), Text(status)), refresh=True)
        else:
            counts = point.counts
            click.echo(f"{status} ({counts.frame_errors} of {counts.frames} wrong)", err=True)

    try:
        yield show
    finally:
        live.stop()
