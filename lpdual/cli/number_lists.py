"""Option values such as 1e9, 2,2.5 and 1:3:0.5."""

from decimal import Decimal
from typing import Any

import click

_MOST_VALUES = 1000


def _number(text: str) -> Decimal:
    """Decimal, so that 0:1:0.1 has 0.3 in it, and not 0.30000000000000004."""
    try:
        number = Decimal(text.replace("−", "-"))
    except ArithmeticError:
        number = Decimal("NaN")
    if not number.is_finite() or abs(number.adjusted()) > 30:
        raise click.BadParameter(f"{text!r} is not a usable number")
    return number


def _whole(number: Decimal) -> int:
    if number != int(number):
        raise click.BadParameter(f"{number} is not a whole number")
    return int(number)


def _expanded(part: str) -> list[Decimal]:
    numbers = [_number(text) for text in part.split(":")]
    if len(numbers) == 1:
        return numbers
    first, last, step, *rest = [*numbers, Decimal(1)] if len(numbers) == 2 else numbers
    if rest or not step or (last - first) / step < 0:
        raise click.BadParameter(f"{part!r} is not FIRST:LAST:STEP, with a step towards LAST")
    if (count := int((last - first) / step) + 1) > _MOST_VALUES:
        raise click.BadParameter(f"{part!r} has {count} values; the limit is {_MOST_VALUES}")
    if count == 1 and first != last:
        raise click.BadParameter(f"the step of {part!r} is past its end; write FIRST:LAST:STEP")
    return [first + step * index for index in range(count)]


# Before click 8.4, ParamType takes no type argument.
class Count(click.ParamType):  # type: ignore[type-arg]
    name = "count"

    def convert(self, value: Any, param: Any, ctx: Any) -> int:
        return _whole(_number(str(value)))


class NumberList(click.ParamType):  # type: ignore[type-arg]
    name = "list"

    def __init__(self, *, whole: bool = False) -> None:
        self._whole = whole

    def convert(self, value: Any, param: Any, ctx: Any) -> list[float]:
        numbers = [number for part in value.split(",") for number in _expanded(part)]
        return [_whole(number) if self._whole else float(number) for number in numbers]
