"""Bounding real LLRs, so that sums keep their small terms, without losing the proof."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lpdual.base.arrays import Reals
from lpdual.design.frames import DecodedFrame, Status

REAL_LLR_LIMIT = 1e6


def decode_saturated(decoder: Callable[[Reals], DecodedFrame], llr: Reals) -> DecodedFrame:
    """Decodes `llr` clipped to ±REAL_LLR_LIMIT.

    A proof carries over to the unclipped LLRs if the word follows the sign of each clipped one,
    since more weight there only widens its lead. Otherwise it is just a codeword.
    """
    frame = decoder(np.clip(llr, -REAL_LLR_LIMIT, REAL_LLR_LIMIT))
    overruled = (abs(llr) > REAL_LLR_LIMIT) & (frame.bits != (llr < 0))
    if frame.status is Status.CERTIFIED and overruled.any():
        return replace(frame, status=Status.CODEWORD)
    return frame
