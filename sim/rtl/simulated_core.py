"""The generated Verilog, running under the cocotb bench or in a compiled loop."""

from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.base.errors import ToolError
from lpdual.base.progress import Progress, quiet
from lpdual.design.frames import DecodedFrame, FrameSettings
from lpdual.design.identifiers import RESERVED_BY, require_free_name
from lpdual.design.parameters import Design
from lpdual.hdl.export.verilog import emit_verilog
from lpdual.hdl.words.sideband import TAG_BITS
from lpdual.sim.rtl.beats import core_output, input_frame
from lpdual.sim.rtl.bench_job import Burst, BurstLog
from lpdual.sim.rtl.cocotb_run import run_bench
from lpdual.sim.rtl.dma_job import Round, RoundLog
from lpdual.sim.rtl.simulators import Verilator, find_simulator
from lpdual.sim.rtl.stream_loop import stream_frames


class SimulatedCore:
    def __init__(
        self, design: Design, *, simulator: str | None = None, progress: Progress = quiet
    ) -> None:
        self.design = design
        name = design.options.module_name
        require_free_name(name, design.options.target, is_stored=True)  # no bench is written
        top = f"{name}_core" if name in RESERVED_BY else name
        self.simulator = find_simulator(top, simulator)
        self._progress = progress
        self.verilog = emit_verilog(design, progress)
        self._source = self.verilog.replace(f"\nmodule {name}(", f"\nmodule {top}(").replace(
            f"\n  {name} core (", f"\n  {top} core ("
        )

    @cached_property
    def _command(self) -> list[str]:
        return self.simulator.prepare(self._source, self._progress)

    def run(self, bursts: list[Burst]) -> list[BurstLog]:
        """Runs the bursts on a core fresh from power-up."""
        return self._run_bursts(self._command, self.simulator.top, bursts)

    def run_encoder(self, bursts: list[Burst]) -> list[BurstLog]:
        """The same for the encoder beside it."""
        assert self.design.encoder_module
        simulator = find_simulator(self.design.encoder_module, self.simulator.name)
        command = simulator.prepare(self._source, self._progress)
        return self._run_bursts(command, simulator.top, bursts)

    def _run_bursts(self, command: list[str], top: str, bursts: list[Burst]) -> list[BurstLog]:
        logs: list[BurstLog] = run_bench(
            command,
            top=top,
            bench="bench",
            job=bursts,
            frames=sum(len(burst.frames) for burst in bursts if not burst.reset),
            progress=self._progress,
        )
        return logs

    def run_wrapper(self, rounds: list[Round]) -> list[RoundLog]:
        """The same for the DMA wrapper round it."""
        simulator = find_simulator(self.design.top_module, self.simulator.name)
        logs: list[RoundLog] = run_bench(
            simulator.prepare(self._source, self._progress),
            top=simulator.top,
            bench="dma_bench",
            job=rounds,
            frames=sum(len(each.packets) for each in rounds if each.reset_after is None),
            progress=self._progress,
        )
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
