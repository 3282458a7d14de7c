"""The constellations. A new one is a row of `MODULATIONS`."""

import cmath
import math
from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

BPSK = "bpsk"


class Constellation(NamedTuple):
    """A symbol is made of `parts` that share nothing but its fading, and so are demapped apart:
    the two axes of a square QAM. Symbols have a mean energy of 1.
    """

    points: tuple[complex, ...]
    """Of a part, by their labels. The first bit of a label is its highest."""
    parts: int = 1

    @property
    def part_bits(self) -> int:
        return len(self.points).bit_length() - 1

    @property
    def bits(self) -> int:
        return self.parts * self.part_bits


def _square(axis_bits: int, axes: int = 2) -> Constellation:
    """With the Gray labels of 3GPP TS 38.211: the first bit is the sign, and 0 is positive."""
    levels = [0]
    for bit in range(axis_bits):
        levels = [sign * ((1 << bit) - level) for sign in (1, -1) for level in levels]
    return _normalized(levels, axes)


def _rings(degrees: Sequence[float], radii: Sequence[float]) -> Constellation:
    """From the angle and the radius of each label."""
    places = zip(radii, map(math.radians, degrees), strict=True)
    return _normalized([cmath.rect(*place) for place in places], 1)


def _normalized(points: Sequence[complex], parts: int) -> Constellation:
    energy = parts * fmean(abs(point) ** 2 for point in points)
    return Constellation(tuple(complex(point) / math.sqrt(energy) for point in points), parts)


MODULATIONS = {
    BPSK: _square(1, axes=1),
    "qpsk": _square(1),
    "8psk": _rings([45, 0, 180, 225, 90, 315, 135, 270], [1] * 8),  # DVB-S2's labels
    "16qam": _square(2),
    "64qam": _square(3),
    "256qam": _square(4),
}
