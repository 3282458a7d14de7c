"""Where tasks run: in this process, and once that is too slow, in one process for each core."""

import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection
from typing import Any, Protocol

import loky

from lpdual.base.errors import require_integer
from lpdual.sim.campaign.compiling import Relay, report_compiling

MAX_WORKERS = 4096
# A process takes about a second to start, which a short campaign never wins back.
_SECONDS_ALONE = 0.3
_WORKER_ENVIRONMENT = {
    "OPENBLAS_NUM_THREADS": "1",
    "OMP_NUM_THREADS": "1",
    # Compiling the kernels grows a worker once by 300 MB, which loky would report as a leak.
    "LOKY_MAX_MEMORY_LEAK_SIZE": "1e9",
}


class WorkerLost(Exception):
    """Tasks in flight may be gone. They can be submitted again."""


class Task(Protocol):
    @property
    def first(self) -> int:
        """The lower, the sooner its result is needed."""

    def warm_up(self) -> "Task | None":
        """A short task that sets a new process up. None if this one is worth a process's start."""

    def run(self) -> Any:
        """The result has the `seconds` that it took."""


def run_task(task: Task) -> Any:
    return task.run()


class Workers(Protocol):
    batch_seconds: float

    @property
    def capacity(self) -> int:
        """How many tasks to keep in flight."""

    def submit(self, batch: Task) -> Any:
        """Returns a future."""

    def result(self, future: Any, timeout: float) -> Any:
        """Raises `TimeoutError` while the task runs."""

    def close(self) -> None: ...


class LocalWorkers:
    batch_seconds = 0.2

    def __init__(self, count: int | None = None) -> None:
        if count is not None:
            require_integer("workers", count, 1, MAX_WORKERS)
        self._count: int = count or loky.cpu_count()
        self._pool: Any = None
        self._warm_ups: list[Future[Any]] = []
        self._seconds_alone = 0.0
        self._relay = Relay()

    @property
    def capacity(self) -> int:
        return 2 * self._count if self._pool_is_ready() else 1

    def submit(self, batch: Task) -> "Future[Any]":
        is_worth_a_pool = self._seconds_alone > _SECONDS_ALONE or batch.warm_up() is None
        if self._count > 1 and is_worth_a_pool and not self._pool:
            self._start_pool(batch.warm_up())
        if self._pool and (self._pool_is_ready() or batch.warm_up() is None):
            with self._watching():
                return self._pool.submit(run_task, batch)  # type: ignore[no-any-return]
        future: Future[Any] = Future()
        future.set_result(batch.run())
        self._seconds_alone += future.result().seconds
        return future

    def result(self, future: "Future[Any]", timeout: float) -> Any:
        self._relay.update()
        with self._watching():
            return future.result(timeout)

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)
        self._pool, self._warm_ups = None, []
        self._relay.reset()

    def _pool_is_ready(self) -> bool:
        return any(future.done() for future in self._warm_ups)

    def _start_pool(self, warm_up: Task | None) -> None:
        self._pool = loky.ProcessPoolExecutor(
            self._count,
            initializer=_serve,
            initargs=(os.getpid(), self._relay.inlet),
            env=_WORKER_ENVIRONMENT,
        )
        call = (run_task, warm_up) if warm_up else (os.getpid,)
        with self._watching(), _interrupts_held():
            self._warm_ups = [self._pool.submit(*call) for _ in range(self._count)]

    @contextmanager
    def _watching(self) -> Iterator[None]:
        try:
            yield
        except loky.BrokenProcessPool as error:
            self.close()
            raise WorkerLost(str(error)) from error


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """Workers inherit the mask, so Ctrl-C cannot end them with a traceback as they start."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # loky starts it, and starting it lifts the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _serve(parent: int, inlet: Connection) -> None:
    """Leaves Ctrl-C to the parent, and does not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    report_compiling(inlet)
    threading.Thread(target=watch, daemon=True).start()
