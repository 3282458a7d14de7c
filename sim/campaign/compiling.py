"""Knowing when numba compiles, here or in a local worker. Loading from its cache does not count."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection, Pipe

from numba.core import event

_HERE, _IN_WORKER = "numba:compile", "lpdual:worker_compiles"


@contextmanager
def watching_compiler(on_change: Callable[[bool], None]) -> Iterator[None]:
    """Calls `on_change` with True when compiling begins, and with False when all of it ends."""
    listener = _Outermost(on_change)
    with event.install_listener(_HERE, listener), event.install_listener(_IN_WORKER, listener):
        yield


class Relay:
    """Repeats in this process what its workers report through `inlet`."""

    def __init__(self) -> None:
        self._outlet, self.inlet = Pipe(duplex=False)
        self._compiling = 0

    def update(self) -> None:
        while self._outlet.poll():
            begins = self._outlet.recv()
            self._compiling += 1 if begins else -1
            (event.start_event if begins else event.end_event)(_IN_WORKER)

    def reset(self) -> None:
        """Once the workers are gone, perhaps in the middle of compiling."""
        self.update()
        for _ in range(self._compiling):
            event.end_event(_IN_WORKER)
        self._compiling = 0


def report_compiling(inlet: Connection) -> None:
    """For the life of a worker."""
    event.register(_HERE, _Outermost(inlet.send))


class _Outermost(event.Listener):
    """A function's callees are compiled in the middle of it."""

    def __init__(self, on_change: Callable[[bool], None]) -> None:
        self._on_change, self._depth = on_change, 0

    def on_start(self, _: event.Event) -> None:
        self._depth += 1
        if self._depth == 1:
            self._on_change(True)

    def on_end(self, _: event.Event) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._on_change(False)
