"""The generated Verilog, running under the cocotb bench or in a compiled loop."""

import os
import pickle
import sys
import tempfile
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path

import find_libpython
import numpy as np
from cocotb_tools import config as cocotb_config

from lpdual.base.arrays import Integers
from lpdual.base.errors import ToolError
from lpdual.base.progress import Progress, quiet
from lpdual.base.tools import ProgramFailed, run_program
from lpdual.design.frames import DecodedFrame, FrameSettings
from lpdual.design.identifiers import RESERVED_BY
from lpdual.design.parameters import Design
from lpdual.hdl.sideband import TAG_BITS
from lpdual.hdl.verilog import emit_verilog
from lpdual.sim.rtl.beats import core_output, input_frame
from lpdual.sim.rtl.bench_job import FRAME_DONE, JOB_FILE, LOG_FILE, Burst, BurstLog
from lpdual.sim.rtl.simulators import Verilator, find_simulator
from lpdual.sim.rtl.stream_loop import stream_frames


class SimulatedCore:
    def __init__(
        self, design: Design, *, simulator: str | None = None, progress: Progress = quiet
    ) -> None:
        self.design = design
        name = design.options.module_name
        top = f"{name}_core" if name in RESERVED_BY else name
        self.simulator = find_simulator(top, simulator)
        self._progress = progress
        self.verilog = emit_verilog(design, progress)
        self._source = self.verilog.replace(f"\nmodule {name}(", f"\nmodule {top}(")

    @cached_property
    def _command(self) -> list[str]:
        return self.simulator.prepare(self._source, self._progress)

    def run(self, bursts: list[Burst]) -> list[BurstLog]:
        """Runs the bursts on a core fresh from power-up."""
        total, done = sum(len(burst.frames) for burst in bursts if not burst.reset), 0

        def count_frames(line: str) -> None:
            nonlocal done
            done += line == FRAME_DONE
            self._progress(f"Simulating the Verilog: {done} of {total} frames")

        with tempfile.TemporaryDirectory(prefix="lpdual-") as scratch:
            directory = Path(scratch)
            (directory / JOB_FILE).write_bytes(pickle.dumps(bursts))
            output = run_program(
                "the simulation",
                self._command,
                cwd=directory,
                env=_cocotb_environment(self.simulator.top),
                on_line=count_frames,
            )
            # A simulator exits with 0 even if the bench raised. The log is its last act.
            if not (directory / LOG_FILE).exists():
                raise ProgramFailed("the test bench did not finish", output)
            logs: list[BurstLog] = pickle.loads((directory / LOG_FILE).read_bytes())
        return logs

    def stream(self, blocks: Iterable[Integers], settings: FrameSettings) -> Iterator[DecodedFrame]:
        """Decodes one frame a row, offered back to back and taken without back-pressure."""
        if not isinstance(self.simulator, Verilator):
            return iter(self.decode_on_bench(np.concatenate(list(blocks)), settings))
        program = self.simulator.prepare_loop(self._source, self._progress)
        self._progress("Simulating the Verilog")
        return stream_frames(program, self.design, blocks, settings)

    def decode(self, inputs: Integers, settings: FrameSettings) -> list[DecodedFrame]:
        return list(self.stream([inputs], settings))

    def decode_on_bench(self, inputs: Integers, settings: FrameSettings) -> list[DecodedFrame]:
        """The same under cocotb, which any simulator can run."""
        design = self.design
        frames = [
            input_frame(design, row, settings, tag=number % (1 << TAG_BITS))
            for number, row in enumerate(inputs)
        ]
        (log,) = self.run([Burst(frames=frames)])
        if log.hung:
            raise ToolError(f"the simulated core did not finish frame {len(log.frames)}")
        outputs = [core_output(design, frame) for frame in log.frames]
        return [
            DecodedFrame(
                bits=output.bits,
                status=output.status,
                iterations=output.iterations,
                llr=row,
                unit=design.options.llr_step,
                finished_at_cycle=frame.finished_at_cycle,
            )
            for row, output, frame in zip(inputs, outputs, log.frames, strict=True)
        ]


def _cocotb_environment(top: str) -> dict[str, str]:
    libpython = find_libpython.find_libpython()
    if libpython is None:
        raise ToolError("cocotb needs Python's shared library; install libpython3 or python3-dev")
    return {
        "GPI_USERS": f"{libpython};{cocotb_config.pygpi_entry_point()}",
        "PYGPI_PYTHON_BIN": sys.executable,
        "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path),
        "PYTHONWARNINGS": "ignore::DeprecationWarning",
        "COCOTB_TOPLEVEL": top,
        "COCOTB_TEST_MODULES": "lpdual.sim.rtl.bench",
        "COCOTB_TRUST_INERTIAL_WRITES": "0",
        "COCOTB_REWRITE_ASSERTION_FILES": "",
        "TOPLEVEL_LANG": "verilog",
    }
