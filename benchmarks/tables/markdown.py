"""How the manual writes tables and numbers."""

from collections.abc import Iterable, Sequence

from harness import Figures


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    first, *others = (f"| {' | '.join(map(str, cells))} |" for cells in (headings, *rows))
    return "\n".join([first, "|---" * len(headings) + "|", *others])


def amount(value: float) -> str:
    """With a decimal only where it counts."""
    return f"{value:,.1f}" if abs(value) < 10 else f"{value:,.0f}"


def roughly(value: float) -> str:
    """For times, which vary from run to run."""
    return amount(float(f"{value:.2g}"))


def rate(value: float, digits: int = 2) -> str:
    return f"{value:.2f}" if value >= 0.1 else f"{value:.{digits - 1}e}".replace("e-0", "e-")


def interval(figures: Figures) -> str:
    return "{} ({} to {})".format(*(rate(figures[name]) for name in ("fer", "fer_low", "fer_high")))


def decibels(value: float) -> str:
    return f"{round(value, 2) + 0:.2f} dB".replace("-", "−")
