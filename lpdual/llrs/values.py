"""What is wrong with LLRs, and what only looks wrong."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpdual.base.arrays import Reals
from lpdual.base.errors import warn
from lpdual.design.core import Core

IQ_ADVICE = "--llr-format complex64 takes the I of BPSK, and anything else must be demodulated"
_FEWEST_VALUES, _FEWEST_SAMPLES = 16, 48
_SURE = float(1 << 31)
_JUDGED_VALUES = 1 << 16
_NARROW_TYPES = np.float32, np.int8, np.int16


def narrow_or_double(values: NDArray[Any]) -> NDArray[Any]:
    """In one of the few types that the quantizer is compiled for."""
    if values.dtype in _NARROW_TYPES:
        return values
    with np.errstate(invalid="ignore", over="ignore"):  # NaN is refused next, with its place
        return values.astype(np.float64, copy=False)


def first_fault(values: NDArray[Any], integers: range | None) -> tuple[int, str] | None:
    """The flat place of the first value that is no LLR, or none of `integers`, and the cause."""
    flat = values.ravel()
    if flat.dtype.kind == "i":
        if _lie_in(flat, integers):
            return None
        flat = flat.astype(np.float64)
    bad = np.clip(np.rint(flat), integers[0], integers[-1]) != flat if integers else np.isnan(flat)
    if not bad.any():
        return None
    at = int(bad.argmax())
    if integers and not np.isnan(flat[at]):
        return at, f"{flat[at]:g} is not an integer from {integers[0]} to {integers[-1]}"
    return at, "NaN is no LLR"


def _lie_in(values: NDArray[Any], integers: range | None) -> bool:
    return not integers or all(int(end(values, initial=0)) in integers for end in (np.min, np.max))


def warn_of_doubts(source: str, frames: Reals, core: Core | None) -> None:
    """Judges a file by its first frames. If they are no LLRs, their scale is beside the point."""
    frames = frames[: 1 + _JUDGED_VALUES // frames.shape[1]].astype(np.float64)
    kind = _doubt_of_kind(frames)
    for doubt in [kind] if kind else doubts_of_scale(frames, core):
        warn(f"{source} {doubt}")


def _doubt_of_kind(frames: Reals) -> str | None:
    values = frames.ravel().clip(-_SURE, _SURE)
    if frames.shape[1] >= _FEWEST_VALUES and (np.diff(values[:_FEWEST_VALUES]) == 1).all():
        return "starts with a frame that counts 1, 2, 3, like the numbers of its columns"
    if len(values) >= _FEWEST_VALUES and 0 <= values.min() < values.max():
        width = f"--llr-width {max(1, int(values.max()).bit_length())}"
        return (
            "has no negative value, which is right only for the word of all zeros. For hard or "
            f"soft bits give --llr-coding unsigned {width} if the largest is the surest 1, or "
            f"--llr-coding offset {width} if it is the surest 0. For probabilities give "
            "--llr-coding probability"
        )
    if len(values) >= _FEWEST_SAMPLES and _is_noise_beside(values[1::2], values[::2]):
        return f"looks like I/Q samples, as every other value is mere noise: {IQ_ADVICE}"
    return None


def _is_noise_beside(weak: Reals, strong: Reals) -> bool:
    """Noise alone has a mean size of 0.80 of its RMS; LLRs that decode have more."""
    power = np.mean(weak**2)
    return bool(np.mean(strong**2) > 2.5 * power and np.mean(abs(weak)) <= 0.87 * np.sqrt(power))


def doubts_of_scale(llrs: Reals, core: Core | None) -> Iterator[str]:
    """`core` is the quantizer that the values will meet, if any."""
    sizes = abs(llrs[llrs != 0])  # exact zeros are erased or punctured bits
    if len(sizes) and sizes.min() == sizes.max():
        yield "has values of one size only, like hard bits; soft LLRs decode far better"
    if core and len(sizes):
        # A lean core's inputs are narrower than its messages, and clip by design.
        reach = ((core.input_range.stop << core.kind.spare_dual_bits) - 0.5) * core.llr_step
        if np.mean(sizes > reach) > 0.5:
            most = core.input_range[-1] * core.llr_step
            yield f"has values that mostly clip at ±{most:g}; raise --llr-step or --llr-bits"
        if np.mean(sizes <= core.llr_step / 2) > 0.5:
            yield f"has values that mostly round to zero; lower --llr-step ({core.llr_step:g})"
