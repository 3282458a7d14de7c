"""`Core.quantize` in one compiled pass, which also looks for NaN."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from lpdual.base.caches import compiled
from lpdual.design.core import Core


def quantize_rows(core: Core, llrs: NDArray[Any]) -> NDArray[np.int16] | None:
    """None if there is a NaN."""
    inputs = np.empty(llrs.shape, dtype=np.int16)
    step = float(core.llr_step)
    has_nan = _quantize(llrs.ravel(), inputs.ravel(), step, core.input_range[-1] * step)
    return None if has_nan else inputs


@compiled(nogil=True, error_model="numpy")
def _quantize(llrs: NDArray[Any], inputs: NDArray[np.int16], step: float, most: float) -> bool:
    has_nan = False
    for at in range(len(llrs)):
        llr: float = np.float64(llrs[at])
        has_nan |= llr != llr
        llr = llr if llr < most else most
        inputs[at] = np.int32(np.rint((llr if llr > -most else -most) / step))
    return has_nan
