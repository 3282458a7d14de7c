"""What a core's directory already holds: whose it is, and whether it is still true."""

import itertools
import os
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

from lpdual.base.errors import InputError, warn
from lpdual.base.reading.stored import fields_of, read_stored
from lpdual.base.writing import own_files
from lpdual.base.writing.claims import claim_outputs
from lpdual.base.writing.outputs import is_stream, make_directory
from lpdual.base.writing.own_files import EVIDENCE, Recognizer, text_digest, text_of
from lpdual.codes.formats.parameters import FORMAT, VERSION
from lpdual.design.identifiers import require_module_name
from lpdual.design.parameters import Design
from lpdual.synth.flow import SYNTHESIS_FORMAT, SYNTHESIS_VERSION, Synthesis

SHARED_FILES = {"parameters.json": own_files.PARAMETERS, "datasheet.html": own_files.DATASHEET}
"""Their names do not tell cores apart, so an earlier core's get its name in front."""
_ENDINGS = {
    ".v": own_files.CORE,
    "_tb.v": own_files.TEST_BENCH,
    "_input.hex": own_files.VECTORS,
    "_expected.hex": own_files.VECTORS,
    ".core": own_files.FUSESOC,
}
_OF_OPTIONS = {
    "_dma.h": ("dma", own_files.HEADER),
    "_encoder_input.hex": ("encoder", own_files.VECTORS),
    "_encoder_expected.hex": ("encoder", own_files.VECTORS),
}
"""The endings of files that only a core with that option has."""
_MODULE = re.compile(r"^module (\w+) ?\(", re.M)


def earlier_core(directory: Path) -> str | None:
    """The module name of the core in `directory`. Another program's parameters.json is refused."""
    path = directory / "parameters.json"
    if not os.path.isfile(path):
        return None
    try:
        with fields_of(path):
            name: str = read_stored(path, {FORMAT: VERSION})["core"]["module_name"]
            require_module_name(name)
    except InputError as error:
        raise InputError(f"{error}. It would be replaced: move it, or give another -o") from None
    return name


def _own_files(design: Design) -> dict[str, Recognizer]:
    more = {end: kind for end, (by, kind) in _OF_OPTIONS.items() if getattr(design.options, by)}
    return {design.options.module_name + end: kind for end, kind in (_ENDINGS | more).items()}


def claim_directory(design: Design, directory: Path, evidence: Collection[str]) -> None:
    """For the core's files, and for the `evidence` that the job will write beside them."""
    name, earlier = design.options.module_name, earlier_core(directory)
    files = _own_files(design) | SHARED_FILES | {file: EVIDENCE[file] for file in evidence}
    if earlier not in (None, name):
        files |= {f"{earlier}_{file}": kind for file, kind in SHARED_FILES.items()}
    # The directory's own parameters.json may be the code: that updates a core in place.
    own = os.path.realpath(directory / "parameters.json")
    inputs = [path for path in design.code.files if os.path.realpath(path) != own]
    _require_distinct_names(design, directory)
    claim_outputs(implied={directory / file: kind for file, kind in files.items()}, inputs=inputs)


def _require_distinct_names(design: Design, directory: Path) -> None:
    """The cores of one directory must fit into one design, and onto any file system."""
    name, way_on = design.options.module_name, "give another --module-name or -o"
    own = [f"{name}.v", f"{name}_tb.v"]
    others = {path.name: path for path in sorted(directory.glob("*.v"))}
    new = {file.lower(): file for file in own if others.pop(file, None) is None}
    for path in others.values():
        if not (own_files.CORE(path) or own_files.TEST_BENCH(path)):
            continue
        if file := new.get(path.name.lower()):
            raise InputError(
                f"{file} would differ from {path} only in case, which many file systems "
                f"ignore; {way_on}"
            )
        for module in {name, design.top_module, design.encoder_module} & set(
            _MODULE.findall(text_of(path))
        ):
            raise InputError(f"{path} already declares the module {module}; {way_on}")


def kept_synthesis(verilog: str, directory: Path) -> Synthesis | None:
    """What `synth` has found for this very Verilog, if that is in `directory` and is whole."""
    path = directory / "synth.json"
    if not EVIDENCE[path.name](path):
        return None
    try:
        with fields_of(path):
            stored = read_stored(path, {SYNTHESIS_FORMAT: SYNTHESIS_VERSION})
            found = Synthesis.from_json(stored)
    except InputError as error:
        warn(f"{error}. The datasheet goes without its resources")
        return None
    return found if found.verilog_sha256 == text_digest(verilog) else None


def clear_directory(design: Design, verilog: str, directory: Path) -> None:
    """Makes way for `verilog`. Files that were edited, or would mislead beside it, are set aside.

    The run may be killed at any step. So a core's files go before the parameters.json that has
    their checksums, and `write_core` brings them back only after the new one.
    """
    name, digest = design.options.module_name, text_digest(verilog)
    outdated = [
        file
        for file, is_ours in EVIDENCE.items()
        if is_ours(directory / file) and digest not in text_of(directory / file)
    ]
    # A core that is called like this one's encoder has vectors of the same names.
    has_namesake = own_files.CORE(directory / f"{name}_encoder.v")
    outdated += [
        name + ending
        for ending, (option, is_ours) in _OF_OPTIONS.items()
        if not getattr(design.options, option) and is_ours(directory / (name + ending))
        if not (has_namesake and option == "encoder")
    ]
    if _written_digests(directory / f"{name}_parameters.json").get(f"{name}.v") != digest:
        kept = {f"{name}_{file}": is_ours for file, is_ours in SHARED_FILES.items()}
        outdated += [file for file, is_ours in kept.items() if is_ours(directory / file)]
    prefix = "" if earlier_core(directory) in (None, name) else f"{name}_"
    written = _written_digests(directory / f"{prefix}parameters.json")
    edited = [
        file
        for file in _own_files(design)
        if (text := text_of(directory / file))
        and written.get(file) not in (None, text_digest(text))
    ]
    folders = (directory / f"earlier-{number}" for number in itertools.count(1))
    aside = next(folder for folder in folders if not os.path.lexists(folder))
    try:
        _set_aside(edited, aside, "edited since lpdual wrote it")
        for file in [*_own_files(design), "datasheet.html"]:
            if (path := directory / file).is_file() and not is_stream(path):
                path.resolve().unlink()  # a link stays a link
        _set_aside(outdated, aside, "about other Verilog")
    except OSError as error:
        raise InputError(f"{error.filename}: cannot move it away: {error.strerror}") from error


def _set_aside(files: list[str], aside: Path, why: str) -> None:
    for file in files:
        (aside.parent / file).rename(make_directory(aside) / file)
    if files:
        warn(f"set aside in {aside}, as {why}: {', '.join(files)}")


def _written_digests(parameters: Path) -> dict[str, Any]:
    """Release c7333cd kept none."""
    if not own_files.PARAMETERS(parameters):
        return {}
    with fields_of(parameters):
        return dict(read_stored(parameters, {FORMAT: VERSION}).get("files", {}))
