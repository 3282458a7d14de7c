"""LLRs from a caller, checked and brought to what an engine takes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lpdual.base.arrays import Reals
from lpdual.base.errors import InputError
from lpdual.codes.code import Code
from lpdual.design.core_options import CoreOptions
from lpdual.llrs.values import first_fault


def engine_inputs(
    code: Code, core: CoreOptions, llrs: ArrayLike, *, quantized: bool, fixed_point: bool
) -> NDArray[Any]:
    """n values a row: for `fixed_point` the core's integers, else real LLRs."""
    frames = _checked(code, llrs, core.input_range if quantized else None)
    if frames.shape[1] < code.n:
        sent, frames = frames, np.zeros((len(frames), code.n))
        frames[:, code.transmitted] = sent
    if fixed_point:
        return frames.astype(np.int64) if quantized else core.quantize(frames)
    frames = frames * (core.llr_step if quantized else 1)
    frames[:, code.shortened] = np.inf
    return frames


def _checked(code: Code, llrs: ArrayLike, integers: range | None) -> Reals:
    try:
        if np.iscomplexobj(llrs):
            raise TypeError("these are complex")
        frames = np.atleast_2d(np.asarray(llrs, dtype=np.float64))
    except (TypeError, ValueError) as error:
        raise InputError(f"LLRs must be real numbers, one frame a row: {error}") from error
    if frames.ndim != 2 or frames.shape[1] not in code.frame_lengths:
        lengths = " or ".join(map(str, code.frame_lengths))
        raise InputError(f"a frame of {code.name} has {lengths} LLRs; got the shape {frames.shape}")
    if fault := first_fault(frames, integers):
        frame, place = divmod(fault[0], frames.shape[1])
        raise InputError(f"frame {frame}, value {place}: {fault[1]}")
    return frames
