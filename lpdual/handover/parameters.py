"""parameters.json: all that it takes to generate the same bytes again."""

from typing import Any

from lpdual.codes.formats.parameters import document_with
from lpdual.design.parameters import Design


def parameters_document(design: Design) -> dict[str, Any]:
    return document_with(design.code, design.summary())
