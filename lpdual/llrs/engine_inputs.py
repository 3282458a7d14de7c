"""LLRs from a caller, checked and brought to what an engine takes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lpdual.base.errors import InputError
from lpdual.base.positions import as_index
from lpdual.codes.code import Code
from lpdual.design.core import Core
from lpdual.llrs.values import first_fault, narrow_or_double


def engine_inputs(
    code: Code, core: Core, llrs: ArrayLike, *, quantized: bool, fixed_point: bool
) -> NDArray[Any]:
    """n values a row: for `fixed_point` the core's integers as int16, else real LLRs.

    The array is always a new one.
    """
    given = as_frames(llrs, code.frame_lengths, f"a frame of {code.name}")
    if fixed_point and not quantized:
        from lpdual.llrs.quantizer import quantize_rows

        if (inputs := quantize_rows(core, given)) is not None:
            return _with_unsent_bits(code, inputs)
    require_llrs(given, core.input_range if quantized else None)
    if fixed_point:
        return _with_unsent_bits(code, given.astype(np.int16))
    frames = _with_unsent_bits(code, given.astype(np.float64))
    frames *= core.llr_step if quantized else 1
    frames[:, code.shortened] = np.inf
    return frames


def require_llrs(frames: NDArray[Any], integers: range | None) -> None:
    if fault := first_fault(frames, integers):
        frame, place = divmod(fault[0], frames.shape[1])
        raise InputError(f"frame {frame}, value {place}: {fault[1]}")


def as_frames(llrs: ArrayLike, lengths: Sequence[int], what: str) -> NDArray[Any]:
    try:
        if np.iscomplexobj(llrs):
            raise TypeError("these are complex")
        kind = None if isinstance(llrs, np.ndarray) else np.float64
        frames = np.atleast_2d(narrow_or_double(np.asarray(llrs, dtype=kind)))
    except (TypeError, ValueError) as error:
        raise InputError(f"LLRs must be real numbers, one frame a row: {error}") from error
    if frames.ndim != 2 or frames.shape[1] not in lengths:
        listed = " or ".join(map(str, lengths))
        raise InputError(f"{what} has {listed} LLRs; got the shape {frames.shape}")
    return frames


def _with_unsent_bits(code: Code, sent: NDArray[Any]) -> NDArray[Any]:
    if sent.shape[1] == code.n:
        return sent
    frames = np.zeros((len(sent), code.n), dtype=sent.dtype)
    frames[:, as_index(code.places_in_frame(sent.shape[1]))] = sent
    return frames
