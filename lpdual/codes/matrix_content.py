"""From the bytes of a matrix file to its code: the right way up, and with its structure."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from lpdual.base.errors import InputError, warn
from lpdual.base.garbage import collector_paused
from lpdual.codes.code import Code, Origin
from lpdual.codes.formats import pchk
from lpdual.codes.formats.arrays import MAGICS, parse_arrays
from lpdual.codes.formats.text import parse_text
from lpdual.codes.read_options import ReadOptions
from lpdual.codes.structure import find_structure
from lpdual.codes.variants import transposed


@collector_paused()
def parse_matrix(path: Path, content: bytes, options: ReadOptions) -> Code:
    try:
        if content.startswith(pchk.MAGIC):
            options.warn_of_unused(path, "a .pchk file", used=())
            reading = pchk.parse_pchk(content)
        else:
            parse = parse_arrays if content.startswith(MAGICS) else parse_text
            reading = parse(path, content, options)
        if reading.variable == "G" and options.variable is None:
            raise InputError(
                "its only table is called G, as a generator is; if it is H, give --variable G"
            )
        if reading.doubt:
            warn(f"{path}: {reading.doubt}")
        written = reading.code.relabelled(name=path.name)
        code = _upright(written, path, options)
        reading = replace(reading, transposed=code is not written)
        if code.lifting_size == 1 or options.lifting_size:
            code = find_structure(code, options.lifting_size)
    except InputError as error:
        if str(error).startswith(str(path)):
            raise
        raise InputError(f"{path}: {str(error).removeprefix(': ')}") from None
    return code.relabelled(origin=Origin(path.absolute(), reading=reading.summary()))


def _upright(code: Code, path: Path, options: ReadOptions) -> Code:
    if options.transpose is not None or code.m <= code.n:
        return transposed(code) if options.transpose else code
    shape = f"as it stands, H has {code.m} rows and {code.n} columns"
    with suppress(InputError):  # too large to find its rank
        if code.k == 0:
            warn(f"{path}: {shape} and no codeword but 0, so it is read transposed (--transpose)")
            return transposed(code)
    raise InputError(
        f"{shape}. Give --transpose if the file holds its transpose, as lists by column "
        "or an alist with the rows first do, or --no-transpose if these are redundant checks"
    )
