"""Running points: batches go out in any number, and are counted strictly in order."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

from lpdual.base.errors import InputError, ToolError
from lpdual.base.outputs import write_json
from lpdual.sim.campaign.batches import Batch, pack
from lpdual.sim.campaign.checkpoint import Results
from lpdual.sim.campaign.plan import Plan
from lpdual.sim.campaign.results import Point
from lpdual.sim.campaign.workers import LocalWorkers, WorkerLost, Workers

_LOSSES_IN_A_ROW = 3
_TICK_SECONDS = 0.5
_CHECKPOINT_SECONDS = 1.0
_GROWTH = 4


def open_workers(count: int | None, scheduler: str | None) -> "closing[Workers]":
    if scheduler is None:
        return closing(LocalWorkers(count))
    if count is not None:
        raise InputError("--workers counts local processes; with --scheduler, the cluster decides")
    from lpdual.sim.campaign.cluster import ClusterWorkers

    return closing(ClusterWorkers(scheduler))


def run_checkpointed(
    results: Results, workers: Workers, path: Path | None, on_update: Callable[[Results], None]
) -> Results:
    """Finishes every point. `path` gets the results each second, and however the run ends."""

    def save() -> float:
        if path:
            write_json(path, results.to_json(failing_frames=True))
        return time.monotonic()

    saved_at = save()
    try:
        on_update(results)
        for place, start in enumerate(results.points):
            before, after = results.points[:place], results.points[place + 1 :]
            for point in _run_point(results.plan, start, workers):
                results = replace(results, points=(*before, point, *after))
                if time.monotonic() > saved_at + _CHECKPOINT_SECONDS:
                    saved_at = save()
                on_update(results)
    finally:
        save()
    return results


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
            outcome = workers.result(flying[0][1], _TICK_SECONDS)
        except TimeoutError:
            yield point
            continue
        except WorkerLost as error:
            if (losses := losses + 1) > _LOSSES_IN_A_ROW:
                raise ToolError(f"workers keep dying at {point.noise}: {error}") from error
            flying.clear()
            continue
        batch, now, losses = flying.popleft()[0], time.perf_counter(), 0
        counts, wrong = outcome.until(wanted)
        # The clock starts after the first frame, which waits for any compiling.
        seconds = now - (counted_at or now)
        point = point.extended(counts, [batch.first + at for at in wrong], seconds)
        counted_at = now
        fitting = int(outcome.total.frames * workers.batch_seconds / outcome.seconds)
        size = max(1, min(_GROWTH * size, fitting))
        yield point
