"""What a run of `verify` sends to the core."""

from dataclasses import dataclass
from numbers import Real

from lpdual.base.errors import InputError, choose, require_integer
from lpdual.design.frames import FrameSettings, Mode

MAX_FRAMES = 100_000


@dataclass(frozen=True, kw_only=True)
class VerifyOptions:
    """What to send. The mode and the limits vary from frame to frame unless they are given."""

    frames: int = 240
    seed: int = 0
    only_frame: int | None = None
    tolerance: float = 0.1
    simulator: str | None = None
    mode: str | None = None
    max_iterations: int | None = None
    lp_iterations: int | None = None

    def __post_init__(self) -> None:
        require_integer("frames", self.frames, 1, MAX_FRAMES)
        require_integer("seed", self.seed, 0, (1 << 63) - 1)
        if self.only_frame is not None:
            require_integer("only_frame", self.only_frame, 0, MAX_FRAMES - 1)
        if not isinstance(self.tolerance, Real) or not 0 <= self.tolerance <= 1:
            raise InputError(f"tolerance must be from 0 to 1, not {self.tolerance!r}")
        FrameSettings(
            mode=choose(Mode, self.mode or Mode.AUTO),
            max_iterations=self.max_iterations,
            lp_iterations=self.lp_iterations,
        )
