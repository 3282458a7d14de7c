"""Reading H from a file, whatever its suffix."""

from pathlib import Path

from lpdual.base.errors import InputError
from lpdual.base.reading.array_files import read_whole
from lpdual.base.reading.stored import is_stored_file
from lpdual.codes.builders import BUILDERS
from lpdual.codes.code_set import CodeSet
from lpdual.codes.formats.parameters import parse_parameters
from lpdual.codes.matrix_content import parse_matrix
from lpdual.codes.read_options import ReadOptions

_PACKED = (b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")


def read_codes(path: str | Path, options: ReadOptions) -> CodeSet:
    """Only a parameters.json can hold several."""
    path = Path(path)
    content = read_whole(path)
    if content.startswith(_PACKED):
        raise InputError(f"{path}: a compressed file; unpack it first")
    if not is_stored_file(content):
        code = parse_matrix(path, content, options)
        return CodeSet(name=code.name, members=(code,))
    name, members, origin = parse_parameters(path, content)
    for unknown in (each for each in members if isinstance(each, str) and each not in BUILDERS):
        raise InputError(f"{path}: this lpdual has no code {unknown!r} in its catalogue")
    codes = CodeSet(name=name, members=members, origin=origin)
    options.require_none(codes.codes, f"{path}: it holds its code whole")
    return codes
