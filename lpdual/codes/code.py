"""The parity-check matrix H, with its quasi-cyclic structure."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Protocol, Self

import numpy as np
import scipy  # it loads `sparse` on first use, which takes longer than all of `info`
from numpy.typing import ArrayLike

from lpdual.base.arrays import Integers
from lpdual.base.errors import InputError, require_integer
from lpdual.codes.checks import Checks
from lpdual.codes.encoder import Encoder, evident_parity
from lpdual.codes.limits import MAX_DEGREE, MAX_EDGES, MAX_LENGTH, MAX_LIFTING_SIZE


def check_size(*, n: int, m: int, edges: int = 0, lifting_size: int = 1) -> None:
    require_integer("the lifting size", lifting_size, 1, MAX_LIFTING_SIZE)
    require_integer("the number of columns of H", n, 1, MAX_LENGTH)
    require_integer("the number of rows of H", m, 1, MAX_LENGTH)
    require_integer("the number of ones in H", edges, 0, MAX_EDGES)


class Origin(NamedTuple):
    """The file that a code was read from."""

    path: Path
    core: Any = None
    """The options beside it, if that is a parameters.json."""
    reading: dict[str, Any] | None = None
    """How any other file was read."""


def pickled_fields(holder: Any) -> dict[str, Any]:
    """What is cached stays out of a pickle, and so does a file that gave no core's options."""
    state = {each.name: getattr(holder, each.name) for each in fields(holder)}
    return state if holder.origin and holder.origin.core else state | {"origin": None}


class Siblings(Protocol):
    """What a code knows of the `CodeSet` that it was selected from."""

    @property
    def name(self) -> str: ...
    @property
    def members(self) -> tuple["Code | str", ...]: ...
    @property
    def codes(self) -> tuple["Code", ...]: ...
    @property
    def names(self) -> list[str]: ...
    @property
    def digest(self) -> str: ...


class Selection(NamedTuple):
    """What a frame's command says to reach one code of a core that has several."""

    codes: Siblings
    number: int
    block_rows: int
    """0 for all."""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Code:
    """A binary linear code. H is a grid of Z-by-Z blocks; without structure, Z is 1.

    Each row of `circulants` is (block row, block column, shift), and puts the one of the block's
    row r in its column (r + shift) mod Z. *Edges* are the ones of H, sorted by row, then column.
    `punctured` bits are not sent, and `shortened` ones are 0 and not sent; n counts both.

    A standard may send `padding` zeros after the word, and may have `extra_checks`, each a tuple of
    bits, that only its encoder heeds. A decoder knows H alone.
    """

    name: str
    block_rows: int
    block_columns: int
    lifting_size: int
    circulants: Integers
    punctured: Integers = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    shortened: Integers = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    padding: int = 0
    extra_checks: tuple[tuple[int, ...], ...] = ()
    origin: Origin | None = None
    default_lanes: int | None = None
    """Of its core, where the lifting size is no good choice."""
    selection: Selection | None = field(default=None, init=False)
    """Set by `CodeSet.select`. A changed copy of the code is no longer one of the set."""

    def __post_init__(self) -> None:
        check_size(n=self.n, m=self.m, edges=self.edges, lifting_size=self.lifting_size)
        if self.default_lanes is not None:
            require_integer("default_lanes", self.default_lanes, 1, MAX_LIFTING_SIZE)
        bounds = (self.block_rows, self.block_columns, self.lifting_size)
        if ((self.circulants < 0) | (self.circulants >= bounds)).any():
            raise InputError(f"{self.name}: a one or a circulant lies outside H")
        places = np.sort(np.ravel_multi_index(tuple(self.circulants.T), bounds))
        if (places[1:] == places[:-1]).any():
            raise InputError(f"{self.name}: a one or a circulant is repeated")
        for kind, blocks in zip(("row", "column"), self.circulants.T, strict=False):
            degree = np.bincount(blocks).max(initial=0)
            require_integer(f"the number of ones in a {kind} of H", int(degree), 0, MAX_DEGREE)
        for kind in ("punctured", "shortened"):
            object.__setattr__(self, kind, self._positions(kind))
        for bit in np.intersect1d(self.punctured, self.shortened)[:1]:
            raise InputError(f"{self.name}: bit {bit} is both punctured and shortened")
        if len(self.punctured) + len(self.shortened) == self.n:
            raise InputError(f"{self.name}: no bit is left to send")
        require_integer(f"the padding of {self.name}", self.padding, 0, len(self.shortened))
        for bits in self.extra_checks:
            if len(set(bits)) != len(bits) or not all(0 <= bit < self.n for bit in bits):
                raise InputError(f"{self.name}: an extra check repeats a bit, or lies outside H")

    def _positions(self, kind: str) -> Integers:
        bits = np.unique(getattr(self, kind))
        if len(bits) and (bits.dtype.kind not in "iu" or bits[0] < 0 or bits[-1] >= self.n):
            raise InputError(f"{self.name}: {kind} bits must be integers from 0 to {self.n - 1}")
        return bits.astype(np.int64)

    def relabelled(self, **labels: Any) -> Self:
        """With another `name`, `origin`, `default_lanes` or `selection`. Unlike `replace`, this
        neither checks H again nor drops what was worked out from it.
        """
        code = object.__new__(type(self))
        vars(code).update(vars(self), **{"selection": None} | labels)
        return code

    def __getstate__(self) -> dict[str, Any]:
        return pickled_fields(self)

    @classmethod
    def from_matrix(cls, matrix: Any, *, name: str = "custom") -> Self:
        """From a dense or scipy.sparse matrix of zeros and ones."""
        if not scipy.sparse.issparse(matrix):
            matrix = np.asarray(matrix)
        if matrix.ndim != 2:
            raise InputError(f"H must have two dimensions, not the shape {matrix.shape}")
        m, n = matrix.shape
        edges = matrix.nnz if scipy.sparse.issparse(matrix) else np.count_nonzero(matrix)
        check_size(n=n, m=m, edges=int(edges))
        ones = scipy.sparse.coo_array(matrix, dtype=np.float64, copy=True)
        ones.sum_duplicates()
        ones.eliminate_zeros()
        for at in np.flatnonzero(ones.data != 1)[:1]:
            raise InputError(f"H[{ones.row[at]}, {ones.col[at]}] is {ones.data[at]:g}, not 0 or 1")
        return cls.from_ones(np.stack([ones.row, ones.col], axis=1), m, n, name=name)

    @classmethod
    def from_ones(cls, ones: ArrayLike, m: int, n: int, *, name: str = "custom") -> Self:
        """From the zero-based (row, column) of each one."""
        circulants = np.pad(np.asarray(ones, dtype=np.int64).reshape(-1, 2), ((0, 0), (0, 1)))
        return cls.from_circulants(circulants, (m, n), 1, name)

    @classmethod
    def from_rows(cls, rows: Sequence[Sequence[int]], n: int, *, name: str = "custom") -> Self:
        """From the zero-based columns of the ones in each row."""
        ones = [(row, column) for row, columns in enumerate(rows) for column in columns]
        return cls.from_ones(ones, len(rows), n, name=name)

    @classmethod
    def from_shifts(cls, shifts: ArrayLike, lifting_size: int, *, name: str = "custom") -> Self:
        """From a table of shifts, in which a negative entry is a zero block."""
        table = np.asarray(shifts)
        if table.ndim != 2 or table.dtype.kind not in "iu":
            raise InputError("a shift table must be a two-dimensional array of integers")
        require_integer("the lifting size", lifting_size, 1, MAX_LIFTING_SIZE)
        edges = int(np.count_nonzero(table >= 0)) * lifting_size
        check_size(n=table.shape[1] * lifting_size, m=len(table) * lifting_size, edges=edges)
        rows, columns = np.nonzero(table >= 0)
        reduced = table[rows, columns].astype(np.int64) % lifting_size
        circulants = np.stack([rows, columns, reduced], axis=1)
        return cls.from_circulants(circulants, table.shape, lifting_size, name)

    @classmethod
    def from_circulants(
        cls, each: ArrayLike, shape: Sequence[int], size: int, name: str = ""
    ) -> Self:
        """From the (block row, block column, shift) of `each`, in `shape` blocks of that `size`."""
        return cls(
            name=name,
            block_rows=int(shape[0]),
            block_columns=int(shape[1]),
            lifting_size=int(size),
            circulants=np.asarray(each, dtype=np.int64).reshape(-1, 3),
        )

    def __repr__(self) -> str:
        return f"Code({self.name!r}, n={self.n}, m={self.m}, lifting_size={self.lifting_size})"

    @property
    def siblings(self) -> tuple["Code", ...]:
        """The codes of its core, each with all its rows."""
        return self.selection.codes.codes if self.selection else (self,)

    @property
    def number(self) -> int:
        """Its place among them."""
        return self.selection.number if self.selection else 0

    @property
    def files(self) -> list[Path]:
        """What no job may write over: its own file, and those of the core's other codes."""
        codes = (self, *self.siblings)
        return list(dict.fromkeys(code.origin.path for code in codes if code.origin))

    @property
    def stored_options(self) -> dict[str, Any]:
        """Those of the core, as they stand in the parameters.json that it was read from."""
        return dict(self.origin.core or {}) if self.origin else {}

    @property
    def n(self) -> int:
        return self.block_columns * self.lifting_size

    @property
    def m(self) -> int:
        return self.block_rows * self.lifting_size

    @property
    def edges(self) -> int:
        return len(self.circulants) * self.lifting_size

    @property
    def k(self) -> int:
        """The dimension: n less the shortened bits and the rank of the rest of H over GF(2)."""
        return len(self.encoder.information_positions)

    @property
    def rate(self) -> float:
        """Information bits over transmitted bits."""
        return self.k / len(self.transmitted)

    @cached_property
    def transmitted(self) -> Integers:
        """In their order. Shortened bits stand in for the zeros of the padding."""
        sent = np.delete(np.arange(self.n), np.append(self.punctured, self.shortened))
        return np.append(sent, self.shortened[: self.padding])

    @property
    def frame_lengths(self) -> list[int]:
        """A frame of LLRs has all n, or just the transmitted ones, or all but the punctured."""
        usual = sorted({self.n, len(self.transmitted)}, reverse=True)
        return list(dict.fromkeys([*usual, self.n - len(self.punctured)]))

    def places_in_frame(self, length: int) -> Integers:
        """The bits that a frame of one of the `frame_lengths` holds."""
        if length == len(self.transmitted):
            return self.transmitted
        return np.delete(np.arange(self.n), self.punctured if length < self.n else [])

    @cached_property
    def digest(self) -> str:
        """SHA-256 of H, Z and the bits that are not sent: the same from any file format."""
        sizes = [self.n, self.m, self.lifting_size, len(self.punctured)]
        parts = sizes, self.check_starts, self.edge_variables, self.punctured, self.shortened
        numbers = np.concatenate(parts).astype("<i8").tobytes()
        if self.padding or self.extra_checks:
            numbers += repr((self.padding, self.extra_checks)).encode()
        return hashlib.sha256(numbers).hexdigest()

    def expand(self, circulants: Integers) -> tuple[Integers, Integers]:
        """The rows and the columns in H of the circulants' ones, each indexed [circulant, r]."""
        size = self.lifting_size
        block_row, block_column, shift = circulants.T[:, :, None]
        offsets = np.arange(size)
        return block_row * size + offsets, block_column * size + (offsets + shift) % size

    @cached_property
    def matrix(self) -> "scipy.sparse.csr_array":
        stored = np.ones(self.edges, dtype=np.uint8), self.edge_variables, self.check_starts
        return scipy.sparse.csr_array(stored, (self.m, self.n), copy=True)

    @cached_property
    def check_starts(self) -> Integers:
        """Check j owns the edges from `check_starts[j]` up to `check_starts[j + 1]`."""
        degrees = np.bincount(self.circulants[:, 0], minlength=self.block_rows)
        return np.append(0, np.cumsum(degrees.repeat(self.lifting_size)))

    @cached_property
    def edge_variables(self) -> Integers:
        rows, columns = self.expand(self.circulants)
        return np.sort((rows * self.n + columns).ravel()) - self.edge_checks * self.n

    @cached_property
    def edge_checks(self) -> Integers:
        return np.repeat(np.arange(self.m), self.check_degrees)

    @cached_property
    def variable_starts(self) -> Integers:
        """Like `check_starts`, for the places in `edges_by_variable`."""
        return np.append(0, np.cumsum(self.variable_degrees))

    @cached_property
    def edges_by_variable(self) -> Integers:
        return np.argsort(self.edge_variables, kind="stable")

    @property
    def check_degrees(self) -> Integers:
        return np.diff(self.check_starts)

    @property
    def variable_degrees(self) -> Integers:
        return self._block_column_weights.repeat(self.lifting_size)

    def heaviest_column(self, bits: Integers | None = None) -> int:
        """The most ones in the column of one of `bits`, by default all. It needs no expanded H."""
        weights = self._block_column_weights
        return int((weights if bits is None else weights[bits // self.lifting_size]).max(initial=0))

    @cached_property
    def _block_column_weights(self) -> Integers:
        return np.bincount(self.circulants[:, 1], minlength=self.block_columns)

    @cached_property
    def encoder(self) -> Encoder:
        checks = Checks(self.check_starts, self.edge_variables).followed_by(self.extra_checks)
        blocks, parity = (self.block_rows, self.block_columns), None
        if not self.extra_checks and (self.shortened < self.n - self.m).all():
            parity = evident_parity(self.circulants, blocks, self.lifting_size)
        return Encoder(checks, self.n, self.shortened, len(self.extra_checks), parity)

    def is_codeword(self, bits: ArrayLike) -> bool:
        word = np.asarray(bits, dtype=np.int64)
        return not (self.matrix @ word % 2).any() and not word[self.shortened].any()

    def summary(self) -> dict[str, Any]:
        """What `lpdual info` prints."""
        return {
            "name": self.name,
            "n": self.n,
            "m": self.m,
            "k": self.k,
            "rate": self.rate,
            "edges": self.edges,
            "lifting_size": self.lifting_size,
            "punctured": len(self.punctured),
            "shortened": len(self.shortened),
            **({"padding": self.padding} if self.padding else {}),
            "variable_degrees": _histogram(self.variable_degrees),
            "check_degrees": _histogram(self.check_degrees),
        }


def _histogram(degrees: Integers) -> dict[int, int]:
    return {degree: int(count) for degree, count in enumerate(np.bincount(degrees)) if count}
