"""Runs a cocotb bench in a simulator. Its job goes in as a pickle, and its log comes back so."""

import os
import pickle
import sys
from pathlib import Path
from typing import Any

import find_libpython
from cocotb_tools import config as cocotb_config

from lpdual.base.errors import ToolError
from lpdual.base.progress import Progress
from lpdual.base.scratch import scratch_folder
from lpdual.base.tools import ProgramFailed, run_program
from lpdual.sim.rtl.bench_job import FRAME_DONE, JOB_FILE, LOG_FILE


def run_bench(
    command: list[str], *, top: str, bench: str, job: Any, frames: int, progress: Progress
) -> Any:
    done = 0

    def count_frames(line: str) -> None:
        nonlocal done
        done += line == FRAME_DONE
        progress(f"Simulating {top}: {done} of {frames} frames")

    with scratch_folder() as directory:
        (directory / JOB_FILE).write_bytes(pickle.dumps(job))
        output = run_program(
            "the simulation",
            command,
            cwd=directory,
            env=_environment(top, bench),
            on_line=count_frames,
        )
        # A simulator exits with 0 even if the bench raised. The log is its last act.
        if not (directory / LOG_FILE).exists():
            raise ProgramFailed("the test bench did not finish", output)
        return pickle.loads((directory / LOG_FILE).read_bytes())


def _environment(top: str, bench: str) -> dict[str, str]:
    libpython = find_libpython.find_libpython()
    if libpython is None:
        raise ToolError("cocotb needs Python's shared library; install libpython3 or python3-dev")
    return {
        "GPI_USERS": f"{libpython};{cocotb_config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path),
        "PYTHONWARNINGS": "ignore::DeprecationWarning",
        "COCOTB_TOPLEVEL": top,
        "COCOTB_TEST_MODULES": f"lpdual.sim.rtl.{bench}",
        "COCOTB_TRUST_INERTIAL_WRITES": "0",
        "COCOTB_REWRITE_ASSERTION_FILES": "",
        "TOPLEVEL_LANG": "verilog",
    }
