"""parameters.json: all that it takes to generate the same bytes again."""

from typing import Any

from lpdual.codes.formats.parameters import document_with
from lpdual.design.parameters import Design
from lpdual.design.stored_core import stored_core

__all__ = ["parameters_document", "stored_core"]


def parameters_document(design: Design) -> dict[str, Any]:
    return document_with(design.code, design.summary())
