"""The core options that come with a code when it is a parameters.json."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from lpdual.base.errors import InputError, warn
from lpdual.base.options import declared, from_stored
from lpdual.base.reading.array_files import read_whole
from lpdual.base.reading.stored import fields_of, is_json
from lpdual.codes.catalogue import CodeSources, catalogue_names, load_code
from lpdual.codes.code import Code
from lpdual.codes.code_set import CodeSet
from lpdual.design.core_options import CoreOptions
from lpdual.design.decoder_options import UNCHOSEN_CORE, DecoderOptions
from lpdual.design.parameters import Design
from lpdual.design.presets import presets_of


def stored_core(source: CodeSources) -> CoreOptions:
    """The options in `source` if it is, or was loaded from, a parameters.json; else the defaults.

    A value that is its default stays a default, so that it follows the options it derives from.
    """
    if isinstance(source, str | Path):
        is_file = source not in catalogue_names() and Path(source).is_file()
        if not is_file or not is_json(read_whole(Path(source))):
            return CoreOptions()
    code = load_code(source, select=0)
    if code.origin is None or code.origin.core is None:
        return CoreOptions()
    path, stored, _ = code.origin
    with fields_of(path):
        options = CoreOptions(**from_stored(CoreOptions, stored))
        wanted = Design(code, options).summary()
    for name in stored.keys() - wanted.keys():
        raise InputError(
            f"{path}: this lpdual has no core option {name!r}; it is misspelt, or needs an upgrade"
        )
    for name in (name for name, each in declared(options).items() if each.may_be_none):
        plainer = replace(options, **{name: None})  # type: ignore[arg-type]
        if Design(code, plainer).summary() == wanted:
            options = plainer
    return options


def load_design(source: CodeSources, core: CoreOptions | None) -> Design:
    """The core of one code or of several."""
    return Design(*load_with_core(source, core, select=0))


def load_with_core(
    source: CodeSources, core: CoreOptions | None, *, select: int | None = None
) -> tuple[Code, CoreOptions]:
    """Without a `core`, a path to a parameters.json gives its own. A `Code` is only H."""
    code = load_code(source, select=select)
    stored = CoreOptions() if isinstance(source, Code | CodeSet) else stored_core(code)
    if core is None or core is UNCHOSEN_CORE:
        return code, stored
    dropped = [
        f"{name} {getattr(stored, name)}"
        for name in declared(core)
        if getattr(stored, name) != getattr(core, name) == getattr(UNCHOSEN_CORE, name)
    ]
    if dropped:
        warn(
            f"{source} has {', '.join(dropped)}, but `core` was given and has the default there. "
            "To change only some options, start from lpdual.stored_core"
        )
    return code, core


def load_with_decoder(
    source: CodeSources, decoder: DecoderOptions | None
) -> tuple[Code, DecoderOptions]:
    """Without a `decoder`, a parameters.json also gives its preset."""
    code, core = load_with_core(source, decoder.core if decoder else None)
    return code, replace(decoder or DecoderOptions(**preset_of(code, core)), core=core)


def preset_of(code: Code, core: CoreOptions) -> dict[str, Any]:
    """The options of a frame of `code` whose command is all zeros."""
    return presets_of(core.preset, code)[code.selection.number if code.selection else 0]
