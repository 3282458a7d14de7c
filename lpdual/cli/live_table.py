"""A table that grows row by row, with the state of the work below it."""

import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING

import click

from lpdual.cli.display import COMPILING, log_of_steps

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
        self._row = self._status = ""
        self._is_compiling, self._log = False, log_of_steps()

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
        self._shown_at, self._row, self._status = time.monotonic(), row, status
        if self._live.console.is_terminal:
            self._draw()
        else:
            click.echo(COMPILING if self._is_compiling else f"{status} ({in_short})", err=True)

    def show_compiling(self, is_compiling: bool) -> None:
        """It takes the place of the status."""
        self._is_compiling = is_compiling
        self._draw() if self._live.console.is_terminal else self._log(COMPILING)

    def _draw(self) -> None:
        from rich.console import Group
        from rich.text import Text

        status = COMPILING if self._is_compiling else self._status
        self._live.start()
        self._live.update(Group(Text(self._row, no_wrap=True), Text(status)), refresh=True)

    def close(self) -> None:
        self._live.stop()


@contextmanager
def live_table(*, to_stderr: bool) -> Iterator[LiveTable]:
    from lpdual.sim.campaign.compiling import watching_compiler

    with closing(LiveTable(to_stderr=to_stderr)) as table, watching_compiler(table.show_compiling):
        yield table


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
