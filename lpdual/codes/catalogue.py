"""Codes by name, from files and in lists."""

import difflib
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lpdual.base.arrays import Integers
from lpdual.base.errors import InputError, warn
from lpdual.base.positions import from_ranges
from lpdual.codes.builders import BUILDERS, standard_code
from lpdual.codes.code import Code
from lpdual.codes.code_set import CodeSet
from lpdual.codes.listing import catalogue_entries
from lpdual.codes.matrix_file import read_codes
from lpdual.codes.read_options import ReadOptions
from lpdual.codes.standards import FAMILIES, family
from lpdual.codes.variants import first_block_rows, selectable_rows

CodeSource = Code | str | Path
CodeSources = CodeSource | CodeSet | Sequence[CodeSource | CodeSet]
Positions = str | Iterable[int] | None


def catalogue_names() -> list[str]:
    return list(BUILDERS)


def listed_codes(codes: CodeSet) -> list[dict[str, Any]]:
    """What `lpdual info`, the datasheet and the report say of each code of a core."""
    entries = []
    for number, (member, code) in enumerate(zip(codes.members, codes.codes, strict=True)):
        facts = catalogue_entries()[member] if isinstance(member, str) else code.summary()
        entry = {
            name: facts[name] for name in ("name", "n", "m", "k", "rate", "edges", "lifting_size")
        }
        rows = selectable_rows(code)
        entries.append(
            {"select": number, **entry, "block_rows": [rows[0], rows[-1]] if rows else None}
        )
    return entries


def catalogue_note(code: Code) -> str | None:
    """Which of the two WiMAX codes of rate 5/6 this is, if it is one, also from a file."""
    old, new = f"wimax-{code.n}-r56", f"wimax-{code.n}-r56s68"
    if old in BUILDERS and code.m == code.n // 6:
        standard = "very probably the current standard's"
        if _has_matrix_of(code, old):
            return f"WiMAX with the shift 50 in block (3,0), as in AFF3CT. {new} has 68, {standard}"
        if _has_matrix_of(code, new):
            return f"WiMAX with the shift 68 in block (3,0), {standard}. {old} has 50, as in AFF3CT"
    return None


def _has_matrix_of(code: Code, name: str) -> bool:
    other = standard_code(name)
    return np.array_equal(code.check_starts, other.check_starts) and np.array_equal(
        code.edge_variables, other.edge_variables
    )


def load_code(
    source: CodeSources,
    *,
    block_rows: int | None = None,
    puncture: Positions = None,
    shorten: Positions = None,
    select: int | str | None = None,
    **reading: Any,
) -> Code:
    """The code with a catalogue name, or in a matrix file. A name wins over a file of that name.

    `block_rows` keeps that many rows of a 5G code. `puncture` and `shorten` are bit positions,
    also as text like "0-31,40". `reading` has the fields of `ReadOptions`. Of several codes,
    `select` takes one by its place or name, which then decodes as in the core of them all.
    """
    codes = _gathered(source, ReadOptions(**reading))
    if len(codes.members) == 1:
        return _varied(codes.select(select or 0), block_rows, puncture, shorten)
    if select is None:
        raise InputError(
            f"{codes.name} has {len(codes.members)} codes; choose one with --select, by its "
            f"name or its place from 0 ({codes.names[0]})"
        )
    number = codes.number_of(select)
    if puncture is not None or shorten is not None:
        members = list(codes.members)
        members[number] = _varied(codes.codes[number], None, puncture, shorten)
        codes = replace(codes, members=tuple(members))
    return codes.select(number, block_rows)


def load_codes(
    sources: CodeSources,
    *,
    block_rows: int | None = None,
    puncture: Positions = None,
    shorten: Positions = None,
    **reading: Any,
) -> CodeSet:
    """The codes of a family, a parameters.json or a list. The options apply to each of them."""
    codes = _gathered(sources, ReadOptions(**reading))
    if block_rows is None and puncture is None and shorten is None:
        return codes
    bits = [each if isinstance(each, str | None) else list(each) for each in (puncture, shorten)]
    return replace(codes, members=tuple(_varied(code, block_rows, *bits) for code in codes.codes))


def _gathered(sources: CodeSources, options: ReadOptions) -> CodeSet:
    if not isinstance(sources, list | tuple):
        return _found(sources, options)  # type: ignore[arg-type]
    parts = [_found(source, options) for source in sources]
    if len(parts) == 1:
        return parts[0]
    for origin in (part.origin for part in parts if part.origin and part.origin.core):
        warn(f"{origin.path} is one of a list, so it gives its codes and not its core's options")
    names = [part.name for part in parts]
    return CodeSet(
        name=" + ".join(names if len(names) <= 3 else [*names[:2], f"{len(names) - 2} more"]),
        members=tuple(member for part in parts for member in part.members),
    )


def _found(source: CodeSource | CodeSet, options: ReadOptions) -> CodeSet:
    if isinstance(source, CodeSet):
        codes = source
    elif isinstance(source, Code):
        codes = CodeSet(name=source.name, members=(source,))
    elif isinstance(source, str) and source in BUILDERS:
        codes = CodeSet(name=source, members=(source,))
    elif isinstance(source, str) and source in FAMILIES and not os.path.isfile(source):
        codes = family(source)
    elif os.path.lexists(source):
        return read_codes(source, options)
    else:
        near = difflib.get_close_matches(str(source).lower(), [*BUILDERS, *FAMILIES], n=3)
        hint = f"did you mean {' or '.join(near)}?" if near else "`lpdual codes` lists the names"
        raise InputError(f"{source}: no such file or catalogue code; {hint}")
    options.require_none(codes.codes, f"{codes.name} is not a file")
    return codes


def _varied(code: Code, block_rows: int | None, puncture: Positions, shorten: Positions) -> Code:
    if block_rows is not None:
        code = first_block_rows(code, block_rows)
    if puncture is None and shorten is None:
        return code
    punctured = _with_positions(code.punctured, puncture, code.n)
    return replace(
        code, punctured=punctured, shortened=_with_positions(code.shortened, shorten, code.n)
    )


def _with_positions(own: Integers, bits: Positions, n: int) -> Integers:
    added = from_ranges(bits, n) if isinstance(bits, str) else () if bits is None else bits
    return np.array([*own, *added])
