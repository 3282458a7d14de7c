"""Running points: batches go out in any number, and are counted strictly in order."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from lpdual.base.errors import InputError, ToolError
from lpdual.base.writing.outputs import write_json
from lpdual.sim.campaign.batches import Batch, least_frames, pack
from lpdual.sim.campaign.checkpoint import Results
from lpdual.sim.campaign.plan import Plan
from lpdual.sim.campaign.results import Point
from lpdual.sim.campaign.workers import LocalWorkers, WorkerLost, Workers
from lpdual.sim.channel import Noise

_LOSSES_IN_A_ROW = 3
TICK_SECONDS = 0.5
_CHECKPOINT_SECONDS = 1.0
_GROWTH = 4

State = TypeVar("State")


def open_workers(count: int | None, scheduler: str | None) -> "closing[Workers]":
    if scheduler is None:
        return closing(LocalWorkers(count))
    if count is not None:
        raise InputError("--workers counts local processes; with --scheduler, the cluster decides")
    from lpdual.sim.campaign.cluster import ClusterWorkers

    return closing(ClusterWorkers(scheduler))


def run_checkpointed(
    results: Results,
    workers: Workers,
    path: Path | None,
    on_update: Callable[[Results], None],
    finish: Callable[[Point], Point] = lambda point: point,
) -> Results:
    """Counts every point, and hands it to `finish`. `path` gets the results each second, and
    however the run ends.
    """

    def finished(point: Point) -> Point:
        return finish(point) if results.plan.is_met(point.counts) else point

    results = replace(results, points=tuple(map(finished, results.points)))

    def updates() -> Iterator[Results]:
        points = list(results.points)
        for place, start in enumerate(results.points):
            for points[place] in map(finished, _run_point(results.plan, start, workers)):
                yield replace(results, points=tuple(points))

    return keep_saved(
        results, updates(), path, lambda now: now.to_json(failing_frames=True), on_update
    )


def keep_saved(
    state: State,
    updates: Iterator[State],
    path: Path | None,
    document: Callable[[State], object],
    on_update: Callable[[State], None],
) -> State:
    """Follows `updates` to the last one. `path` is never more than a second behind."""

    def save() -> tuple[State, float]:
        if path:
            write_json(path, document(state))
        return state, time.monotonic()

    saved, saved_at = save()
    try:
        on_update(state)
        for state in updates:
            if state is not saved and time.monotonic() > saved_at + _CHECKPOINT_SECONDS:
                saved, saved_at = save()
            on_update(state)
    finally:
        save()
    return state


def count_loss(losses: int, noise: Noise, error: WorkerLost) -> int:
    """One more in a row, unless that is too many."""
    if losses == _LOSSES_IN_A_ROW:
        raise ToolError(f"workers keep dying at {noise}: {error}") from error
    return losses + 1


def _run_point(plan: Plan, point: Point, workers: Workers) -> Iterator[Point]:
    """Goes on from `point` until the plan is met, and yields it as it grows, or just waits.

    The counts do not depend on where batches begin and end, so their size follows the clock.
    """
    packed = pack(plan)
    flying: deque[tuple[Batch, Any]] = deque()
    size, losses, counted_at = 1, 0, None
    while not plan.is_met(counts := point.counts):
        wanted = plan.error_limit - counts.frame_errors
        first = flying[-1][0].first + flying[-1][0].frames if flying else counts.frames
        try:
            while not flying or (
                len(flying) < workers.capacity and first < plan.expected_frames(counts)
            ):
                frames = min(size, plan.max_frames - first)
                batch = Batch(packed, point.noise, first, frames, wanted)
                flying.append((batch, workers.submit(batch)))
                first += frames
            outcome = workers.result(flying[0][1], TICK_SECONDS)
        except TimeoutError:
            yield point
            continue
        except WorkerLost as error:
            losses = count_loss(losses, point.noise, error)
            flying.clear()
            continue
        batch, now, losses = flying.popleft()[0], time.perf_counter(), 0
        counts, wrong = outcome.until(wanted)
        # The clock starts after the first frame, which waits for any compiling.
        seconds = now - (counted_at or now)
        failing = [batch.first + at for at in wrong]
        point = point.extended(counts, failing, outcome.iterations[:, : counts.frames], seconds)
        counted_at = now
        fitting = int(outcome.total.frames * workers.batch_seconds / outcome.seconds)
        size = max(least_frames(plan.decoder), min(_GROWTH * size, fitting))
        yield point
