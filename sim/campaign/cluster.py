"""Tasks on a Dask cluster. The scheduler itself reruns those of a worker that is lost."""

import time
from concurrent.futures import CancelledError
from typing import Any

from lpdual.base.errors import InputError, ToolError, warn
from lpdual.sim.campaign.workers import Task, WorkerLost, run_task

_CONNECT_SECONDS = 10
_RECOUNT_SECONDS = 2


class ClusterWorkers:
    batch_seconds = 1.0

    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise ToolError(
                "--scheduler needs Dask; install lpdual with its `cluster` extra "
                "(pip install '.[cluster]' in a checkout)"
            ) from None
        self._address = address
        self._lost = distributed.KilledWorker, CancelledError
        self._threads, self._counted_at = 0, -float("inf")
        self._is_waiting = False
        try:
            # A client that fails on its address hangs when it is collected.
            distributed.comm.get_address_host_port(address)
            self._client: Any = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (ValueError, NotImplementedError) as error:
            raise InputError(f"{address!r} is not the address of a scheduler: {error}") from error
        except OSError as error:
            raise ToolError(f"no Dask scheduler answers at {address}: {error}") from error

    @property
    def capacity(self) -> int:
        """Follows workers as they come and go."""
        if time.monotonic() > self._counted_at + _RECOUNT_SECONDS:
            self._require_scheduler()
            try:
                self._threads = sum(self._client.nthreads().values())
            except OSError:
                self._threads = 0
            self._counted_at = time.monotonic()
            if not self._threads and not self._is_waiting:
                warn(
                    f"the scheduler at {self._address} has no worker, so this waits for one. "
                    f"Start one with: dask worker {self._address}"
                )
            self._is_waiting = not self._threads
        return 3 * self._threads

    def submit(self, batch: Task) -> Any:
        self._require_scheduler()
        # The batch that is counted next goes first, also when it has to run again.
        return self._client.submit(run_task, batch, pure=False, priority=-batch.first)

    def result(self, future: Any, timeout: float) -> Any:
        self._require_scheduler()
        try:
            return future.result(timeout)
        except self._lost as error:
            raise WorkerLost(str(error)) from error
        except (TimeoutError, InputError, ToolError):
            raise
        except Exception as error:
            raise ToolError(
                f"the cluster at {self._address} failed: {error!r}. The scheduler and every worker "
                "need this version of lpdual"
            ) from error

    def close(self) -> None:
        self._client.close(timeout=_CONNECT_SECONDS)

    def _require_scheduler(self) -> None:
        if self._client.status != "running":
            raise ToolError(f"lost the Dask scheduler at {self._address}")
