"""H as other programs write it. Each writer gives the content, and the options that it needs."""

import io

import h5py
import numpy as np
import scipy.io
import scipy.sparse

from support import alist_text, saved


def lines(rows, separator=" "):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def lists(h, base=1, *, padded=False):
    rows = [list(np.flatnonzero(row) + base) for row in h]
    width = max(map(len, rows)) * padded
    return [row + [0] * (width - len(row)) for row in rows]


def octave(name, table):
    head = f"# name: {name}\n# type: matrix\n# rows: {len(table)}\n# columns: {len(table[0])}\n"
    return head + lines([["", *row] for row in table]) + "\n\n"


def octave_sparse(name, h):
    head = f"# name: {name}\n# type: sparse matrix\n# nnz: {h.sum()}\n"
    entries = [(row + 1, column + 1, 1) for column, row in np.argwhere(h.T)]
    return f"{head}# rows: {len(h)}\n# columns: {h.shape[1]}\n{lines(entries)}\n\n"


def octave_integers(name, table):
    head = f"# name: {name}\n# type: int32 matrix\n# ndims: 2\n {len(table)} {table.shape[1]}\n"
    return head + lines(table.T.reshape(-1, 1)) + "\n\n"


def matlab(name, table):
    return f"{name} = [\n" + lines(table).replace("\n", ";\n") + "];\n"


def c_array(name, table):
    rows = "".join(f"  {{{', '.join(map(str, row))}}}, /* row */\n" for row in table)
    return f"static const int8_t {name}[{len(table)}][{len(table[0])}] = {{\n{rows}}};\n"


def flat_c_array(name, table):
    values = np.ravel(table).tolist()
    wrapped = lines((values[at : at + 7] for at in range(0, len(values), 7)), ", ")
    return (
        f"int {name}[{len(table)}][{len(table[0])}] =\n{{" + wrapped.replace("\n", ",\n") + "};\n"
    )


def python(name, table):
    with np.printoptions(threshold=10**6, linewidth=40):
        return f"{name} = np.{np.array(table, dtype=np.int8)!r}\n"


def data_frame(table, *, index, stem=""):
    names = [f"{stem}{at}" for at in range(len(table[0]))]
    rows = [[at] * index + list(row) for at, row in enumerate(table)]
    return lines([[""] * index + names, *rows], ",")


def peg_with_generator(h):
    (m, n), rows = h.shape, lists(h, padded=True)
    return lines([[n], [n - m], [m], [2], [len(rows[0])], [1] * m, [2] * m, *rows])


def alist_over_a_field(h, size=2):
    head, *rest = alist_text(h).splitlines()
    with_values = (" ".join(f"{w} {int(w != '0')}" for w in line.split()) for line in rest[3:])
    return "\n".join([f"{head} {size}", *rest[:3], *with_values])


def pchk(h):
    body = [word for at, row in enumerate(lists(h), 1) if row for word in (-at, *row)]
    return np.array([0x5080, *h.shape, *body, 0], "<i4").tobytes()


def mat_7_3(fill):
    file = io.BytesIO()
    with h5py.File(file, "w", userblock_size=512) as root:
        fill(root)
    return b"MATLAB 7.3 MAT-file".ljust(512) + file.getvalue()[512:]


def dense_7_3(h):
    def fill(root):
        root["code/H"], root["code/note"] = h.T.astype(float), np.arange(9, dtype=np.uint16)
        root["code/note"].attrs["MATLAB_class"] = np.bytes_("char")

    return mat_7_3(fill)


def sparse_7_3(h):
    def fill(root):
        matrix = scipy.sparse.csc_array(h)
        for name, values in {
            "data": matrix.data,
            "ir": matrix.indices,
            "jc": matrix.indptr,
        }.items():
            root[f"H/{name}"] = values.astype(np.uint64)
        root["H"].attrs["MATLAB_sparse"] = np.uint64(len(h))

    return mat_7_3(fill)


VARIABLES = [octave, octave_integers, matlab, c_array, flat_c_array, python]
OF_H = {
    "alist": alist_text,
    "alist over GF(2)": alist_over_a_field,
    "alist with q": lambda h: alist_text(h).replace("\n", " 2\n", 1),
    "dense": lines,
    "dense under sizes": lambda h: lines([h.shape, *h]),
    "data frame": lambda h: data_frame(h, index=False),
    "data frame with its index": lambda h: data_frame(h, index=True),
    "data frame with names": lambda h: data_frame(h, index=True, stem="V"),
    "lists from 0": lambda h: lines(lists(h, 0)),
    "lists from 1": lambda h: lines(lists(h)),
    "lists with labels": lambda h: lines([f"{at}:", *row] for at, row in enumerate(lists(h, 0))),
    "lists under sizes": lambda h: lines([h.shape[::-1], *lists(h)]),
    "lists in a data frame": lambda h: data_frame(lists(h, padded=True), index=False),
    "columns": lambda h: lines(lists(h.T)),
    "columns under sizes": lambda h: lines([h.shape[::-1], *lists(h.T)]),
    "peg": lambda h: lines([[h.shape[1]], [len(h)], [h.sum(1).max()], *lists(h, padded=True)]),
    "peg on one line": lambda h: lines(
        [[*h.shape[::-1], h.sum(1).max(), 0, 0], *lists(h, padded=True)]
    ),
    "peg with its generator": peg_with_generator,
    "pairs": lambda h: lines(np.argwhere(h)),
    "pairs under sizes": lambda h: lines([h.shape, *np.argwhere(h) + 1]),
    "pairs by column under n and m": lambda h: lines([h.shape[::-1], *np.argwhere(h.T)[:, ::-1]]),
    "triples under sizes": lambda h: lines(
        [(*h.shape, h.sum()), *((*at, 1) for at in np.argwhere(h) + 1)]
    ),
    "octave sparse": lambda h: octave_sparse("H", h),
    **{writer.__name__: lambda h, writer=writer: writer("H", h) for writer in VARIABLES},
    "pchk": pchk,
}
IN_MAT_FILES = {
    "struct": lambda h: saved(scipy.io.savemat, {"code": {"H": h, "G": h[:2], "name": "mine"}}),
    "two columns": lambda h: saved(scipy.io.savemat, {"I": np.argwhere(h) + 1.0}),
    "7.3": dense_7_3,
    "7.3 sparse": sparse_7_3,
}
