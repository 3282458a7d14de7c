"""How much work goes into an estimate."""

from dataclasses import dataclass

from lpdual.base.options import check_options, option


@dataclass(frozen=True, kw_only=True)
class FloorOptions:
    runs: int = option(
        8,
        "Independent runs at each Eb/N0. More runs give a narrower interval.",
        limits=(2, 1000),
        changes_results=False,
    )
    population: int = option(256, "How many failing frames a run follows.", limits=(16, 20_000))
    moves: int = option(
        20,
        "Random changes to each of those frames, each time that the noise is lowered.",
        limits=(1, 100_000),
    )

    def __post_init__(self) -> None:
        check_options(self)
