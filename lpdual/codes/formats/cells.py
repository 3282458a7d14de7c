"""Tables of shifts or of bits whose cells are not where a count of the numbers puts them."""

from dataclasses import replace

from lpdual.base.errors import warn
from lpdual.base.reading.tables import Table
from lpdual.base.reading.text_files import Line
from lpdual.base.reading.text_tables import column_numbers, require_columns_in_order
from lpdual.codes.read_options import Format, ReadOptions
from lpdual.codes.reading import Reading

GRIDS = Format.SHIFTS, Format.DENSE


def require_all_cells(
    table: Table, rows: list[Line], reading: Reading, options: ReadOptions
) -> None:
    """`rows` are those of `table` that were read. Empty cells would make a smaller code of them."""
    n, numbers = reading.code.n, {row.number for row in rows}
    width = n // reading.code.lifting_size
    if options.length not in (None, n):
        raise rows[0].error(
            f"these {width} columns make {n} bits, and --length is {options.length}"
        )
    require_columns_in_order(names := table.heading, width)
    named = max(map(len, column_numbers(names).values()), default=0) if names else 0
    if options.length or reading.skipped or named == width:  # the width is stated
        return
    zero = "-1 for a zero block" if reading.format == Format.SHIFTS else "each 0"
    way_on = f"write {zero}. If the table has only {width} columns, give --length {n}"
    # One full row gives the width, and the readers hold every other row to that.
    if all(_lacks_a_cell(row, reading) for row in table.rows if row.number in numbers):
        raise rows[0].error(f"a cell is empty; {way_on}")
    if names and named > len(table.rows[-1].words) >= width:
        raise names.error(f"this line names {named} columns; {way_on}")
    if all(row.text.endswith((",", ";")) and ", " not in row.text for row in rows):
        warn(f"{rows[0].path}: each row's last cell is empty, and is taken as no column; {way_on}")


def _lacks_a_cell(row: Line, reading: Reading) -> bool:
    """A last comma is spare in a typed list, and after bits, whose zeros are all written out."""
    if reading.format == Format.DENSE or ", " in row.text:
        row = replace(row, text=row.text.removesuffix(",").removesuffix(";"))
    return row.has_empty_cell
