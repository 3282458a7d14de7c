"""What `plan --latency` has compared, and why it recommends one."""

import shlex
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from lpdual.jobs.latency_plan import Alternative, LatencyPlan

_ROW = "{:<8}{:>11}{:>8}{:>9}  {:<18}{:>8}{:>12}{:>8}  {}"
_NAMES = {"search": "the search", "retries": "retries", "neither": "neither"}


def print_alternatives(found: "LatencyPlan", latency: int, *, is_level_given: bool) -> None:
    click.echo(
        f"Within {latency:,} clocks, on the same {found.frames:,} frames of {found.code} "
        f"at {found.ebn0_db:g} dB."
    )
    if not is_level_given:
        click.echo("At that Eb/N0, about 1% of the frames are wrong with neither. --ebn0 sets it.")
    titles = "Worst case", "Errors", "FER", "95% interval", f"LUT{found.lut_inputs}s", "Block RAMs"
    click.echo("\n" + _ROW.format("", *titles, "Mb/s", "Options"))
    for each in found.alternatives:
        click.echo(_row(each))
    for choice, reason in found.left_out.items():
        click.echo(f"{choice:<8} Left out: {reason}")
    click.echo("\nThe worst case is in clocks. With more --lanes, more iterations fit.\n")


def _row(each: "Alternative") -> str:
    low = f"{each.fer_low:.1e}.." if each.frame_errors else "< "
    return _ROW.format(
        each.choice,
        f"{each.worst_case_clocks:,}",
        f"{each.frame_errors:,}",
        f"{each.fer:.1e}" if each.frame_errors else "0",
        f"{low}{each.fer_high:.1e}",
        f"{round(each.luts, -2):,}",
        each.brams,
        shown_mbps(each.mbps),
        (shlex.join(each.options) or "none")
        + " (too large)" * (each.fits is False)
        + " (too slow)" * (not each.reaches),
    )


def shown_mbps(mbps: float) -> str:
    return f"{int(mbps):,}" if mbps >= 100 else f"{mbps:.3g}"


def latency_verdict(found: "LatencyPlan", throughput: float | None) -> str:
    if found.fits is False:
        return f"None fits {found.device}, but it may with fewer --lanes. This is the smallest:"
    if not found.reaches:
        return f"None reaches {throughput:,g} Mb/s. This is the fastest that fits:"
    usable = [each for each in found.alternatives if each.fits is not False and each.reaches]
    if len(usable) == 1:
        reason = "the only one that meets all your limits"
    elif not any(each.frame_errors for each in usable):
        reason = "the cheapest, as no frame was wrong. A lower --ebn0 tells them apart"
    elif sum(each.frame_errors <= found.frame_errors for each in usable) > 1:
        reason = "the cheapest of those whose errors do not differ significantly from the fewest"
    else:
        reason = "with the fewest errors"
        reason += " of those that meet your limits" * (len(usable) < len(found.alternatives))
    return f"Recommended: {_NAMES[found.choice]}, {reason}:"
