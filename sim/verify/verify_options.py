"""What a run of `verify` sends to the core."""

from dataclasses import dataclass
from typing import Any

from lpdual.base.options import MAX_SEED, Condition, declared, option
from lpdual.design.conditions import LP_STAGE
from lpdual.design.decoder_options import SimulatorOptions
from lpdual.design.frames import MODE_APPLIES, RETRIES_APPLY, FrameOptions, Mode
from lpdual.design.retries import MAX_RETRIES

MAX_FRAMES = 100_000


def _varied(name: str) -> Any:
    """That limit of `FrameOptions`, whose default here is another one for each frame."""
    limit = declared(FrameOptions)[name]
    return option(
        None,
        limit.help.partition(" Default: ")[0],
        shown_default="it varies from frame to frame",
        limits=limit.limits,
        applies=limit.applies,
    )


@dataclass(frozen=True, kw_only=True)
class VerifyOptions(SimulatorOptions, FrameOptions):
    """What to send. The mode and the limits vary from frame to frame unless they are given."""

    mode: str | None = option(
        None,
        "Send every frame in this mode: lp (LP decoding), minsum, or auto (lp, then minsum).",
        shown_default="each in turn",
        choices=Mode,
        applies=MODE_APPLIES,
    )
    max_iterations: int | None = _varied("max_iterations")
    lp_iterations: int | None = _varied("lp_iterations")
    retries: int | None = option(
        None,
        "Give every frame this many retries of min-sum, and the core the logic for them.",
        shown_default="a few, if the core has that logic",
        limits=(0, MAX_RETRIES),
        applies=RETRIES_APPLY,
    )
    frames: int = option(
        240,
        "How many frames to send.",
        limits=(1, MAX_FRAMES),
        applies=[Condition(lambda use: use.only_frame is None, "beside --only-frame")],
    )
    seed: int = option(
        0, "The seed of the frames, and of the pauses on both ports.", limits=(0, MAX_SEED)
    )
    only_frame: int | None = option(
        None,
        "Send only the frame with this number, and compare every value that it writes.",
        limits=(0, MAX_FRAMES - 1),
    )
    tolerance: float = option(
        0.1,
        "The share of frames on which the Verilog and floating point may differ in whether they "
        "find a proof.",
        limits=(0, 1),
        applies=[LP_STAGE],
    )
