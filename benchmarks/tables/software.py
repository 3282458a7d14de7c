"""The tables of the software's speed."""

from scaling import SCALING
from speed import POINTS, SPEED

from tables.markdown import roughly, table

_DECODERS = {
    "minsum": "`fixed` in the mode `minsum`",
    "simulate": "The same in `simulate`, with encoding, noise and counting",
    "peer": "Min-sum of the package `ldpc`",
    "lp": "`fixed` in the mode `lp`",
    "float": "`float` in the mode `lp`",
    "exact": "`exact`",
}


def model_speed() -> str:
    (processor,) = {SPEED[code]["processor"] for code in POINTS}
    codes = (f"`{code}` at {ebn0_db} dB" for code, ebn0_db in POINTS.items())
    rows = (
        [title, *(roughly(SPEED[code][name]) for code in POINTS)]
        for name, title in _DECODERS.items()
    )
    return table([f"Frames per second on a `{processor}` core", *codes], rows)


def scaling() -> str:
    def cell(cost: dict[str, float]) -> str:
        return f"{roughly(cost['seconds'])} s, {roughly(cost['megabytes'])} MB"

    rows = (
        [name, *(cell(SCALING[name][job]) for job in ("info", "generate"))]
        for name in SCALING.cases
    )
    return table(["Code", "`info`", "`generate`"], rows)
