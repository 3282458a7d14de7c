"""Bounding real LLRs, so that sums keep their small terms, without losing the proof."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from lpdual.base.arrays import Bits, Reals
from lpdual.design.frames import DecodedFrame, Status

REAL_LLR_LIMIT = 1e6
_HIGHEST_LIMIT = 1e290
_ONE_SCALE, _HEADROOM = 2.0**10, 2.0**11


def decode_saturated(decoder: Callable[[Reals], DecodedFrame], llr: Reals) -> DecodedFrame:
    """Decodes `llr` clipped to ±REAL_LLR_LIMIT, or to more if the whole frame is large.

    A proof carries over to the unclipped LLRs if the word follows the sign of each clipped one,
    since more weight there only widens its lead. Otherwise it is just a codeword.
    """
    clipped = saturated(llr[None])[0]
    frame = decoder(clipped)
    if frame.status is Status.CERTIFIED and overruled(llr, clipped, frame.bits):
        return replace(frame, status=Status.CODEWORD, leaves=[])
    return frame


def saturated(llrs: Reals) -> Reals:
    """One frame a row."""
    clipped = llrs.copy()
    for row in np.flatnonzero(abs(llrs).max(axis=1) > REAL_LLR_LIMIT):
        limit = _limit(llrs[row])
        clipped[row] = np.clip(llrs[row], -limit, limit)
    return clipped


def overruled(llrs: Reals, clipped: Reals, bits: Bits) -> Any:
    """For each frame, whether its word goes against an LLR that was clipped."""
    return ((llrs != clipped) & (bits != (llrs < 0))).any(axis=-1)


def _limit(llr: Reals) -> float:
    """If the finite LLRs share one scale, none is clipped, and the infinite ones stay far above."""
    sizes = np.sort(abs(llr[np.isfinite(llr) & (llr != 0)]))
    if not len(sizes) or sizes[-1] / _ONE_SCALE > sizes[(len(sizes) - 1) // 4]:
        return REAL_LLR_LIMIT
    return min(_HIGHEST_LIMIT, max(REAL_LLR_LIMIT, float(sizes[-1]) * _HEADROOM))
