"""One code and one engine, ready to decode."""

from collections.abc import Iterable, Iterator
from functools import cached_property, partial
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lpdual.base.arrays import Reals
from lpdual.base.errors import InputError
from lpdual.base.progress import Progress, quiet
from lpdual.codes.catalogue import CodeSource, load_code
from lpdual.design.decoder_options import DecoderOptions
from lpdual.design.frames import STATUSES, DecodedBatch, DecodedFrame, Engine
from lpdual.golden_model.saturation import decode_saturated
from lpdual.llrs.values import first_fault

# The engines load numba, HiGHS or Amaranth, so only the chosen one is imported.
if TYPE_CHECKING:
    from lpdual.golden_model.vectorized import VectorizedModel
    from lpdual.sim.rtl.simulated_core import SimulatedCore


class FrameDecoder:
    """Takes one frame of LLRs, or one frame a row. A positive LLR means bit 0.

    A frame has n LLRs, or only those of the transmitted bits. With `quantized`, they are the
    core's integer inputs.
    """

    def __init__(
        self, code: CodeSource, options: DecoderOptions | None = None, *, progress: Progress = quiet
    ) -> None:
        self.code = load_code(code)
        self.options = options or DecoderOptions()
        self.design = self.options.design(self.code)
        self._progress = progress

    def decode(
        self, llrs: ArrayLike, *, quantized: bool = False, trace: bool = False
    ) -> list[DecodedFrame]:
        """With `trace`, the `fixed` and `float` engines keep R and u after every sweep."""
        return list(self.stream([llrs], quantized=quantized, duals=True, trace=trace))

    def decode_batch(self, llrs: ArrayLike, *, quantized: bool = False) -> DecodedBatch:
        """Only bits, status and iterations, which the `fixed` engine gives far faster."""
        return self.run(self._engine_inputs(llrs, quantized))

    def stream(
        self,
        blocks: Iterable[ArrayLike],
        *,
        quantized: bool = False,
        duals: bool = False,
        trace: bool = False,
    ) -> Iterator[DecodedFrame]:
        """Decodes block after block of frames, as fast as the wanted detail allows."""
        options = self.options
        if options.engine == Engine.RTL:
            inputs = (self._engine_inputs(block, quantized) for block in blocks)
            inputs = (rows for rows in inputs if len(rows))
            if (first := next(inputs, None)) is not None:  # bad input need not wait for a build
                yield from self._core.stream(chain([first], inputs), options.settings)
            return
        number = 0
        for block in blocks:
            rows = self._engine_inputs(block, quantized)
            batch = self.run(rows) if self.design and not (duals or trace) else None
            for at, row in enumerate(rows):
                if batch is None or at == 0:
                    self._progress(f"Decoding: frame {number + at + 1}")
                yield (
                    self._decode_one(row, trace)
                    if batch is None
                    else DecodedFrame(
                        bits=batch.bits[at],
                        status=STATUSES[batch.status[at]],
                        iterations=int(batch.iterations[at]),
                        llr=row,
                        unit=options.core.llr_step,
                    )
                )
            number += len(rows)

    def run(self, rows: NDArray[Any]) -> DecodedBatch:
        """`decode_batch` for n values a row that are known to be what the engine takes."""
        if self.options.engine == Engine.FIXED:
            return self._model.decode(rows, self.options.settings)
        frames = self.decode(rows, quantized=self.design is not None)
        return DecodedBatch(
            bits=np.array([frame.bits for frame in frames], dtype=np.uint8).reshape(rows.shape),
            status=np.array([STATUSES.index(frame.status) for frame in frames], dtype=np.uint8),
            iterations=np.array([frame.iterations for frame in frames], dtype=np.int64),
        )

    @cached_property
    def _model(self) -> "VectorizedModel":
        from lpdual.golden_model.vectorized import VectorizedModel

        assert self.design
        return VectorizedModel(self.design)

    @cached_property
    def _core(self) -> "SimulatedCore":
        from lpdual.sim.rtl.simulated_core import SimulatedCore

        assert self.design
        return SimulatedCore(self.design, simulator=self.options.simulator, progress=self._progress)

    def _decode_one(self, row: NDArray[Any], trace: bool) -> DecodedFrame:
        options = self.options
        if self.design:
            from lpdual.golden_model.fixed import decode_fixed

            return decode_fixed(self.design, row, options.settings, trace=trace)
        if options.engine == Engine.EXACT:
            from lpdual.golden_model.exact import decode_exact

            return decode_saturated(partial(decode_exact, self.code), row)
        from lpdual.golden_model.floating import decode_float

        rule, settings = options.rule_options, options.settings
        decoder = partial(decode_float, self.code, settings=settings, options=rule, trace=trace)
        return decode_saturated(decoder, row)

    def _engine_inputs(self, llrs: ArrayLike, quantized: bool) -> NDArray[Any]:
        code, core = self.code, self.options.core
        frames = self._checked(llrs, core.input_range if quantized else None)
        if frames.shape[1] < code.n:
            sent, frames = frames, np.zeros((len(frames), code.n))
            frames[:, code.transmitted] = sent
        if self.design:
            return frames.astype(np.int64) if quantized else core.quantize(frames)
        frames = frames * (core.llr_step if quantized else 1)
        frames[:, code.shortened] = np.inf
        return frames

    def _checked(self, llrs: ArrayLike, integers: range | None) -> Reals:
        code = self.code
        try:
            if np.iscomplexobj(llrs):
                raise TypeError("these are complex")
            frames = np.atleast_2d(np.asarray(llrs, dtype=np.float64))
        except (TypeError, ValueError) as error:
            raise InputError(f"LLRs must be real numbers, one frame a row: {error}") from error
        if frames.ndim != 2 or frames.shape[1] not in code.frame_lengths:
            lengths = " or ".join(map(str, code.frame_lengths))
            raise InputError(
                f"a frame of {code.name} has {lengths} LLRs; got the shape {frames.shape}"
            )
        if fault := first_fault(frames, integers):
            frame, place = divmod(fault[0], frames.shape[1])
            raise InputError(f"frame {frame}, value {place}: {fault[1]}")
        return frames
