"""The rows and columns that a declaration states. A size that is not known counts as 0."""

import re
from collections.abc import Mapping

from lpdual.base.reading.source.arithmetic import evaluate
from lpdual.base.reading.tables import Table

_OF_ROWS, _OF_COLUMNS = re.compile(r"(?i)mb?|.*rows?"), re.compile(r"(?i)nb?|.*col(umn)?s?")


def stated_shape(table: Table, sizes: list[str]) -> tuple[int, ...]:
    """`sizes` has the text of each dimension. A flat table that stays flat gets at most one."""
    if not table.is_flat:  # a named size is then often only the most that a row may have
        return (*(_size(text, {}) for text in sizes), 0)[:2] if sizes else ()
    shape = tuple(_size(text, table.constants) for text in sizes)
    count = sum(row.count_words() for row in table.rows)
    if len(shape) == 2 and any(shape):
        rows, columns = shape
        return rows or -(-count // columns), columns or -(-count // rows)
    if shape == (count,) and len(factors := sizes[0].strip(" ()").split("*")) == 2:
        first, second = (_size(factor, table.constants) for factor in factors)
        if first * second == count:
            has_columns_first = _OF_COLUMNS.fullmatch(factors[0].strip())
            return (second, first) if has_columns_first else _in_order(table, first, second)
    if len(shape) == 1 and shape[0] not in (0, count):
        return shape
    return _by_constants(table.constants, count)


def _size(text: str, constants: Mapping[str, int]) -> int:
    """Also of a range, as Verilog writes it."""
    match [evaluate(end, constants.get) for end in text.split(":")]:
        case [int() as size]:
            return max(0, size)
        case [int() as first, int() as last]:
            return abs(last - first) + 1
    return 0


def _by_constants(constants: Mapping[str, int], count: int) -> tuple[int, ...]:
    heights, widths = (
        {value for name, value in constants.items() if names.fullmatch(name) and value > 1}
        for names in (_OF_ROWS, _OF_COLUMNS)
    )
    fitting = [(height, count // height) for height in heights if count / height in widths]
    return fitting[0] if len(fitting) == 1 else ()


def _in_order(table: Table, first: int, second: int) -> tuple[int, int]:
    """A product does not say which factor is the rows. Bits and shifts make a wide table."""
    words = {word for row in table.rows for word in row.words}
    is_wide = words <= {"0", "1"} or "-1" in words
    lengths = {row.count_words() for row in table.rows}
    if first <= second:
        return (second, first) if lengths == {first} and not is_wide else (first, second)
    if lengths == {second}:
        return first, second
    if is_wide or lengths == {first}:
        return second, first
    raise table.start.error(
        f"{first} × {second} values may be rows of either length; give each row its own brackets"
    )
