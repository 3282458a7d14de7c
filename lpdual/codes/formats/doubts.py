"""Readings that succeed, but give what no one is likely to have meant."""

from collections.abc import Iterable
from dataclasses import replace

from lpdual.base.reading.tables import Table
from lpdual.base.reading.text_files import Line
from lpdual.codes.formats.plain import is_dense, naturals
from lpdual.codes.read_options import Format
from lpdual.codes.reading import Reading


def wrapped_shifts(shifts: Iterable[int], size: int) -> tuple[str, ...]:
    if (largest := max(shifts, default=0)) < size:
        return ()
    return (
        f"its shifts reach {largest}, and are taken modulo Z = {size}. If a number marks a zero "
        "block, write -1 in its place. If the shifts are for a larger Z, give that with "
        "--lifting-size, or scale them as their standard says",
    )


def sizes_as_a_check(rows: list[Line], reading: Reading) -> tuple[str, ...]:
    first, code = naturals(rows[:1]), reading.code
    if reading.format != Format.LISTS or not first or len(rows) != code.m:
        return ()
    if sorted(first[0][:2]) != sorted([code.n, code.m - 1]):
        return ()
    return (
        f"line {rows[0].number} is read as a check, but starts with the sizes of the rest; "
        "--header reads it as those",
    )


def without_counts(table: Table) -> list[Line] | None:
    """The rows, if each starts with the number of the entries that follow it, but for padding."""
    first = (naturals(table.rows[:1]) or [[0]])[0]
    if first[0] < 2 or (first[0] >= len(first) and not table.is_flat):  # spares reading the rest
        return None
    numbers = None if is_dense(table.rows) else naturals(table.rows)
    if not numbers:
        return None
    if table.is_flat and len(table.shape) < 2:
        values = [
            (row, number) for row, each in zip(table.rows, numbers, strict=True) for number in each
        ]
        at, counted = 0, []
        while at < len(values) and 1 < (count := values[at][1]) < len(values) - at:
            counted.append(
                (values[at][0], [number for _, number in values[at + 1 : at + 1 + count]])
            )
            at += 1 + count
        if at < len(values):
            return None
    elif all(
        1 < each[0] < len(each)
        and not any(each[each[0] + 1 :])
        and any(each[each[0] - 1 : each[0] + 1])
        for each in numbers
    ):
        counted = [
            (row, each[1 : each[0] + 1]) for row, each in zip(table.rows, numbers, strict=True)
        ]
    else:
        return None
    if len(counted) < 2 or any(len(set(each)) < len(each) for _, each in counted):
        return None
    return [replace(row, text=" ".join(map(str, each))) for row, each in counted]
