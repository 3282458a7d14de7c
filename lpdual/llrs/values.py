"""What is wrong with LLRs, and what only looks wrong."""

import numpy as np

from lpdual.base.arrays import Reals
from lpdual.base.errors import warn
from lpdual.codes.code import Code
from lpdual.design.core import Core
from lpdual.llrs.suspicions import counts_up, like_iq_samples, without_negatives

_ENOUGH_VALUES = 2000


def first_fault(values: Reals, integers: range | None) -> tuple[int, str] | None:
    """The flat place of the first value that is no LLR, or none of `integers`, and the cause."""
    flat = values.ravel()
    bad = np.clip(np.rint(flat), integers[0], integers[-1]) != flat if integers else np.isnan(flat)
    if not bad.any():
        return None
    at = int(bad.argmax())
    if integers and not np.isnan(flat[at]):
        return at, f"{flat[at]:g} is not an integer from {integers[0]} to {integers[-1]}"
    return at, "NaN is no LLR"


class Inspector:
    """Watches a stream, and warns once of each sign that it is not scaled as LLRs should be.

    `core` is the quantizer that the values will meet, if any. With `code`, it also tells values
    that are no LLRs at all.
    """

    def __init__(self, source: str, core: Core | None, code: Code | None = None) -> None:
        self._source, self._core, self._code = source, core, code
        self._first: list[Reals] = []
        self._count = self._clipped = self._lost = self._nonzero = 0
        self._least, self._most, self._negative = np.inf, 0.0, False
        self._is_suspect, self._is_start = False, True
        self._said: set[str] = set()

    def see(self, llrs: Reals) -> None:
        """Exact zeros count for nothing: they are erased or punctured bits."""
        sizes = abs(llrs[llrs != 0])
        if self._count < _ENOUGH_VALUES:
            self._first.append(llrs[: 1 + _ENOUGH_VALUES * 8 // llrs.shape[-1]])
        self._count += llrs.size
        self._nonzero += len(sizes)
        self._least, self._most = sizes.min(initial=self._least), sizes.max(initial=self._most)
        self._negative |= bool((llrs < 0).any())
        if core := self._core:
            # A lean core's inputs are narrower than its messages, and clip by design.
            reach = ((core.input_range.stop << core.kind.spare_dual_bits) - 0.5) * core.llr_step
            self._clipped += int((sizes > reach).sum())
            self._lost += int((sizes <= core.llr_step / 2).sum())
        if self._count >= _ENOUGH_VALUES:
            self.report()

    def report(self) -> None:
        if suspicion := self._suspicion():
            self._say(suspicion)
        if self._is_suspect:
            return  # the scale is then beside the point
        if self._least == self._most == 1 and not self._negative:
            self._say(
                "holds only 0 and 1, like hard bits: give --llr-coding unsigned --llr-width 1"
            )
        elif self._least == self._most:
            self._say("has values of one size only, like hard bits; soft LLRs decode far better")
        if core := self._core:
            if 2 * self._clipped > self._nonzero:
                most = core.input_range[-1] * core.llr_step
                self._say(
                    f"has values that mostly clip at ±{most:g}; raise --llr-step or --llr-bits"
                )
            if 2 * self._lost > self._nonzero:
                self._say(
                    f"has values that mostly round to zero; lower --llr-step ({core.llr_step:g})"
                )

    def _suspicion(self) -> str | None:
        """From the first frames, once."""
        first, self._first = self._first, []
        if not first:
            return None
        frames, found = np.vstack(first), None
        if self._is_start and counts_up(frames[0]):
            self._say("starts with a frame that counts 1, 2, 3, like the numbers of its columns")
        self._is_start = False
        if not self._code:
            return None
        if not self._negative and self._least != self._most:
            found = without_negatives(frames, self._code)
        found = found or like_iq_samples(frames)
        self._is_suspect |= bool(found)
        return found

    def _say(self, message: str) -> None:
        if message not in self._said:
            self._said.add(message)
            warn(f"{self._source} {message}")
