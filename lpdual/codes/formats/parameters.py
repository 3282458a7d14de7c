"""The codes inside the parameters.json that `generate` writes."""

import operator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lpdual.base.reading.stored import fields_of, read_stored
from lpdual.codes.code import Code, Origin

FORMAT, VERSION = "lpdual-parameters", 2
"""Version 2 has `codes` in place of `code`. A core of one code is still written as version 1."""
_SIZES = "block_rows", "block_columns", "lifting_size"
_ARRAYS = "punctured", "shortened", "circulants"
_OPTIONAL = "default_lanes", "padding", "extra_checks"


class StoredCodes(NamedTuple):
    name: str
    members: tuple[Code | str, ...]
    """A code of the catalogue is only named."""
    origin: Origin


def code_fields(code: Code) -> dict[str, Any]:
    fields = {"name": code.name, "n": code.n, "m": code.m}
    fields |= {name: int(getattr(code, name)) for name in _SIZES}
    fields |= {name: value for name in _OPTIONAL if (value := getattr(code, name))}
    return fields | {name: getattr(code, name).tolist() for name in _ARRAYS}


def code_from_fields(fields: dict[str, Any]) -> Code:
    arrays = {name: np.array(fields[name] or np.zeros(0, dtype=int)) for name in _ARRAYS}
    arrays["circulants"] = arrays["circulants"].astype(np.int64, casting="safe").reshape(-1, 3)
    if not all(type(fields[name]) is int for name in _SIZES):
        raise ValueError("a size is not an integer")
    sizes: dict[str, Any] = {name: fields[name] for name in _SIZES}
    sizes |= {"default_lanes": fields.get("default_lanes"), "padding": fields.get("padding", 0)}
    checks = fields.get("extra_checks", ())
    sizes["extra_checks"] = tuple(tuple(map(operator.index, bits)) for bits in checks)
    return Code(name=str(fields["name"]), **(sizes | arrays))


def document_with(code: Code, core: dict[str, Any]) -> dict[str, Any]:
    """Of the whole core, if `code` is one of several."""
    if code.selection is None:
        return {"format": FORMAT, "version": 1, "core": core, "code": code_fields(code)}
    codes = code.selection.codes
    entries = [
        {"name": member, "n": each.n, "m": each.m, "catalogue": True}
        if isinstance(member, str)
        else code_fields(each)
        for member, each in zip(codes.members, codes.codes, strict=True)
    ]
    about = {"format": FORMAT, "version": VERSION, "core": core}
    return about | {"name": codes.name, "codes": entries}


def parse_parameters(path: Path, content: bytes) -> StoredCodes:
    document = read_stored(path, {FORMAT: VERSION}, content)
    with fields_of(path):
        origin = Origin(path.absolute(), dict(document["core"]))
        entries = [document["code"]] if document["version"] == 1 else document["codes"]
        if not isinstance(entries, list) or (document["version"] > 1 and len(entries) < 2):
            raise ValueError("codes is no list of two or more")
        members = tuple(
            str(entry["name"])
            if entry.get("catalogue")
            else replace(code_from_fields(entry), origin=origin)
            for entry in entries
        )
        name = str(document["name"] if document["version"] > 1 else entries[0]["name"])
    return StoredCodes(name, members, origin)
