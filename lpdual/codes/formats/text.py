"""H from a text file: its table is chosen, and held against every format that it looks like.

A file that starts as a format with sizes does must be true to them, and is never read as a bare
table instead. If two formats give different codes, neither is taken.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from lpdual.base.errors import InputError, warn
from lpdual.base.reading.source.tables import all_tables
from lpdual.base.reading.tables import Table, choose_table
from lpdual.base.reading.text_files import Line, text_lines
from lpdual.codes.code import Code
from lpdual.codes.formats import alist, dvb_table, nr_table, plain, shift_table
from lpdual.codes.formats.bare import bare_formats, no_reading, under_sizes
from lpdual.codes.formats.cells import GRIDS, require_all_cells
from lpdual.codes.formats.doubts import sizes_as_a_check, without_counts
from lpdual.codes.formats.gaps import one_table, split_at_gaps
from lpdual.codes.formats.headers import Sizes, split_sizes, without_labels
from lpdual.codes.formats.matrix_market import BANNER, parse_matrix_market
from lpdual.codes.formats.sparse_tables import joined_with_columns
from lpdual.codes.limits import MAX_EDGES
from lpdual.codes.read_options import LIFTING_SIZE_NAMES, Format, ReadOptions
from lpdual.codes.reading import Reading


class _Kind(NamedTuple):
    parse: Callable[[list[Line], ReadOptions], Reading]
    announces_itself: Callable[[list[Line]], bool] | None = None
    options: tuple[str, ...] = ()
    """Those that it has a use for, beyond what every table has."""


_OF_INDICES = "index_base", "length"
_KINDS = {
    Format.ALIST: _Kind(alist.parse_alist, alist.looks_like_alist, ("index_base",)),
    Format.ABRIDGED: _Kind(alist.parse_alist, None, ("index_base",)),
    Format.DVB: _Kind(dvb_table.parse_dvb, dvb_table.looks_like_dvb, ("length",)),
    Format.QC: _Kind(shift_table.parse_qc, shift_table.looks_like_qc),
    Format.NR: _Kind(nr_table.parse_nr, nr_table.looks_like_nr),
    Format.SHIFTS: _Kind(shift_table.parse_shifts, None, ("length",)),
    Format.DENSE: _Kind(plain.parse_dense, None, ("length",)),
    Format.LISTS: _Kind(plain.parse_lists, None, _OF_INDICES),
    Format.PEG: _Kind(plain.parse_lists, None, _OF_INDICES),
    Format.COLUMNS: _Kind(plain.parse_columns, None, _OF_INDICES),
    Format.PAIRS: _Kind(plain.parse_pairs, None, _OF_INDICES),
}
_WITH_OWN_HEADER = Format.ALIST, Format.ABRIDGED, Format.DVB, Format.QC, Format.NR
_MAX_LINES = MAX_EDGES + 1024

Attempt = Callable[[], Reading]


def parse_text(path: Path, content: bytes, options: ReadOptions) -> Reading:
    if max(content.count(b"\n"), content.count(b"\r")) > _MAX_LINES:
        raise InputError(f"{path}: more than the limit of {_MAX_LINES} lines")
    lines = text_lines(path, content)
    for line in lines:
        if line.comment.lower().startswith(BANNER):
            options.warn_of_unused(path, "MatrixMarket", used=())
            code = parse_matrix_market(line, [each for each in lines if each.has_words])
            return Reading(code, "MatrixMarket", index_base=1)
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
    used = ["format", "header", *_KINDS[Format(reading.format)].options]
    used += ["variable"] * (not is_lone or len(split_at_gaps(table.rows)) > 1)
    options.warn_of_unused(path, reading.format, used=used)
    _hold_against(scalars, reading.code, path)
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
    is_shapeless = table.is_flat and not (len(table.shape) == 2 and all(table.shape))
    if table.is_flat and not is_shapeless:
        table = replace(table, rows=_reshaped(table))
    stated = next((scalars[name] for name in LIFTING_SIZE_NAMES if scalars.get(name)), None)
    with table.start.blamed():
        with_size = replace(options, lifting_size=options.lifting_size or stated)
    doubts: list[str] = []
    may_be_indices = options.format not in (Format.SHIFTS, Format.QC, Format.NR, Format.PAIRS)
    counted = without_counts(table) if may_be_indices else None
    if counted and (not with_size.lifting_size or plain.are_lists(counted, with_size)):
        table, is_shapeless = replace(table, rows=counted), False
        doubts.append("each row starts with its own length, which is taken as no entry")
    rows, skipped = without_labels(table, with_size)
    if with_size != options and not (plain.is_dense(rows) or plain.are_lists(rows, with_size)):
        options = with_size
    if not table.is_delimited:
        kept = one_table(rows, options, read_rows)
        span = range(kept[0].number, kept[-1].number + 1)
        skipped += [(row.number, "another table") for row in rows if row.number not in span]
        rows = kept
    reading = read_rows(rows, options)
    if reading.format in GRIDS:
        require_all_cells(table, rows, reading, options)
    doubts += sizes_as_a_check(rows, reading) * (options.header is None)
    if is_shapeless:
        doubts.append(_lines_as_rows(table, reading.code))
    return replace(reading, doubts=(*reading.doubts, *doubts)).skipping(*skipped)


def _lines_as_rows(table: Table, code: Code) -> str:
    """The doubt about a table whose lines were taken as rows, if the result can be meant at all."""
    cause = "the table has neither inner brackets nor a stated shape"
    if len(table.rows) == 1 or not _is_sensible(code) or code.m >= code.n:
        raise table.start.error(f"{cause}; give each row its own brackets")
    return f"{cause}, so its {len(table.rows)} lines are taken as its rows"


def read_rows(rows: list[Line], options: ReadOptions) -> Reading:
    if options.format:
        kind = Format(options.format)
        is_bare = kind in _WITH_OWN_HEADER or plain.is_dense(rows)
        if sizes := None if is_bare else split_sizes(rows, options):
            return under_sizes(sizes, kind, _KINDS[kind].parse, options)
        if kind is Format.PEG:
            raise rows[0].error("expected PEG's sizes: n, m and the most ones in a row")
        return _KINDS[kind].parse(rows, options)
    announced = {
        kind: partial(parse, rows, options)
        for kind, (parse, announces_itself, _) in _KINDS.items()
        if announces_itself and options.header is not False and announces_itself(rows)
    }
    is_dense = plain.is_dense(rows)
    readings, errors = _tried({} if is_dense else announced)
    doubted: list[InputError] = []
    if errors and [*announced] == [Format.ALIST] and not alist.is_surely_alist(rows):
        doubted, errors = errors, []
    if not (readings or errors):
        readings, errors = _tried(
            _bare_attempts(rows, None if is_dense else split_sizes(rows, options), options)
        )
    if not readings:
        raise (errors or doubted or [no_reading(rows)])[0]
    return _the_one(rows[0], readings)


def _bare_attempts(
    rows: list[Line], sizes: Sizes | None, options: ReadOptions
) -> dict[Format, Attempt]:
    if sizes is None:
        return {k: partial(_KINDS[k].parse, rows, options) for k in bare_formats(rows, options)}
    kinds = bare_formats(sizes.body, options, sized=True) or [Format.SHIFTS]
    return {k: partial(under_sizes, sizes, k, _KINDS[k].parse, options) for k in kinds}


def _tried(attempts: Mapping[Format, Attempt]) -> tuple[list[Reading], list[InputError]]:
    readings, errors = [], []
    for kind, attempt in attempts.items():
        try:
            readings.append(attempt())
        except InputError as error:
            told = "" if "--" in str(error) else f" (read as {kind}; --format names another kind)"
            errors.append(InputError(f"{error}{told}"))
    return readings, errors


def _the_one(first: Line, readings: list[Reading]) -> Reading:
    if len(readings) > 1:
        readings = [each for each in readings if _is_sensible(each.code)] or readings[:1]
    codes = {each.code.digest: each for each in readings} if len(readings) > 1 else {}
    if len(codes) > 1:
        both = (f"--format {r.format} (n {r.code.n}, m {r.code.m})" for r in codes.values())
        raise first.error(f"these numbers fit more than one reading; give {' or '.join(both)}")
    return readings[0]


def _is_sensible(code: Code) -> bool:
    is_used = code.variable_degrees.all() and code.check_degrees.all()
    return bool(is_used and code.edges > max(code.n, code.m))


def _reshaped(table: Table) -> list[Line]:
    words = [(row, word) for row in table.rows for word in row.words]
    count, width = table.shape
    rows = (
        words[at::count] if table.by_column else words[at * width :][:width] for at in range(count)
    )
    return [replace(row[0][0], text=" ".join(word for _, word in row)) for row in rows]


def _hold_against(scalars: dict[str, int], code: Code, path: Path) -> None:
    """People give n and m other meanings too, so a misfit is only a warning."""
    known = code.n, code.m, code.block_columns, code.block_rows, len(code.transmitted)
    for name in ("n", "m"):
        if scalars.get(name, code.n) not in known:
            warn(f"{path} sets {name} = {scalars[name]}, but its H is {code.m} × {code.n}")
