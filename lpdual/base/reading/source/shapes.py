"""The rows and columns that a declaration states. A size that is not known counts as 0."""

import re
from collections.abc import Mapping

from lpdual.base.reading.source.arithmetic import evaluate
from lpdual.base.reading.tables import Table

_OF_ROWS, _OF_COLUMNS = re.compile(r"(?i)mb?|.*rows?"), re.compile(r"(?i)nb?|.*col(umn)?s?")


def stated_shape(table: Table, sizes: list[str]) -> tuple[int, ...]:
    """`sizes` has the text of each dimension. A flat table that stays flat gets at most one."""
    if len(sizes) > 2:
        raise table.start.error(f"a table has two dimensions, not {len(sizes)}")
    if not table.is_flat:  # a named size is then often only the most that a row may have
        return (*(_size(text, {}) for text in sizes), 0)[:2] if sizes else ()
    shape = tuple(_size(text, table.constants) for text in sizes)
    count = sum(row.count_words() for row in table.rows)
    if len(shape) == 2 and any(shape):
        rows, columns = shape
        return rows or -(-count // columns), columns or -(-count // rows)
    if shape not in ((), (0,), (0, 0), (count,)):
        return shape
    product = sizes[0].strip(" ()") if shape == (count,) else ""
    return _by_constants(table.constants, count) or _by_product(table, product, count)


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


def _by_product(table: Table, product: str, count: int) -> tuple[int, ...]:
    """It does not say which factor is the rows, so its order or the lines must show that."""
    factors = [_size(factor, table.constants) for factor in product.split("*")]
    if len(factors) != 2 or factors[0] * factors[1] != count:
        return ()
    lengths = {row.count_words() for row in table.rows}
    fewer, more = sorted(factors)
    if lengths != {more} and (lengths == {fewer} or factors[0] != fewer):
        raise table.start.error(
            f"these may be {fewer} rows of {more} values, or {more} rows of {fewer}; "
            "declare the table as [rows][columns]"
        )
    return fewer, more
