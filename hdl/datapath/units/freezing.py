"""The logic of `design/freezing.py`, for the units of a lean core."""

from amaranth import Cat, Module, Mux, Signal, Value

from lpdual.design.freezing import TELLING_BITS, Freezing


def is_frozen(value: Value, bits: int) -> Value:
    """As an R of so many bits. `value` may be a sum, with one bit more."""
    sign = value[-1]
    differs = value[bits - TELLING_BITS : -1] ^ sign.replicate(len(value) - bits + TELLING_BITS - 1)
    return differs[: TELLING_BITS - 1].all() | differs[TELLING_BITS - 1 :].any()


def narrowed_sum(total: Value) -> Value:
    """The R of a sum with one bit more. If that does not fit, only the telling bits are set."""
    sign, telling = total[-1], total[-1 - TELLING_BITS : -2]
    telling = Mux(sign ^ total[-2], (~sign).replicate(len(telling)), telling)
    return Cat(total[: -1 - TELLING_BITS], telling, sign)


def read_as_frozen(m: Module, total: Signal, residual: Value) -> None:
    """Overrides the register of s where R is frozen. Its reset does nearly all of that."""
    value = Freezing.of(len(residual)).value
    with m.If(is_frozen(residual, len(residual))):
        m.d.sync += total[:-1].eq(Mux(residual[-1], -value, value))
