"""Running points: runs go out in any number, and are taken in strictly in order."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from lpdual.sim.campaign.batches import pack
from lpdual.sim.campaign.runner import TICK_SECONDS, count_loss, keep_saved
from lpdual.sim.campaign.workers import WorkerLost, Workers
from lpdual.sim.floor.checkpoint import Floor
from lpdual.sim.floor.runs import RunTask


def run_floor(
    floor: Floor, workers: Workers, path: Path | None, on_update: Callable[[Floor], None]
) -> Floor:
    """Finishes every point. `path` gets the runs as they end, and however this one does."""
    updates = _updates(floor, workers)
    return keep_saved(floor, updates, path, lambda now: now.to_json(findings=True), on_update)


def _updates(floor: Floor, workers: Workers) -> Iterator[Floor]:
    plan, points = floor.plan, list(floor.points)
    packed, runs = pack(plan), plan.options.runs
    waiting = deque(
        RunTask(packed, plan.options, point.noise, number, place * runs + number)
        for place, point in enumerate(points)
        for number in range(len(point.runs), runs)
    )
    flying: deque[Any] = deque()
    losses = 0
    while waiting:
        try:
            while not flying or len(flying) < min(workers.capacity, len(waiting)):
                flying.append(workers.submit(waiting[len(flying)]))
            run = workers.result(flying[0], TICK_SECONDS)
        except TimeoutError:
            pass
        except WorkerLost as error:
            losses = count_loss(losses, waiting[0].noise, error)
            flying.clear()
        else:
            flying.popleft()
            place, losses = waiting.popleft().first // runs, 0
            points[place] = replace(points[place], runs=(*points[place].runs, run))
            floor = replace(floor, points=tuple(points))
        yield floor
