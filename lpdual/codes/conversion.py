"""Writing H in the common formats."""

from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

import numpy as np
import scipy.io
import scipy.sparse

from lpdual.base.arrays import Bits
from lpdual.base.errors import InputError, warn
from lpdual.base.positions import as_ranges
from lpdual.base.reading.array_files import MAX_BYTES
from lpdual.base.writing.claims import claim_outputs
from lpdual.base.writing.outputs import replacing
from lpdual.codes.catalogue import CodeSource, load_code
from lpdual.codes.code import Code
from lpdual.codes.formats.alist import alist_text
from lpdual.codes.formats.shift_table import qc_text


def convert(code: CodeSource, output: str | Path) -> Path:
    """Writes H in the format of the suffix. Only .qc holds punctured bits, by block columns."""
    code, path = load_code(code), Path(output)
    suffix = path.suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(f"{path}: the suffix must be one of {', '.join(_WRITERS)}")
    claim_outputs(named=[path], inputs=code.files)
    with replacing(path) as file:
        _WRITERS[suffix](code, file)

    punctured = code.punctured
    if suffix == ".qc":
        blocks = punctured // code.lifting_size
        punctured = punctured[np.bincount(blocks)[blocks] < code.lifting_size]
    lost = {"--puncture": punctured, "--shorten": code.shortened}
    flags = [f"{flag} {as_ranges(bits)}" for flag, bits in lost.items() if len(bits)]
    if flags := flags + ["--no-transpose"] * (code.m > code.n):
        warn(f"{path} cannot hold all that is known of this code; read it with {' '.join(flags)}")
    if code.padding or code.extra_checks:
        warn(f"{path} holds neither the padding of this code nor the extra checks of its encoder")
    return path


def _dense(code: Code, bytes_each: int) -> Bits:
    if code.m * code.n * bytes_each > MAX_BYTES - 1024:
        raise InputError(
            f"{code.name}: written out in full, H would pass the limit of {MAX_BYTES} bytes; "
            "choose .alist, .mtx, .npz or .mat"
        )
    return np.asarray(code.matrix.toarray())


def _dense_text(code: Code, separator: str) -> bytes:
    text = np.repeat(_dense(code, 2) + np.uint8(ord("0")), 2, axis=1)
    text[:, 1::2], text[:, -1] = ord(separator), ord("\n")
    return text.tobytes()


_WRITERS: dict[str, Callable[[Code, BinaryIO], object]] = {
    ".alist": lambda code, file: file.write(alist_text(code).encode()),
    ".qc": lambda code, file: file.write(qc_text(code).encode()),
    ".mtx": lambda code, file: scipy.io.mmwrite(file, code.matrix.astype(int), symmetry="general"),
    ".txt": lambda code, file: file.write(_dense_text(code, " ")),
    ".csv": lambda code, file: file.write(_dense_text(code, ",")),
    ".npz": lambda code, file: scipy.sparse.save_npz(file, code.matrix),
    ".npy": lambda code, file: np.save(file, _dense(code, 1)),
    ".mat": lambda code, file: scipy.io.savemat(file, {"H": code.matrix.tocsc().astype(float)}),
}
