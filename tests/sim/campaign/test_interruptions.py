"""Real processes, killed while they work."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import time

import distributed
import psutil
import pytest

from lpdual import FloorOptions, estimate_floor, simulate
from lpdual.sim.campaign.results import Counts
from support import OTHER_ROUNDING, SMALL, SMALL_QC, package_copy

# Enough frames that three interrupted runs leave a fourth enough work to start its workers.
POINTS, ERRORS = [2, 4], 3600
COMMAND = [sys.executable, "-m", "lpdual", "simulate", "tanner-155", "--ebn0", "2,4", "--json"]
COMMAND += ["--min-errors", str(ERRORS), "--max-frames", "1e9"]


@pytest.fixture(scope="module")
def unbroken():
    results = simulate("tanner-155", POINTS, min_errors=ERRORS, max_frames=10**9, workers=1)
    return [(point.counts, point.failing_frames) for point in results.points]


@pytest.fixture
def start(tmp_path):
    """Starts a process in a group of its own, which ends with the test."""
    started = []

    def heed_ctrl_c():  # a shell starts a background job with it ignored
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    def popen(*command, quiet=False, env=None):
        stream = subprocess.DEVNULL if quiet else subprocess.PIPE
        options = {"stdout": stream, "stderr": stream, "text": True, "start_new_session": True}
        started.append(
            subprocess.Popen(command, cwd=tmp_path, env=env, preexec_fn=heed_ctrl_c, **options)
        )
        return started[-1]

    yield popen
    for process in started:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.communicate()


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return value


def stored(tmp_path):
    path = tmp_path / "out" / "results.json"
    points = json.loads(path.read_text())["points"] if path.exists() else []
    return [(Counts(*map(p.get, Counts._fields)), tuple(p["failing_frames"])) for p in points]


def frames_done(tmp_path):
    return sum(counts.frames for counts, _ in stored(tmp_path))


def workers_of(process):
    found = []
    for child in psutil.Process(process.pid).children():
        with contextlib.suppress(psutil.Error):
            found += [child] * ("LokyProcess" in " ".join(child.cmdline()))
    return found


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.thorough
def test_a_local_run_survives_ctrl_c_a_kill_and_a_lost_worker(tmp_path, start, unbroken):
    command = [*COMMAND, "--workers", "2", "-o", "out"]
    for number in (signal.SIGINT, signal.SIGTERM):
        before, process = frames_done(tmp_path), start(*command)
        wait_for(lambda process=process: len(workers_of(process)) == 2)
        time.sleep(0.1)
        os.killpg(process.pid, number)
        stdout, stderr = process.communicate(timeout=60)
        assert (process.returncode, stdout) == (128 + number, "")
        assert "goes on from here" in stderr and "Traceback" not in stderr
        assert frames_done(tmp_path) > before

    before, process = frames_done(tmp_path), start(*command)
    wait_for(lambda: frames_done(tmp_path) > before and workers_of(process))
    orphans = workers_of(process)
    process.kill()
    wait_for(lambda: all(map(is_gone, orphans)))
    assert stored(tmp_path) != unbroken

    process = start(*command)
    wait_for(lambda: workers_of(process))[0].kill()
    assert json.loads(process.communicate(timeout=120)[0])["complete"]
    assert stored(tmp_path) == unbroken


DASK = [sys.executable, "-m", "dask"]
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
LOCAL += ["--scheduler-file", "scheduler.json"]
SCHEDULER = [*DASK, "scheduler", "--port", "0", *LOCAL]
WORKER = [*DASK, "worker", "--nthreads", "1", "--no-nanny", *LOCAL]


@pytest.mark.thorough
def test_a_dask_cluster_that_loses_a_worker_gives_the_local_counts(tmp_path, start, unbroken):
    start(*SCHEDULER, quiet=True)
    workers = [start(*WORKER, quiet=True) for _ in "ab"]
    with distributed.Client(scheduler_file=tmp_path / "scheduler.json", timeout=120) as client:
        client.wait_for_workers(2, timeout=120)
        process = start(*COMMAND, "--scheduler", client.scheduler.address, "-o", "out")
        wait_for(lambda: frames_done(tmp_path) > 50_000 and all(client.processing().values()))
        workers[0].kill()
    assert stored(tmp_path) != unbroken
    assert json.loads(process.communicate(timeout=120)[0])["complete"]
    assert stored(tmp_path) == unbroken


@pytest.mark.thorough
def test_estimates_survive_a_kill_and_a_lost_worker_and_go_on_with_dask(tmp_path, start):
    def runs_done():
        path = tmp_path / "out/floor.json"
        return (
            sum(p["runs"] for p in json.loads(path.read_text())["points"]) if path.exists() else 0
        )

    (tmp_path / "small.qc").write_text(SMALL_QC)
    command = [*COMMAND[:3], "floor", "small.qc", "--ebn0", "6,9", "--json", "-o", "out"]
    command += ["--runs", "8", "--moves", "10"]
    process = start(*command, "--workers", "2")
    wait_for(lambda: workers_of(process))[0].kill()
    wait_for(runs_done)
    process.kill()
    assert runs_done() < 16

    start(*SCHEDULER, quiet=True)
    start(*WORKER, quiet=True)
    alone = estimate_floor(SMALL, [6, 9], options=FloorOptions(runs=8, moves=10), workers=1)
    with distributed.Client(scheduler_file=tmp_path / "scheduler.json", timeout=120) as client:
        address = client.scheduler.address
    resumed = json.loads(start(*command, "--scheduler", address).communicate(timeout=120)[0])
    assert [point | {"seconds": 0} for point in resumed["points"]] == [
        point.to_json() | {"seconds": 0} for point in alone.points
    ]


@pytest.mark.thorough
def test_a_run_says_that_it_awaits_a_worker_and_refuses_one_with_other_arithmetic(tmp_path, start):
    other = package_copy(tmp_path / "other")
    rules = tmp_path / "other/lpdual/golden_model/fixed/vector_rules.py"
    rules.write_text(rules.read_text().replace(*OTHER_ROUNDING))
    start(*SCHEDULER, quiet=True)
    with distributed.Client(scheduler_file=tmp_path / "scheduler.json", timeout=120) as client:
        address = client.scheduler.address
    process = start(*COMMAND, "--scheduler", address, "-o", "out")
    said = next(line for line in process.stderr if not line.startswith("#"))
    assert f"{address} has no worker" in said
    worker = start(*WORKER, quiet=True, env=other)
    stdout, stderr = process.communicate(timeout=120)
    assert (process.returncode, stdout, frames_done(tmp_path)) == (1, "", 0)
    assert f"(process {worker.pid}) has other arithmetic" in stderr


@pytest.mark.thorough
def test_a_bad_address_and_a_silent_scheduler_get_one_line(start):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        silent = f"tcp://127.0.0.1:{unused.getsockname()[1]}"
        for address, status in (("127.0.0.1", 2), (silent, 1)):
            process = start(*COMMAND, "--scheduler", address)
            (message,) = process.communicate(timeout=120)[1].splitlines()
            assert process.returncode == status and address in message
