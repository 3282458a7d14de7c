"""A table that grows row by row, with the state of the work below it."""

import time
from typing import TYPE_CHECKING

import click

if TYPE_CHECKING:
    from lpdual.sim.campaign.plan import Experiment

_TERMINAL_SECONDS, _LOG_SECONDS = 0.2, 30


class LiveTable:
    """The status goes to standard error: in place on a terminal, and now and then to a log."""

    def __init__(self, *, to_stderr: bool) -> None:
        from rich.console import Console
        from rich.live import Live

        self._to_stderr, self._shown_at = to_stderr, time.monotonic()
        self._live = Live(console=Console(stderr=True), transient=True, auto_refresh=False)

    def print(self, text: str) -> None:
        self._live.stop()
        click.echo(text, err=self._to_stderr)

    @property
    def wants_status(self) -> bool:
        waited = time.monotonic() - self._shown_at
        if self._live.console.is_terminal:
            return waited > _TERMINAL_SECONDS or not self._live.is_started
        return waited > _LOG_SECONDS

    def show_status(self, status: str, *, row: str, in_short: str) -> None:
        """A terminal gets the unfinished `row`, and a log gets it `in_short`."""
        from rich.console import Group
        from rich.text import Text

        self._shown_at = time.monotonic()
        if self._live.console.is_terminal:
            self._live.start()
            self._live.update(Group(Text(row, no_wrap=True), Text(status)), refresh=True)
        else:
            click.echo(f"{status} ({in_short})", err=True)

    def close(self) -> None:
        self._live.stop()


def heading(plan: "Experiment", rows: list[str]) -> str:
    """The code, the options and `rows`, as comments. Each row gives up its first character."""
    code, options = plan.code, plan.configuration()
    del options["code_sha256"]
    chosen = ", ".join(f"{name} {value}" for name, value in options.items() if value is not None)
    lines = [f" {code.name!r}: n {code.n}, k {code.k}", f" {chosen}"]
    return "\n".join(f"#{line}" for line in lines + [row[1:].rstrip() for row in rows])


def clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60:02}h{minutes % 60:02}'{rest:02}"
