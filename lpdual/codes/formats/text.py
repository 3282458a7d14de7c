"""Telling the text formats apart by their content."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from lpdual.base.errors import InputError
from lpdual.base.text_files import Line, data_lines, is_title
from lpdual.codes.code import Code, check_size
from lpdual.codes.formats.alist import parse_alist
from lpdual.codes.formats.dvb_table import looks_like_dvb, parse_dvb
from lpdual.codes.formats.matrix_market import BANNER, parse_matrix_market
from lpdual.codes.formats.nr_table import looks_like_nr, parse_nr
from lpdual.codes.formats.plain import dense_row, parse_dense, parse_lists, parse_pairs
from lpdual.codes.formats.shift_table import parse_qc, parse_shifts
from lpdual.codes.limits import MAX_EDGES
from lpdual.codes.read_options import Format, ReadOptions

_PARSERS: dict[Format, Callable[[list[Line], ReadOptions], Code]] = {
    Format.ALIST: parse_alist,
    Format.ABRIDGED: parse_alist,
    Format.QC: parse_qc,
    Format.SHIFTS: parse_shifts,
    Format.NR: parse_nr,
    Format.DVB: parse_dvb,
    Format.DENSE: parse_dense,
    Format.LISTS: parse_lists,
    Format.PAIRS: parse_pairs,
}
_OPTIONS_USED = {
    Format.ALIST: ("index_base",),
    Format.ABRIDGED: ("index_base",),
    Format.DVB: ("length",),
    Format.LISTS: ("index_base", "length"),
    Format.PAIRS: ("index_base", "length"),
}
_MAX_LINES = MAX_EDGES + 1024
_LITERAL = re.compile(r"^(\w+\s*=\s*)?[\[{]")


def parse_text(path: Path, content: bytes, options: ReadOptions) -> Code:
    if max(content.count(b"\n"), content.count(b"\r")) > _MAX_LINES:
        raise InputError(f"{path}: more than the limit of {_MAX_LINES} lines")
    lines = list(data_lines(path, content, keep=BANNER))
    if lines and lines[0].text.lower().startswith(BANNER):
        options.warn_of_unused(path, "MatrixMarket", used=())
        return parse_matrix_market(lines[0], [x for x in lines[1:] if not x.text.startswith("%")])
    lines, given = _without_titles(path, _rows_apart(lines)), options
    if options.format:
        may_be_sized = options.format in (Format.DENSE, Format.SHIFTS, Format.LISTS)
    else:
        may_be_sized = not (_is_dense(lines) or _are_pairs(lines) or looks_like_dvb(lines))
    if sized := _under_sizes(lines) if may_be_sized else None:
        lines, options = sized[0], replace(options, length=options.length or sized[1])
    kind = Format(options.format or (_headless_kind if sized else _kind)(lines, options))
    given.warn_of_unused(path, kind, used=("format", *_OPTIONS_USED.get(kind, ())))
    try:
        return _PARSERS[kind](lines, options)
    except InputError as error:
        if options.format or "--" in str(error):
            raise
        raise InputError(f"{error} (read as {kind}; --format names another kind)") from None


def _rows_apart(lines: list[Line]) -> list[Line]:
    """A literal of MATLAB or Python, perhaps after `H =`, may have several rows on one line."""
    if not any(_LITERAL.match(line.text) for line in lines[:8]):
        return lines
    rows = (
        replace(line, text=text.strip())
        for line in lines
        for text in re.split(r"[;\]}]", _LITERAL.sub("", line.text, count=1))
    )
    return [row for row in rows if re.search(r"[\w-]", row.text)]


def _without_titles(path: Path, lines: list[Line]) -> list[Line]:
    """Also drops the row and column numbers of a data frame."""
    first = next((at for at, line in enumerate(lines) if line.words and not is_title(line)), None)
    if first is None:
        raise InputError(f"{path}, line 1: the file holds no data")
    header, *rest = lines[first:]
    if rest and len(header.words) > 2 and header.words == [*map(str, range(len(header.words)))]:
        if header.text[0] in ",;":
            rest = [replace(line, text=" ".join(line.words[1:])) for line in rest]
        if len(dense_row(rest[0]) or "") == len(header.words) and _is_dense(rest):
            return rest
    return lines[first:]


def _kind(lines: list[Line], options: ReadOptions) -> Format:
    first, body = lines[0].words, lines[1:]
    if _is_dense(lines):
        return Format.DENSE
    if _are_pairs(lines):
        return Format.PAIRS
    if looks_like_dvb(lines):
        return Format.DVB
    if len(first) == 2 and (not body or len(body[0].words) == 2):
        return Format.ALIST
    if len(first) == 3 and all(word.isdecimal() and word != "0" for word in first):
        width = str(len(body[0].words)) if body else first[0]
        fits = {width, str(len(body))} == {*first[:2]} or first[:2] == [width, str(len(body) - 1)]
        if fits or (width in first[:2] and not _are_lists(lines, options)):
            return Format.QC
    return Format.NR if looks_like_nr(lines) else _headless_kind(lines, options)


def _headless_kind(lines: list[Line], options: ReadOptions) -> Format:
    if _is_dense(lines):
        return Format.DENSE
    if _are_lists(lines, options):
        return Format.LISTS
    if 2 * sum(dense_row(line) is not None for line in lines) > len(lines) and not any(
        "-" in line.text for line in lines
    ):
        return Format.DENSE  # with a fault that its reader will name
    if options.lifting_size or any(re.search(r"(?<![eE])[-+]", line.text) for line in lines):
        return Format.SHIFTS
    for line in lines:
        line.integers()
    raise lines[0].error(
        "cannot tell what these numbers are. For a table of shifts give --lifting-size; for the "
        "columns of each row, --format lists; for a DVB address table, --format dvb and --length; "
        "--help has the other kinds"
    )


def _even(lines: list[Line]) -> bool:
    return len({len(line.words) for line in lines}) == 1


def _is_dense(lines: list[Line]) -> bool:
    width = len(dense_row(lines[0]) or "")
    return width > 0 and all(len(dense_row(line) or "") == width for line in lines)


def _are_pairs(lines: list[Line]) -> bool:
    """More lines than indices, all different: as checks of two bits they would leave no code."""
    if not all(len(line.words) == 2 or line.words[2:] == ["1"] for line in lines):
        return False
    places = {tuple(line.words[:2]) for line in lines}
    indices = {word for place in places for word in place}
    return len(places) == len(lines) >= max(5, len(indices)) and _even(lines)


def _are_lists(lines: list[Line], options: ReadOptions) -> bool:
    """They are if no index repeats in a line, and every column is used."""
    if not all(word.isdecimal() and len(word) < 9 for line in lines for word in line.words):
        return False
    rows = [[index for index in line.integers() if index] for line in lines]
    used = {index for row in rows for index in row}
    last = max(used, default=0)
    if last < (options.lifting_size or 0) or any(
        len(set(row)) < len(row) or not row for row in rows
    ):
        return False
    return len(used) == last or options.length is not None or options.index_base is not None


def _under_sizes(lines: list[Line]) -> tuple[list[Line], int] | None:
    """The rows and n, if the file starts with the sizes alone: on one line, or as PEG's three."""
    for count, width in ((1, 2), (3, 1), (2, 1)):
        head, body = lines[:count], lines[count:]
        if body and len(body[0].words) > 2 and all(len(line.words) == width for line in head):
            sizes = [number for line in head for number in line.integers()][:2]
            with head[0].blamed():
                check_size(n=max(sizes), m=min(sizes))
            if len(body) in sizes:
                return body, sum(sizes) - len(body)
            if min(sizes) > len(body) or not _are_lists(lines, ReadOptions()):
                raise body[-1].error(
                    f"the file ends after {len(body)} rows, but starts with the sizes {sizes[0]} "
                    f"and {sizes[1]}"
                )
    return None
