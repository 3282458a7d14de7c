"""A code inside the parameters.json that `generate` writes."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lpdual.base.stored import fields_of, read_stored
from lpdual.codes.code import Code, Origin

FORMAT, VERSION = "lpdual-parameters", 1
_SIZES = "block_rows", "block_columns", "lifting_size"
_ARRAYS = "punctured", "shortened", "circulants"


def code_fields(code: Code) -> dict[str, Any]:
    fields = {"name": code.name, "n": code.n, "m": code.m}
    fields |= {name: int(getattr(code, name)) for name in _SIZES}
    return fields | {name: getattr(code, name).tolist() for name in _ARRAYS}


def code_from_fields(fields: dict[str, Any]) -> Code:
    arrays = {name: np.array(fields[name] or np.zeros(0, dtype=int)) for name in _ARRAYS}
    arrays["circulants"] = arrays["circulants"].astype(np.int64, casting="safe").reshape(-1, 3)
    if not all(type(fields[name]) is int for name in _SIZES):
        raise ValueError("a size is not an integer")
    sizes: dict[str, Any] = {name: fields[name] for name in _SIZES}
    return Code(name=str(fields["name"]), **(sizes | arrays))


def parse_parameters(path: Path, content: bytes) -> Code:
    document = read_stored(path, FORMAT, VERSION, content)
    with fields_of(path):
        origin = Origin(path.absolute(), dict(document["core"]))
        return replace(code_from_fields(document["code"]), origin=origin)
