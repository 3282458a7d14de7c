"""A campaign's results as one JSON document, which is also its checkpoint."""

from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import Any

from lpdual.base.errors import InputError
from lpdual.base.reading.stored import fields_of, read_stored
from lpdual.sim.campaign.model_identity import UNNAMED, experiment_identity, renamed
from lpdual.sim.campaign.plan import Experiment, Plan
from lpdual.sim.campaign.results import TIMED_FRAMES, Counts, Effort, Point
from lpdual.sim.channel import Noise
from lpdual.sim.modulation import BPSK

FORMAT, VERSION = "lpdual-results", 1
_IF_NOT_STORED = {"lean": False, "correction": "normalized", "modulation": BPSK}
_OPTIONS = {"ebn0_db": "--ebn0", "esn0_db": "--esn0", "p": "--p"}
_WAY_ON = "Repeat its options, or give another -o"


@dataclass(frozen=True)
class Results:
    plan: Plan
    points: tuple[Point, ...]

    @property
    def complete(self) -> bool:
        return all(self.plan.is_met(point.counts) for point in self.points)

    def to_json(self, *, failing_frames: bool = False) -> dict[str, Any]:
        """With `failing_frames`, it has all that is needed to go on."""
        plan, design = self.plan, self.plan.decoder.design(self.plan.code)
        return heading(plan, FORMAT, VERSION) | {
            "max_frames": int(plan.max_frames),
            "min_errors": int(plan.min_errors),
            "complete": self.complete,
            "axis": plan.noises[0].axis,
            "core": design and design.summary(),  # all that the clocks depend on
            "points": [
                point.to_json() | (_to_go_on(point) if failing_frames else {})
                for point in self.points
            ],
        }


def _to_go_on(point: Point) -> dict[str, Any]:
    effort = point.effort and point.effort._asdict()
    return {"failing_frames": list(point.failing_frames), "effort": effort}


def heading(plan: Experiment, kind: str, version: int) -> dict[str, Any]:
    """The fields that `differences` and `require_same` read."""
    code = plan.code
    return {
        "format": kind,
        "version": version,
        "code": {"name": code.name, "n": code.n, "k": code.k, "rate": code.rate},
        "configuration": plan.configuration(),
        "model": experiment_identity(plan),
    }


def resume(plan: Plan, path: Path | None) -> Results:
    """The results so far. A plan may add points or frames to a checkpoint, and nothing else."""
    stored = _stored_points(plan, path) if path and path.exists() else {}
    points = (replace(stored.get(each, Point(plan.code, each)), noise=each) for each in plan.noises)
    return Results(plan, tuple(points))


def _stored_points(plan: Plan, path: Path) -> dict[Noise, Point]:
    document = read_stored(path, {FORMAT: VERSION})
    with fields_of(path):
        found = differences(plan, document)
        if not found:
            points = [_point(plan, entry, document.get("axis")) for entry in document["points"]]
            found = [
                difference
                for point in points
                if point.counts.frames and (difference := _excess(plan, point, document))
            ]
    require_same(plan, path, document, found)
    return {point.noise: point for point in points}


def require_same(plan: Experiment, path: Path, document: dict[str, Any], found: list[str]) -> None:
    """Refuses a checkpoint in which differences were `found`, or that has other arithmetic."""
    if found:
        listed = "; ".join(dict.fromkeys(found))
        raise InputError(f"{path} is a checkpoint of another configuration: {listed}. {_WAY_ON}")
    here = experiment_identity(plan)
    there = document.get("model", UNNAMED.get(here.partition("-")[0]))
    with fields_of(path):
        there = there and renamed(there, document["configuration"])
    if there != here:
        raise InputError(
            f"{path} was counted with other arithmetic: the model is {there} there and {here} "
            "here. Go on with the lpdual that wrote it, or give another -o"
        )


def differences(plan: Experiment, document: dict[str, Any]) -> list[str]:
    there, here = document["configuration"], plan.configuration()
    if there["code_sha256"] != here["code_sha256"]:
        names = f"{document['code']['name']} there and {plan.code.name} here"
        return [f"the code differs in H, Z or the bits that are sent ({names})"]
    there = {name: value for name, value in _IF_NOT_STORED.items() if name in here} | there
    differing = [name for name in there | here if there.get(name) != here.get(name)]
    # An option that only one side has follows from another difference.
    named = [name for name in differing if name in there and name in here] or differing
    return [f"{name} is {there.get(name)} there and {here.get(name)} here" for name in named]


def _excess(plan: Plan, point: Point, document: dict[str, Any]) -> str | None:
    """How a stored point goes past the plan, so that it is not the start of an unbroken run."""
    counts = point.counts
    if point.noise not in plan.noises:
        option = _OPTIONS[plan.noises[0].axis]
        return f"it has a point at {point.noise}, which {option} leaves out"
    if counts.frames > plan.max_frames:
        return f"max_frames is {document['max_frames']} there and {plan.max_frames} here"
    ends_on_error = (
        document["min_errors"] == plan.min_errors or counts.frames - 1 in point.failing_frames
    )
    if counts.frame_errors + (not ends_on_error) > plan.error_limit:
        return f"min_errors is {document['min_errors']} there and {plan.min_errors} here"
    return None


def _point(plan: Plan, entry: dict[str, Any], axis: str | None) -> Point:
    # Where an earlier release has counted no wrong frame, it has seen no wrong message.
    entry = {"message_errors": None if entry["frame_errors"] else 0} | entry
    counts = Counts(*(entry[name] for name in Counts._fields))
    failing = tuple(entry["failing_frames"])
    _require_counts(*counts._replace(message_errors=counts.message_errors or 0), *failing)
    if max(counts.frame_errors, counts.certified_frames, *failing) > counts.frames:
        raise ValueError("a count exceeds the frames")
    if (counts.message_errors or 0) > counts.frame_errors:
        raise ValueError("message_errors exceeds frame_errors")
    if not 0 <= entry["seconds"] < 1e15:
        raise ValueError("seconds is out of range")
    given = entry["esn0_db"] if axis == "esn0_db" else None
    noise = replace(plan.noises[0], ebn0_db=entry["ebn0_db"], p=entry["p"], given_esn0_db=given)
    effort = _effort(entry.get("effort"), counts.frames)
    return Point(plan.code, noise, counts, failing, entry["seconds"], effort)


def _effort(stored: dict[str, Any] | None, frames: int) -> Effort | None:
    if stored is None:
        return None if frames else Effort()
    histogram = tuple((iterations, times) for iterations, times in stored["histogram"])
    searched = stored["searched"], stored["searched_frames"]
    _require_counts(*searched, *chain(*histogram))
    effort = Effort(histogram, *searched)
    if effort.frames not in (0, min(frames, TIMED_FRAMES)):
        raise ValueError("the histogram of iterations does not add up to the frames")
    return effort


def _require_counts(*numbers: object) -> None:
    if not all(type(number) is int and 0 <= number < 1 << 63 for number in numbers):
        raise ValueError("a count is not a whole number")
