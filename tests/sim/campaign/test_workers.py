import os
import time
from contextlib import closing

from lpdual.sim.campaign.workers import LocalWorkers


def test_a_worker_that_compiles_its_kernels_is_not_taken_for_a_leak(recwarn):
    class Compiling:
        """On an empty cache, numba leaves a worker some 300 MB larger."""

        def warm_up(self):
            return None

        def run(self):
            vars(os).setdefault("kept", b"\1" * 400_000_000)
            time.sleep(1.1)  # loky looks at a worker's memory once a second
            return os.getpid()

    with closing(LocalWorkers(2)) as workers:
        futures = [workers.submit(Compiling()) for _ in range(4)]
        processes = {workers.result(future, 120) for future in futures}
    assert [str(warning.message) for warning in recwarn] == []
    assert len(processes) <= 2
