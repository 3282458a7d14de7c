"""The estimates of a curve as one JSON document, which is also their checkpoint."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lpdual.base.errors import InputError
from lpdual.base.options import to_stored, values_of
from lpdual.base.reading.stored import fields_of, read_stored
from lpdual.sim.campaign.checkpoint import differences, heading, require_same
from lpdual.sim.campaign.plan import Experiment
from lpdual.sim.channel import Channel, Noise
from lpdual.sim.floor.estimate import Estimate
from lpdual.sim.floor.findings import run_from_json, run_to_json
from lpdual.sim.floor.floor_options import FloorOptions

FORMAT, VERSION = "lpdual-floor", 1
# A population's noise is in memory some five times over, in single precision.
_MAX_POPULATION_BITS = 1 << 27


@dataclass(frozen=True, kw_only=True)
class FloorPlan(Experiment):
    options: FloorOptions

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.options.population > (most := _MAX_POPULATION_BITS // self.code.n):
            raise InputError(
                f"population can be at most {most} for the {self.code.n} bits of {self.code.name}"
            )

    def configuration(self) -> dict[str, Any]:
        effort = to_stored(FloorOptions, values_of(FloorOptions, self.options))
        return super().configuration() | effort


@dataclass(frozen=True)
class Floor:
    plan: FloorPlan
    points: tuple[Estimate, ...]

    @property
    def complete(self) -> bool:
        return all(len(point.runs) == self.plan.options.runs for point in self.points)

    def to_json(self, *, findings: bool = False) -> dict[str, Any]:
        return heading(self.plan, FORMAT, VERSION) | {
            "runs": int(self.plan.options.runs),
            "complete": self.complete,
            "points": [
                point.to_json()
                | ({"findings": [*map(run_to_json, point.runs)]} if findings else {})
                for point in self.points
            ],
        }


def resume(plan: FloorPlan, path: Path | None) -> Floor:
    """The runs so far. A plan may add points or runs to a checkpoint, and nothing else."""
    stored = _stored_points(plan, path) if path and path.exists() else {}
    return Floor(plan, tuple(stored.get(n, Estimate(plan.code, n)) for n in plan.noises))


def _stored_points(plan: FloorPlan, path: Path) -> dict[Noise, Estimate]:
    document, points = read_stored(path, {FORMAT: VERSION}), {}
    with fields_of(path):
        found = differences(plan, document)
        for entry in [] if found else document["points"]:
            noise = Noise(Channel.AWGN, entry["ebn0_db"])
            runs = tuple(run_from_json(run, plan.code) for run in entry["findings"])
            points[noise] = Estimate(plan.code, noise, runs)
            if runs and noise not in plan.noises:
                found.append(f"it has a point at {noise}, which --ebn0 leaves out")
            if len(runs) > plan.options.runs:
                found.append(f"runs is {document['runs']} there and {plan.options.runs} here")
    require_same(plan, path, document, found)
    return points
