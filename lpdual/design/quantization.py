"""How real LLRs become the integers that a core takes."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from lpdual.base.arrays import Integers


def signed_range(bits: int) -> range:
    return range(-(1 << (bits - 1)), 1 << (bits - 1))


def quantized(llrs: "ArrayLike", bits: int, step: float) -> "Integers":
    """Rounds to the nearest step, and saturates alike on both sides."""
    import numpy as np

    most = signed_range(bits)[-1] * step
    clipped = np.clip(np.asarray(llrs, dtype=np.float64), -most, most)
    return np.rint(clipped / step).astype(np.int64)
