"""Sends labels as points of a constellation through noise, and gives the LLR of each bit.

Each step is a loop over a block of symbols that stays in the cache, and runs on vectors. numba's
own exp, log and sin are calls, which prevent that. So this file has them, to about 11 digits.
"""

import math
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import NDArray

from lpdual.base.arrays import Bits, Reals
from lpdual.base.caches import compiled

_kernel = compiled(nogil=True, error_model="numpy", fastmath={"contract"})
_inlined = njit(forceinline=True, error_model="numpy", fastmath={"contract"})

_BLOCK = 256
_LEAST_EXPONENT = -700.0
_ONE = int(np.float64(1).view(np.uint64))
_LOG_2, _FRACTION_BITS, _EXPONENT_BIAS = math.log(2), 52, 1023
_ROOT_OF_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
# Taylor's coefficients, from the highest power down.
_EXP = tuple(1 / math.factorial(power) for power in range(9, -1, -1))
_ARTANH = tuple(1 / power for power in range(13, 0, -2))
_SIN, _COS = (
    tuple((-1) ** (power // 2) / math.factorial(power) for power in range(highest, -1, -2))
    for highest in (15, 16)
)


@_kernel
def gaussian_pairs(draws: NDArray[np.uint64], sigma: float) -> Reals:
    """Two rows of independent noise from two rows of random words, after Box and Muller."""
    noise = np.empty(draws.shape)
    for at in range(draws.shape[1]):
        radius = sigma * math.sqrt(-2 * _log(_share(draws[0, at])))
        cos, sin = _cos_and_sin(math.pi * (2 * _share(draws[1, at]) - 1))
        noise[0, at], noise[1, at] = radius * cos, radius * sin
    return noise


@_kernel
def rayleigh_gains(draws: NDArray[np.uint64]) -> Reals:
    """Of mean power 1. A receiver that knows the phase turns it back, so that needs no draw."""
    gains = np.empty(len(draws))
    for at in range(len(draws)):
        gains[at] = math.sqrt(-_log(_share(draws[at])))
    return gains


@_inlined
def _share(draw: Any) -> Any:
    """Uniform between 0 and 1, and neither of them."""
    return np.uint64(draw >> np.uint64(12) | np.uint64(_ONE)).view(np.float64) - (1 - 2.0**-53)


@_kernel
def received(points: NDArray[np.complex128], bits: Bits, gains: Reals, noise: Reals) -> Reals:
    """The real and the imaginary row of what arrives. `bits` has a row for each bit of a label."""
    labels = np.zeros(len(gains), dtype=np.uint8)
    for row in range(len(bits)):
        for at in range(len(gains)):
            labels[at] = 2 * labels[at] + bits[row, at]
    signal = np.empty((2, len(gains)))
    for at in range(len(gains)):
        point = points[labels[at]]
        signal[0, at] = gains[at] * point.real + noise[0, at]
        signal[1, at] = gains[at] * point.imag + noise[-1, at]
    return signal


@_kernel
def demap(
    points: NDArray[np.complex128], signal: Reals, gains: Reals, sigma: float, llrs: Reals
) -> None:
    """Fills a row of `llrs` for each bit of a label. They are exact up to a size of about 690,
    where the likelihood of the other value underflows, and they saturate there.
    """
    weights, best = np.empty((len(points), _BLOCK)), np.empty(_BLOCK)
    zero, one = np.empty(_BLOCK), np.empty(_BLOCK)
    for start in range(0, len(gains), _BLOCK):
        gain = gains[start : start + _BLOCK]
        real, imaginary = signal[0, start:], signal[1, start:]
        count = len(gain)

        # The logarithm of each point's likelihood, less a term that all share.
        best.fill(-np.inf)
        for label in range(len(points)):
            point = points[label]
            x, y = point.real / sigma**2, point.imag / sigma**2
            energy, weight = (x * point.real + y * point.imag) / 2, weights[label]
            for at in range(count):
                weight[at] = gain[at] * (x * real[at] + y * imaginary[at] - energy * gain[at])
                best[at] = max(best[at], weight[at])
        if len(points) == 2:
            llr = llrs[0, start:]
            for at in range(count):
                llr[at] = weights[0, at] - weights[1, at]
            continue
        for label in range(len(points)):
            weight = weights[label]
            for at in range(count):
                weight[at] = _exp(max(weight[at] - best[at], _LEAST_EXPONENT))

        # Each bit compares two halves of the labels. Their sum leaves labels of one bit fewer.
        for bit in range(len(llrs)):
            zero.fill(0)
            one.fill(0)
            half = len(points) >> bit + 1
            for label in range(half):
                low, high = weights[label], weights[label + half]
                for at in range(count):
                    zero[at] += low[at]
                    one[at] += high[at]
                    low[at] += high[at]
            llr = llrs[bit, start:]
            for at in range(count):
                llr[at] = _log(zero[at] / one[at])


@_inlined
def _exp(x: float) -> float:
    """For an x from `_LEAST_EXPONENT` to 0."""
    twos = np.rint(x * (1 / _LOG_2))
    power = np.int64(np.int64(np.int32(twos)) + _EXPONENT_BIAS << _FRACTION_BITS).view(np.float64)
    return _polynomial(_EXP, x - twos * _LOG_2) * power  # type: ignore[no-any-return]


@_inlined
def _log(x: float) -> float:
    """For a positive x that is not subnormal."""
    bits = np.float64(x).view(np.int64)
    twos = (bits - _ROOT_OF_HALF) >> _FRACTION_BITS
    near_one = np.int64(bits - (twos << _FRACTION_BITS)).view(np.float64)
    ratio = (near_one - 1) / (near_one + 1)
    return np.int32(twos) * _LOG_2 + 2 * ratio * _polynomial(_ARTANH, ratio * ratio)  # type: ignore[no-any-return]


@_inlined
def _cos_and_sin(angle: float) -> tuple[float, float]:
    """For an angle from -π to π."""
    half = angle / 2
    cos, sin = _polynomial(_COS, half * half), half * _polynomial(_SIN, half * half)
    return cos * cos - sin * sin, 2 * cos * sin


@_inlined
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    value = coefficients[0]
    for coefficient in coefficients[1:]:
        value = value * x + coefficient
    return value
