"""How much work goes into an estimate."""

from dataclasses import dataclass

from lpdual.base.options import check_options, option


@dataclass(frozen=True, kw_only=True)
class FloorOptions:
    runs: int = option(
        8,
        "Independent runs of a point. Their spread gives the interval.",
        limits=(2, 1000),
        changes_results=False,
    )
    population: int = option(256, "Failing frames that a run carries.", limits=(16, 20_000))
    moves: int = option(20, "Steps of each frame at each level of noise.", limits=(1, 100_000))

    def __post_init__(self) -> None:
        check_options(self)
