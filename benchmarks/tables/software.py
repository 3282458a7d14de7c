"""The tables of the software's speed."""

from scaling import SCALING
from speed import SPEED, TARGETS, Target

from tables.markdown import roughly, table

_UNITS = (1, "s"), (1e-3, "ms"), (1e-6, "µs")


def software_speed() -> str:
    def row(name: str, target: Target) -> list[str]:
        cases = SPEED[name]["times"].items()
        ratio, case, seconds = max((time / other, case, time) for case, (time, other) in cases)
        return [name, case, _time(seconds), target.against, f"{ratio:.2g}", f"{target.most:.2g}"]

    headings = ["Job", "Case with the worst ratio", "Time", "Held against", "Ratio", "Target"]
    return table(headings, (row(*each) for each in TARGETS.items()))


def _time(seconds: float) -> str:
    scale, unit = next(each for each in _UNITS if seconds >= each[0] or each == _UNITS[-1])
    return f"{roughly(seconds / scale)} {unit}"


def feature_speed() -> str:
    """Only speed.py prints it."""
    rows = (
        [name, _time(usual), _time(large), f"{large / usual:.1f}"]
        for name, (usual, large) in SPEED["features"]["seconds"].items()
    )
    return table(["Feature", "Time", "At ten times the size", "Ratio"], rows)


def scaling() -> str:
    def cell(cost: dict[str, float]) -> str:
        return f"{roughly(cost['seconds'])} s, {roughly(cost['megabytes'])} MB"

    rows = (
        [name, *(cell(SCALING[name][job]) for job in ("info", "generate"))]
        for name in SCALING.cases
    )
    return table(["Code", "`info`", "`generate`"], rows)
