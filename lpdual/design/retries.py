"""Retries: how a command counts them, and the constants of their noise."""

from lpdual.base.errors import InputError

DEFAULT_RETRY_ITERATIONS, MAX_RETRY_ITERATIONS = 15, 4095
RETRY_BITS = 10
MAX_RETRIES = (1 << RETRY_BITS) - 1
RETRY_NOISE = 0.5
"""The LLR that a retry adds to a bit, or takes from it, on each of its edges."""

RETRY_COUNTS = (*range(48), *range(63, MAX_RETRIES + 1, 64))
"""What each value of the command's six bits stands for."""

NOISE_BITS = 20
NOISE_ROUNDS = (
    ((0, 3, 7, 12), 0x9E377),
    ((1, 9, 14, 5), 0x7F4A7),
    ((2, 13, 6, 17), 0xC15F3),
)
"""A step's noise is a hash of a word: the retry, with the step's place laid over it from the top.

A round with the taps (p, q, r, s) makes bit i of x[i + p] ^ x[i + q] ^ (x[i + r] & x[i + s]) and
bit i of its constant, all modulo `NOISE_BITS`. That is one LUT4 a bit.
"""


def lane_taps(lane: int) -> tuple[int, int, int]:
    """The bits of the hash whose parity is 1 where that lane's noise is negative."""
    turn, first = divmod(lane, NOISE_BITS)
    far, near = divmod(turn, 6)
    second = first + 1 + near
    return first, second % NOISE_BITS, (second + 7 + (far + near) % 6) % NOISE_BITS


def require_retry_count(count: int) -> None:
    if count not in RETRY_COUNTS:
        below = max(each for each in RETRY_COUNTS if each < count)
        above = min(each for each in RETRY_COUNTS if each > count)
        raise InputError(
            f"retries must be up to 47, or one less than a multiple of 64, to fit the command; "
            f"the nearest to {count} are {below} and {above}"
        )
