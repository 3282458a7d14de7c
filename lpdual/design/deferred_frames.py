"""The frames of a batch. What the batch does not hold is worked out when it is first read."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, NamedTuple

from lpdual.base.arrays import Numbers
from lpdual.base.garbage import collector_paused
from lpdual.design.frames import STATUSES, DecodedBatch, DecodedFrame


class Details(NamedTuple):
    """How to get the rest of a frame, from the number of its row."""

    unit: float
    llr: Callable[[int], Numbers]
    decoded_again: Callable[[int], DecodedFrame]


def deferred_frames(batch: DecodedBatch, details: Details) -> list[DecodedFrame]:
    """A short frame decodes in less time than a dataclass takes to set its fields. So these frames
    know only their row at first.
    """
    with collector_paused():
        frames: list[Any] = [object.__new__(_DeferredFrame) for _ in range(len(batch.status))]
    set_row, set_source = (vars(_DeferredFrame)[slot].__set__ for slot in _DeferredFrame.__slots__)
    source = batch, details
    for row, frame in enumerate(frames):
        set_row(frame, row)
        set_source(frame, source)
    return frames


class _OnRead:
    """A field that is set when it is first read. Unlike `cached_property`, it takes no lock."""

    def __init__(self, read: Callable[[Any], Any]) -> None:
        self._read = read

    def __set_name__(self, _: type, name: str) -> None:
        self._name = name

    def __get__(self, frame: Any, _: type) -> Any:
        if frame is None:
            return self
        object.__setattr__(frame, self._name, value := self._read(frame))
        return value


class _DeferredFrame(DecodedFrame):
    __slots__ = "_row", "_source"
    _row: int
    _source: tuple[DecodedBatch, Details]

    def _decoded_again(self) -> DecodedFrame:
        frame = self._source[1].decoded_again(self._row)
        assert (frame.status, frame.iterations) == (self.status, self.iterations), "models differ"
        return frame

    bits: Any = _OnRead(lambda self: self._source[0].bits[self._row])
    status: Any = _OnRead(lambda self: STATUSES[self._source[0].status[self._row]])
    iterations: Any = _OnRead(lambda self: int(self._source[0].iterations[self._row]))
    llr: Any = _OnRead(lambda self: self._source[1].llr(self._row))
    unit: Any = _OnRead(lambda self: self._source[1].unit)
    trace: Any = _OnRead(lambda self: [])

    _in_full: Any = _OnRead(_decoded_again)
    duals: Any = _OnRead(lambda self: self._in_full.duals)
    steps: Any = _OnRead(lambda self: self._in_full.steps)
    leaves: Any = _OnRead(lambda self: self._in_full.leaves)
    search: Any = _OnRead(lambda self: self._in_full.search)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy or a pickle is a plain frame, which needs neither the batch nor the decoder."""
        return object.__new__, (DecodedFrame,), vars(self)

    def __repr__(self) -> str:
        return repr(DecodedFrame(**vars(self)))

    @property
    def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
        """`vars` gives every field, and not just those that have been read."""
        return {each.name: getattr(self, each.name) for each in fields(self)}
