"""What a campaign measures, and when a point has enough frames."""

from dataclasses import dataclass
from typing import Any

from lpdual.base.errors import InputError, require_integer
from lpdual.base.options import MAX_SEED
from lpdual.codes.code import Code
from lpdual.design.decoding import Decoding
from lpdual.sim.campaign.results import Counts
from lpdual.sim.channel import Noise

MAX_POINTS = 1000
# Each bit of each frame has its own place in a stream of random numbers.
_MAX_BITS = 1 << 62


@dataclass(frozen=True, kw_only=True)
class Experiment:
    """What is sent, through which noise, to which decoder."""

    code: Code
    decoder: Decoding
    noises: tuple[Noise, ...]
    seed: int

    def __post_init__(self) -> None:
        require_integer("seed", self.seed, 0, MAX_SEED)
        require_integer("the number of points", len(self.noises), 1, MAX_POINTS)
        if self.code.k == 0:
            raise InputError(f"{self.code.name} has k = 0: there is no message to send")

    def configuration(self) -> dict[str, Any]:
        """All that decides the result of a frame with a given number at a given level."""
        selection = self.code.selection
        return {
            "code_sha256": self.code.digest,
            **({"core_codes_sha256": selection.codes.digest} if selection else {}),
            "channel": str(self.noises[0].channel),
            "modulation": self.noises[0].modulation,
            "seed": int(self.seed),
            **self.decoder.summary(self.code),
        }


@dataclass(frozen=True, kw_only=True)
class Plan(Experiment):
    max_frames: int
    min_errors: int
    """A point stops at the frame that brings this many errors. 0 never stops it."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require_integer("max_frames", self.max_frames, 1, _MAX_BITS // self.code.n)
        require_integer("min_errors", self.min_errors, 0, _MAX_BITS)

    @property
    def error_limit(self) -> int:
        return self.min_errors or _MAX_BITS

    def is_met(self, counts: Counts) -> bool:
        return counts.frames >= self.max_frames or counts.frame_errors >= self.error_limit

    def expected_frames(self, counts: Counts) -> int:
        """Where a point with these counts will stop, as far as can be told."""
        if counts.frame_errors == 0:
            return self.max_frames if counts.frames else 1
        return min(self.max_frames, counts.frames * self.error_limit // counts.frame_errors)
