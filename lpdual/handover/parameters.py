"""parameters.json: all that it takes to generate the same bytes again."""

from typing import Any

from lpdual.codes.formats.parameters import FORMAT, VERSION, code_fields
from lpdual.design.parameters import Design
from lpdual.design.stored_core import stored_core

__all__ = ["parameters_document", "stored_core"]


def parameters_document(design: Design) -> dict[str, Any]:
    core = design.summary()
    return {"format": FORMAT, "version": VERSION, "core": core, "code": code_fields(design.code)}
