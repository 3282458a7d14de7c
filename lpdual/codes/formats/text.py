"""H from a text file: which of its tables it is, and what the rest of the file says of it."""

from dataclasses import replace
from pathlib import Path

from lpdual.base.errors import InputError, warn
from lpdual.base.reading.source.tables import all_tables
from lpdual.base.reading.tables import Table, choose_table
from lpdual.base.reading.text_files import Line, text_lines
from lpdual.codes.formats import plain
from lpdual.codes.formats.cells import GRIDS, require_all_cells
from lpdual.codes.formats.gaps import one_table, split_at_gaps
from lpdual.codes.formats.headers import without_counts, without_labels
from lpdual.codes.formats.kinds import OF_INDICES, WITH_OWN_SIZES, read_rows
from lpdual.codes.formats.matrix_market import BANNER, parse_matrix_market
from lpdual.codes.formats.sparse_tables import joined_with_columns
from lpdual.codes.limits import MAX_EDGES
from lpdual.codes.read_options import LIFTING_SIZE_NAMES, Format, ReadOptions
from lpdual.codes.reading import Reading

_MAX_LINES = MAX_EDGES + 1024


def parse_text(path: Path, content: bytes, options: ReadOptions) -> Reading:
    if max(content.count(b"\n"), content.count(b"\r")) > _MAX_LINES:
        raise InputError(f"{path}: more than the limit of {_MAX_LINES} lines")
    lines = text_lines(path, content)
    for line in lines:
        if line.comment.lower().startswith(BANNER):
            options.warn_of_unused(path, "MatrixMarket", used=())
            return Reading(parse_matrix_market(line, lines), "MatrixMarket", index_base=1)
        if line.has_words:
            break
    tables, skipped = all_tables(path, content)
    if options.variable is None:
        tables = joined_with_columns(tables)
    is_lone = len(tables) == 1 and tables[0].name is None
    table = choose_table(path, tables, options.variable, "h", "--variable")
    scalars = {
        each.name.lower(): each.rows[0].integers()[0]
        for each in tables
        if each.name and each.is_scalar and plain.naturals(each.rows)
    } | {name.lower(): value for name, value in table.constants.items() if value > 1}
    reading = _read_table(table, options if is_lone else replace(options, variable=None), scalars)
    _require_stated_sizes(table, scalars, reading, options)
    used = ["format", "header"] + ["length"] * (reading.format not in WITH_OWN_SIZES)
    used += ["index_base"] * (reading.format in (*OF_INDICES, Format.ALIST, Format.ABRIDGED))
    used += ["variable"] * (not is_lone or len(split_at_gaps(table.rows)) > 1)
    options.warn_of_unused(path, reading.format, used=used)
    others = (
        (row.number, f"the variable {each.name}" if each.name else "another table")
        for each in tables
        for row in each.rows * (each is not table)
    )
    return replace(reading, variable=table.name).skipping(*skipped, *others)


def _read_table(table: Table, options: ReadOptions, scalars: dict[str, int]) -> Reading:
    if table.entries is not None and len(table.shape) == 2:
        shape = table.shape[0], table.shape[1]
        return plain.parse_pairs(table.rows, replace(options, index_base=1), shape=shape)
    if table.is_flat and len(table.shape) == 2 and all(table.shape):
        table = replace(table, rows=_reshaped(table), is_flat=False)
    stated = next((scalars[name] for name in LIFTING_SIZE_NAMES if scalars.get(name)), None)
    with table.start.blamed():
        with_size = replace(options, lifting_size=options.lifting_size or stated)
    if counted := without_counts(table.rows, with_size):
        warn(f"{table.start.path}: each row starts with its own length, which is taken as no entry")
        table = replace(table, rows=counted, is_flat=False)
    rows, skipped = without_labels(table, with_size)
    if with_size != options and not (plain.is_dense(rows) or plain.are_lists(rows, with_size)):
        options = with_size
    if not table.is_delimited:
        kept = one_table(rows, options)
        span = range(kept[0].number, kept[-1].number + 1)
        skipped += [(row.number, "another table") for row in rows if row.number not in span]
        rows = kept
    reading = read_rows(rows, options)
    if table.is_flat:
        _doubt_lines_as_rows(table, reading, options)
    if reading.format in GRIDS:
        require_all_cells(table, rows, reading, options)
    return reading.skipping(*skipped)


def _doubt_lines_as_rows(table: Table, reading: Reading, options: ReadOptions) -> None:
    lack = "the table has neither inner brackets nor a stated shape"
    code = reading.code
    is_sensible = len(table.rows) > 1 and code.m < code.n and code.variable_degrees.all()
    if reading.format not in GRIDS or not is_sensible:
        raise table.start.error(f"{lack}; give each row its own brackets")
    if options.length is None:
        warn(f"{table.start.path}: {lack}, so its {len(table.rows)} lines are taken as its rows")


def _reshaped(table: Table) -> list[Line]:
    words = [(row, word) for row in table.rows for word in row.words]
    count, width = table.shape
    rows = (
        words[at::count] if table.by_column else words[at * width : (at + 1) * width]
        for at in range(count)
    )
    return [replace(row[0][0], text=" ".join(word for _, word in row)) for row in rows]


def _require_stated_sizes(
    table: Table, scalars: dict[str, int], reading: Reading, options: ReadOptions
) -> None:
    """People give n and m other meanings too, so --length overrules them."""
    code = reading.code
    known = code.n, code.m, code.block_columns, code.block_rows, len(code.transmitted)
    for name in ("n", "m"):
        if scalars.get(name, code.n) not in known and options.length is None:
            raise table.start.error(
                f"the file sets {name} = {scalars[name]}, but this H is {code.m} × {code.n}. "
                "If the table is whole, give the length of the code with --length"
            )
