"""parameters.json: all that it takes to generate the same bytes again."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from lpdual.base.array_files import read_whole
from lpdual.base.stored import fields_of, is_json, read_stored
from lpdual.codes.catalogue import CodeSource, catalogue_names
from lpdual.codes.formats.parameters import FORMAT, VERSION, code_fields, parse_parameters
from lpdual.design.parameters import CoreOptions, Design


def parameters_document(design: Design) -> dict[str, Any]:
    core = design.summary()
    return {"format": FORMAT, "version": VERSION, "core": core, "code": code_fields(design.code)}


def stored_core(source: CodeSource) -> CoreOptions:
    """The options in `source` if it is a parameters.json, and otherwise the defaults.

    A value that is its default stays a default, so that it follows the options it derives from.
    """
    if not isinstance(source, str | Path) or source in catalogue_names():
        return CoreOptions()
    path = Path(source)
    if not path.is_file() or not is_json(content := read_whole(path)):
        return CoreOptions()
    code = parse_parameters(path, content)
    stored = read_stored(path, FORMAT, VERSION, content)
    with fields_of(path):
        options = CoreOptions(**{f.name: stored["core"][f.name] for f in fields(CoreOptions)})
        wanted = Design(code, options).summary()
    for name in (field.name for field in fields(CoreOptions) if field.default is None):
        plainer = replace(options, **{name: None})  # type: ignore[arg-type]
        if Design(code, plainer).summary() == wanted:
            options = plainer
    return options
