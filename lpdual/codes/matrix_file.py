"""Reading H from a file, whatever its suffix."""

from pathlib import Path

from lpdual.codes.alist import parse_alist
from lpdual.codes.code import Code
from lpdual.codes.qc import parse_qc
from lpdual.errors import InputError
from lpdual.text_files import data_lines


def read_code(path: str | Path) -> Code:
    """Reads an alist or a .qc file; the first line tells which it is."""
    path = Path(path)
    lines = data_lines(path)
    header = next(lines, None)
    if header is None:
        raise InputError(f"{path}, line 1: the file holds no data")
    parse = {2: parse_alist, 3: parse_qc}.get(len(header.words()))
    if parse is None:
        raise header.error("expected an alist header (`n m`) or a .qc header (`columns rows Z`)")
    return parse(header, lines, name=path.name)
