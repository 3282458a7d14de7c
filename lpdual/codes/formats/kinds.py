"""Which format the rows of one table are in.

Rows that start as a format with sizes does must be true to them, and are never read as a bare table
instead.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from operator import lt

from lpdual.base.errors import InputError
from lpdual.base.reading.text_files import Line
from lpdual.codes.formats import alist, dvb_table, nr_table, plain, shift_table
from lpdual.codes.formats.headers import Sizes, split_sizes
from lpdual.codes.read_options import Format, ReadOptions
from lpdual.codes.reading import Reading

_PARSERS: dict[str, Callable[[list[Line], ReadOptions], Reading]] = {
    Format.ALIST: alist.parse_alist,
    Format.ABRIDGED: alist.parse_alist,
    Format.DVB: dvb_table.parse_dvb,
    Format.QC: shift_table.parse_qc,
    Format.NR: nr_table.parse_nr,
    Format.SHIFTS: shift_table.parse_shifts,
    Format.DENSE: plain.parse_dense,
    Format.LISTS: plain.parse_lists,
    Format.PEG: plain.parse_lists,
    Format.COLUMNS: plain.parse_columns,
    Format.PAIRS: plain.parse_pairs,
}
_HEADERS = {
    Format.ALIST: alist.looks_like_alist,
    Format.DVB: dvb_table.looks_like_dvb,
    Format.QC: shift_table.looks_like_qc,
    Format.NR: nr_table.looks_like_nr,
}
WITH_OWN_SIZES = Format.ALIST, Format.ABRIDGED, Format.QC, Format.NR
OF_INDICES = Format.LISTS, Format.PEG, Format.COLUMNS, Format.PAIRS


def read_rows(rows: list[Line], options: ReadOptions) -> Reading:
    kind, is_dense = options.format, plain.is_dense(rows)
    if not (kind or is_dense or options.header is False):
        kind = next((each for each, is_there in _HEADERS.items() if is_there(rows)), None)
    has_no_sizes = is_dense or kind in (*WITH_OWN_SIZES, Format.DVB)
    sizes = None if has_no_sizes else split_sizes(rows, options)
    if kind == Format.PEG and not sizes:
        raise rows[0].error("expected PEG's sizes: n, m and the most ones in a row")
    kind = kind or _bare_format(sizes.body if sizes else rows, options, has_sizes=bool(sizes))
    try:
        return _under_sizes(sizes, kind, options) if sizes else _PARSERS[kind](rows, options)
    except InputError as error:
        if "--" in str(error) or options.format:
            raise
        way_on = ", and --no-header reads the first line as a row" * bool(sizes)
        raise InputError(f"{error} (read as {kind}; --format names another kind{way_on})") from None


def _bare_format(rows: list[Line], options: ReadOptions, *, has_sizes: bool) -> Format:
    if plain.is_dense(rows):
        return Format.DENSE
    if plain.are_pairs(rows):
        return _pairs_or_columns(rows, options)
    has_groups = options.length and options.length % dvb_table.GROUP == 0
    if has_groups and not has_sizes and dvb_table.could_be_addresses(rows):
        return Format.DVB
    if plain.are_lists(rows, options):
        return Format.LISTS
    has_signs = any(re.search(r"(?<![eE])[-+]", row.text) for row in rows)
    if not has_signs and 2 * sum(plain.dense_row(row) is not None for row in rows) > len(rows):
        return Format.DENSE  # with a fault that its reader will name
    if has_signs or options.lifting_size:
        return Format.SHIFTS
    if has_sizes:
        return Format.LISTS if plain.are_lists(rows, ReadOptions(index_base=1)) else Format.SHIFTS
    for row in rows:
        row.integers()  # names a word that is no number
    other = "for the columns of each row, of which some are unused, --format lists"
    if dvb_table.could_be_addresses(rows):
        other = "for a DVB address table, --format dvb and --length with its n"
    shifts = "; for a table of shifts, --lifting-size" * plain.is_even(rows)
    raise rows[0].error(f"cannot tell what these numbers are. Give, {other}{shifts}")


def _pairs_or_columns(pairs: list[Line], options: ReadOptions) -> Format:
    """In a code with two ones in each column, both numbers of a line are checks."""
    if len(pairs[0].words) > 2 or not plain.are_lists(pairs, options):
        return Format.PAIRS
    firsts, seconds = zip(*(line.integers() for line in pairs), strict=True)
    if max(firsts) == max(seconds):
        raise pairs[0].error(
            "a line may be the place of a one (--format pairs) or a bit's checks (--format columns)"
        )
    # As places, numbers that always ascend would leave the first bit in no check.
    return Format.COLUMNS if all(map(lt, firsts, seconds)) else Format.PAIRS


def _under_sizes(sizes: Sizes, kind: str, options: ReadOptions) -> Reading:
    """Reads the body as `kind`, and holds every stated size against it."""
    head, body, shape, follow = sizes
    other = sum(shape) - len(body)
    if kind == Format.PAIRS:
        if follow not in ([], [len(body)]):
            raise body[-1].error(f"the file ends after {len(body)} entries, and states {follow[0]}")
        reading = plain.parse_pairs(body, options, shape=shape)
    elif len(body) not in shape:
        raise body[-1].error(f"the file ends after {len(body)} rows, but states the sizes {shape}")
    elif kind in (Format.DENSE, Format.SHIFTS):
        if other not in (width := plain.width_of(body[0]), options.lifting_size):
            raise head[0].error(f"the sizes state {other} columns, and the first row has {width}")
        reading = _PARSERS[kind](body, options)
    else:
        if options.length not in (None, other):
            raise head[0].error(f"the sizes state {other} columns, and --length {options.length}")
        reading = _PARSERS[kind](body, replace(options, length=other))
        if follow:
            heaviest, code = int(reading.code.check_degrees.max()), reading.code
            known = {0, 2, heaviest, code.variable_degrees.max()}  # 2 is the size of the field
            if (follow[0] < heaviest and follow[0] not in known) or set(follow[1:]) - known:
                raise head[-1].error(f"a row has {heaviest} ones, and this states {follow}")
            reading = replace(reading, format=Format.PEG)
    return reading.skipping(*((line.number, "sizes") for line in head))
