"""Tables that do not say what they are: what each could be, and how it fits the sizes above it."""

import re
from collections.abc import Callable
from dataclasses import replace
from operator import lt

from lpdual.base.errors import InputError
from lpdual.base.reading.text_files import Line
from lpdual.codes.formats import plain
from lpdual.codes.formats.dvb_table import GROUP, could_be_addresses
from lpdual.codes.formats.headers import Sizes
from lpdual.codes.read_options import Format, ReadOptions
from lpdual.codes.reading import Reading

_IF_A_CHECK = "; if the first line is a check, give --no-header"


def bare_formats(rows: list[Line], options: ReadOptions, *, sized: bool = False) -> list[Format]:
    if plain.is_dense(rows):
        return [Format.DENSE]
    if plain.are_pairs(rows):
        return [Format.PAIRS, *[Format.COLUMNS] * _may_be_columns(rows, options)]
    if not sized and options.length and options.length % GROUP == 0 and could_be_addresses(rows):
        return [Format.DVB]
    if plain.are_lists(rows, options):
        return [Format.LISTS]
    has_signs = any(re.search(r"(?<![eE])[-+]", row.text) for row in rows)
    if not has_signs and 2 * sum(plain.dense_row(row) is not None for row in rows) > len(rows):
        return [Format.DENSE]  # with a fault that its reader will name
    if has_signs or options.lifting_size:
        return [Format.SHIFTS]
    return [Format.LISTS] * (sized and not (plain.is_even(rows) and _repeats(rows)))


def _may_be_columns(pairs: list[Line], options: ReadOptions) -> bool:
    """Of a code of weight 2. Both numbers are then checks: they ascend, or have the same range."""
    if len(pairs[0].words) > 2 or not plain.are_lists(pairs, options):
        return False
    firsts, seconds = zip(*(line.integers() for line in pairs), strict=True)
    return max(firsts) == max(seconds) or all(map(lt, firsts, seconds))


def no_reading(rows: list[Line]) -> InputError:
    """Offers only what would make a code of these rows."""
    numbers = [row.integers() for row in rows]
    used, offers = {number for row in numbers for number in row}, []
    if could_be_addresses(rows):
        offers.append("for a DVB address table, --format dvb and --length with its n")
    if plain.is_even(rows) and len(rows[0].words) > len(rows):
        offers.append("for a table of shifts, --lifting-size")
    if 2 * len(used) > max(used) and not _repeats(rows) and len(used) < sum(map(len, numbers)):
        offers.append("for the columns of each row, of which some are unused, --format lists")
    if plain.is_even(rows) and len(rows[0].words) == 2 < len(rows):
        offers.append("for the row and the column of each one, --format pairs")
    if not offers:
        return rows[0].error("these numbers are no matrix in any format that lpdual reads")
    return rows[0].error(f"cannot tell what these numbers are. Give, {'; '.join(offers)}")


def _repeats(rows: list[Line]) -> bool:
    indices = ([word for word in row.words if word != "0"] for row in rows)
    return any(len(set(row)) < len(row) for row in indices)


def under_sizes(
    sizes: Sizes,
    kind: Format,
    parse: Callable[[list[Line], ReadOptions], Reading],
    options: ReadOptions,
) -> Reading:
    """Reads the body as `kind`, and holds every stated size against it."""
    head, body = sizes.head[0], sizes.body
    if kind is Format.PAIRS:
        if sizes.follow not in ((), (len(body),)):
            raise body[-1].error(
                f"the file ends after {len(body)} entries, and states {sizes.follow[0]}"
            )
        reading = plain.parse_pairs(body, options, shape=sizes.shape)
    elif kind in (Format.DENSE, Format.SHIFTS):
        other, width = sizes.other_than(len(body)), len(plain.dense_row(body[0]) or body[0].words)
        if other not in (width, options.lifting_size):
            raise head.error(f"the sizes state {other} columns, and the first row has {width}")
        reading = parse(body, options)
    else:
        with_way_on = len(sizes.head) == 1 and plain.are_lists([head, *body], ReadOptions())
        other = sizes.other_than(len(body), _IF_A_CHECK * with_way_on)
        if options.length not in (None, other):
            raise head.error(f"the sizes state {other} columns, and --length {options.length}")
        reading = parse(body, replace(options, length=other))
        if sizes.follow:
            _check_peg(sizes, reading)
            reading = replace(reading, format=Format.PEG)
    return reading.skipping(*((line.number, "sizes") for line in sizes.head))


def _check_peg(sizes: Sizes, reading: Reading) -> None:
    (most, *zeros), code = sizes.follow, reading.code
    heaviest = int(code.check_degrees.max())
    if most < heaviest and most not in (2, code.variable_degrees.max()):
        raise sizes.head[-1].error(
            f"a row has {heaviest} ones, and this states {most}{_IF_A_CHECK}"
        )
    if any(number not in (0, heaviest, code.variable_degrees.max()) for number in zeros):
        raise sizes.head[-1].error(f"cannot tell what follows n, m and the weight{_IF_A_CHECK}")
