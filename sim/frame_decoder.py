"""The engines, and `FrameDecoder`, which checks LLRs and hands them to one.

Each engine imports its model as it needs it: they load numba, HiGHS or Amaranth.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import chain
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lpdual.base.errors import idle_message, warn
from lpdual.base.progress import Progress, quiet
from lpdual.codes.catalogue import CodeSource, load_code
from lpdual.codes.code import Code
from lpdual.design.decoder_options import DecoderOptions
from lpdual.design.decoding import Decoding
from lpdual.design.deferred_frames import Details, deferred_frames
from lpdual.design.frames import STATUSES, DecodedBatch, DecodedFrame, Engine, Rule, Status
from lpdual.design.idle_options import Job, idle_only_on_reals
from lpdual.design.parameters import Design
from lpdual.design.rule_options import Order
from lpdual.golden_model.floating.fallback import Fallback
from lpdual.golden_model.floating.saturation import decode_saturated
from lpdual.llrs.engine_inputs import engine_inputs
from lpdual.resolution import decoding_with_warnings

if TYPE_CHECKING:
    from lpdual.golden_model.fixed.vectorized import VectorizedModel
    from lpdual.sim.rtl.simulated_core import SimulatedCore

Rows = NDArray[Any]
"""One frame a row, as `engine_inputs` gives them."""


class FrameDecoder:
    """Takes one frame of LLRs, or one frame a row. A positive LLR means bit 0.

    A frame has n LLRs, or only those of the transmitted bits. With `quantized`, they are the
    core's integer inputs.
    """

    def __init__(
        self, code: CodeSource, options: DecoderOptions | None = None, *, progress: Progress = quiet
    ) -> None:
        code, options = load_code(code), options or DecoderOptions()
        # Whether the frames will be `quantized` is not yet known, so some warnings have to wait.
        decoding, warnings = decoding_with_warnings(code, options, Job(integer_inputs=True))
        for message in warnings:
            warn(message)
        self._set_up(code, decoding, progress)
        self._idle_on_reals = idle_only_on_reals(code, options, decoding)
        self.has_idle_options = bool(warnings or self._idle_on_reals)

    @classmethod
    def settled(cls, code: Code, options: Decoding, *, progress: Progress = quiet) -> Self:
        """For options that a job has resolved, and so with no warning."""
        decoder = cls.__new__(cls)
        decoder._set_up(code, options, progress)
        return decoder

    def _set_up(self, code: Code, options: Decoding, progress: Progress) -> None:
        self.code, self.options, self.design = code, options, options.design(code)
        self._engine = _ENGINES[options.engine](code, options, self.design, progress)
        self._idle_on_reals, self.has_idle_options = [], False

    @property
    def failing_is_wrong(self) -> bool:
        """The published LP curves count a fractional optimum as an error, however it rounds."""
        return self.options.engine == Engine.EXACT

    def decode(
        self, llrs: ArrayLike, *, quantized: bool = False, trace: bool = False
    ) -> list[DecodedFrame]:
        """With `trace`, the `fixed` and `float` engines keep R and u after every iteration."""
        return list(self.stream([llrs], quantized=quantized, trace=trace))

    def decode_batch(self, llrs: ArrayLike, *, quantized: bool = False) -> DecodedBatch:
        """Only bits, status and iterations, as arrays. `float` gives those far faster."""
        return self._engine.batch(self._rows(llrs, quantized))

    def stream(
        self,
        blocks: Iterable[ArrayLike],
        *,
        quantized: bool = False,
        duals: bool = False,
        trace: bool = False,
    ) -> Iterator[DecodedFrame]:
        """Decodes block after block of frames. `fixed` decodes a frame again, with its slow model,
        when its duals are first read. With `duals` it runs only that model.
        """
        if trace and self.options.engine in (Engine.RTL, Engine.EXACT):
            warn(idle_message("--trace", f"on the {self.options.engine} engine"))
        rows = (self._rows(block, quantized) for block in blocks)
        return self._engine.frames(rows, duals=duals, trace=trace)

    def batches(
        self, blocks: Iterable[ArrayLike], *, quantized: bool = False
    ) -> Iterator[DecodedBatch]:
        """`decode_batch` for block after block."""
        rows = (self._rows(block, quantized) for block in blocks)
        return map(self._engine.batch, self._engine.counted(rows))

    def run(self, rows: Rows) -> DecodedBatch:
        """`decode_batch` for n values a row that are known to be what the engine takes."""
        return self._engine.batch(rows)

    def _rows(self, llrs: ArrayLike, quantized: bool) -> Rows:
        while self._idle_on_reals and not quantized:
            warn(self._idle_on_reals.pop(0))
        return engine_inputs(
            self.code, self.options.core, llrs, quantized=quantized, fixed_point=bool(self.design)
        )


@dataclass
class _Engine(ABC):
    code: Code
    options: Decoding
    design: Design | None
    progress: Progress

    @abstractmethod
    def frames(self, blocks: Iterable[Rows], *, duals: bool, trace: bool) -> Iterator[DecodedFrame]:
        """It may give the duals unasked. It keeps the rows, so no one else may change them."""

    def counted(self, blocks: Iterable[Rows]) -> Iterator[Rows]:
        done = 0
        for rows in blocks:
            self.progress(f"Decoding: frame {done + 1}")
            yield rows
            done += len(rows)

    def batch(self, rows: Rows) -> DecodedBatch:
        frames = list(self.frames([rows], duals=False, trace=False))
        return DecodedBatch(
            bits=np.array([frame.bits for frame in frames], dtype=np.uint8).reshape(rows.shape),
            status=np.array([STATUSES.index(frame.status) for frame in frames], dtype=np.uint8),
            iterations=np.array([frame.iterations for frame in frames], dtype=np.int64),
        )


class _Model(_Engine):
    """An engine that can take one frame at a time."""

    def frames(self, blocks: Iterable[Rows], *, duals: bool, trace: bool) -> Iterator[DecodedFrame]:
        for number, row in enumerate(chain.from_iterable(blocks), 1):
            self.progress(f"Decoding: frame {number}")
            yield self.one(row, trace)

    @abstractmethod
    def one(self, row: NDArray[Any], trace: bool) -> DecodedFrame: ...

    def searched(self, batch: DecodedBatch) -> NDArray[np.intp]:
        """The frames that go on to a search."""
        statuses = STATUSES if self.options.search_iterations else ()
        codes = [
            at for at, each in enumerate(statuses) if self.options.settings.goes_to_search(each)
        ]
        return np.flatnonzero(np.isin(batch.status, codes))


class _Float(_Model):
    def one(self, row: NDArray[Any], trace: bool) -> DecodedFrame:
        from lpdual.golden_model.floating.model import decode_float

        decoder = partial(
            decode_float,
            self.code,
            settings=self.options.settings,
            options=self.options.rule_options,
            trace=trace,
            fallback=Fallback.of(self.options.core),
            search=self.options.search_iterations,
        )
        return decode_saturated(decoder, row)

    def batch(self, rows: Rows) -> DecodedBatch:
        from lpdual.golden_model.floating.float_batch import decode_float_batch

        rule = self.options.rule_options
        if (rule.rule, rule.order) != (Rule.CHECK, Order.CYCLIC):
            return super().batch(rows)
        fallback = Fallback.of(self.options.core)
        batch, left = decode_float_batch(self.code, rows, self.options.settings, fallback)
        left = np.union1d(left, self.searched(batch))
        rest = super().batch(rows[left])
        batch.bits[left], batch.status[left] = rest.bits, rest.status
        batch.iterations[left] = rest.iterations
        return batch


class _Exact(_Model):
    def one(self, row: NDArray[Any], trace: bool) -> DecodedFrame:
        from lpdual.golden_model.exact import decode_exact
        from lpdual.golden_model.integer_program import solve_integer_program

        def decoder(llr: NDArray[Any]) -> DecodedFrame:
            frame, nodes = decode_exact(self.code, llr), self.options.search_iterations
            if frame.status is Status.CERTIFIED or not nodes:
                return frame
            return solve_integer_program(self.code, frame, nodes)

        return decode_saturated(decoder, row)


class _Fixed(_Model):
    """Only the scalar model keeps the duals. The vectorized one is far faster."""

    design: Design

    def frames(self, blocks: Iterable[Rows], *, duals: bool, trace: bool) -> Iterator[DecodedFrame]:
        if duals or trace:
            return super().frames(blocks, duals=duals, trace=trace)
        return chain.from_iterable(map(self._deferred, self.counted(blocks)))

    def _deferred(self, rows: Rows) -> list[DecodedFrame]:
        details = Details(
            unit=self.design.unit,
            llr=lambda at: self.design.initial_residuals(rows[at]),
            decoded_again=lambda at: self.one(rows[at], trace=False),
        )
        return deferred_frames(self.batch(rows), details)

    def one(self, row: NDArray[Any], trace: bool) -> DecodedFrame:
        from lpdual.golden_model.fixed.model import decode_fixed

        return decode_fixed(self.design, row.astype(np.int64), self.options.settings, trace=trace)

    def batch(self, rows: Rows) -> DecodedBatch:
        batch = self._vectorized.decode(rows, self.options.settings)
        if self.options.search_iterations and len(frames := self.searched(batch)):
            from lpdual.golden_model.fixed.vector_search import search_frames

            search_frames(self.design, rows, frames, batch, self.design.search)
        return batch

    @cached_property
    def _vectorized(self) -> "VectorizedModel":
        from lpdual.golden_model.fixed.vectorized import VectorizedModel

        return VectorizedModel(self.design)


class _Rtl(_Engine):
    design: Design

    def frames(self, blocks: Iterable[Rows], *, duals: bool, trace: bool) -> Iterator[DecodedFrame]:
        filled = (rows.astype(np.int64) for rows in blocks if len(rows))
        if (first := next(filled, None)) is not None:  # bad input need not wait for a build
            yield from self._core.stream(chain([first], filled), self.options.settings)

    @cached_property
    def _core(self) -> "SimulatedCore":
        from lpdual.sim.rtl.simulated_core import SimulatedCore

        return SimulatedCore(self.design, simulator=self.options.simulator, progress=self.progress)


_ENGINES: dict[str, type[_Engine]] = {
    Engine.FIXED: _Fixed,
    Engine.FLOAT: _Float,
    Engine.RTL: _Rtl,
    Engine.EXACT: _Exact,
}
