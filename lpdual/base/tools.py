"""Finding and running outside programs."""

import os
import shutil
import signal
import subprocess
import sys
import sysconfig
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from lpdual.base.errors import ToolError
from lpdual.base.shortages import shortage_in

_LOG_TAIL_LINES = 12


def find_program(*names: str) -> str | None:
    """The first of `names` in this Python environment, activated or not, or on PATH."""
    own = [sysconfig.get_path("scripts"), str(Path(sys.executable).parent)]
    path = os.pathsep.join([*own, os.environ.get("PATH", os.defpath)])
    return next(filter(None, (shutil.which(name, path=path) for name in names)), None)


def run_program(
    title: str,
    command: Sequence[str | Path],
    *,
    cwd: Path,
    env: Mapping[str, str] | None = None,
    on_line: Callable[[str], None] = lambda line: None,
) -> str:
    """Runs `command` and returns all it printed. A failure raises a `ToolError`."""
    lines = []
    try:
        process = subprocess.Popen(
            command,
            cwd=cwd,
            env={**os.environ, **(env or {})},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
    except OSError as error:
        raise ToolError(f"cannot start {title}: {error}") from error
    with process:
        assert process.stdout is not None
        try:
            for line in process.stdout:
                lines.append(line)
                on_line(line.rstrip())
        except BaseException:
            process.kill()
            raise
    output = "".join(lines)
    if (status := process.returncode) < 0:
        output += f"{signal.strsignal(-status)}\n"  # as a shell would report it
    if status:
        raise ProgramFailed(f"{title} failed with status {status}", output)
    return output


class ProgramFailed(ToolError):
    """It tells the shortage that the log shows, or else how the log ends."""

    def __init__(self, summary: str, log: str) -> None:
        tail = [f"  {line[:300]}" for line in log.splitlines() if line.strip()][-_LOG_TAIL_LINES:]
        ending = "\n".join(["its output ended:", *tail])
        super().__init__(f"{summary}: {shortage_in(log) or ending}")
