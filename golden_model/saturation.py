"""Bounding real LLRs, so that sums keep their small terms, without losing the proof."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lpdual.base.arrays import Reals
from lpdual.design.frames import DecodedFrame, Status

REAL_LLR_LIMIT = 1e6
_HIGHEST_LIMIT = 1e290
_ONE_SCALE, _HEADROOM = 2.0**10, 2.0**11


def decode_saturated(decoder: Callable[[Reals], DecodedFrame], llr: Reals) -> DecodedFrame:
    """Decodes `llr` clipped to ±REAL_LLR_LIMIT, or to more if the whole frame is large.

    A proof carries over to the unclipped LLRs if the word follows the sign of each clipped one,
    since more weight there only widens its lead. Otherwise it is just a codeword.
    """
    limit = _limit(llr)
    frame = decoder(np.clip(llr, -limit, limit))
    overruled = (abs(llr) > limit) & (frame.bits != (llr < 0))
    if frame.status is Status.CERTIFIED and overruled.any():
        return replace(frame, status=Status.CODEWORD)
    return frame


def _limit(llr: Reals) -> float:
    """If the finite LLRs share one scale, none is clipped, and the infinite ones stay far above."""
    sizes = np.sort(abs(llr[np.isfinite(llr) & (llr != 0)]))
    if not len(sizes) or sizes[-1] / _ONE_SCALE > sizes[(len(sizes) - 1) // 4]:
        return REAL_LLR_LIMIT
    return min(_HIGHEST_LIMIT, max(REAL_LLR_LIMIT, float(sizes[-1]) * _HEADROOM))
