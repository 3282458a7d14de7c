"""The points of the manual's two plots of error rates. Takes ten minutes."""

from typing import NamedTuple

from harness import Benchmark, Figures, arithmetic_of

import lpdual
from lpdual import Curve, DecoderOptions


class Line(NamedTuple):
    code: str
    decoder: DecoderOptions
    counted_db: list[float]
    frames: int
    errors: int
    estimated_db: list[float] | None = None


def half_steps(first: float, last: float) -> list[float]:
    return [half / 2 for half in range(int(2 * first), int(2 * last) + 1)]


def of_tanner(decoder: DecoderOptions, last_count: float, last_estimate: float = 0) -> Line:
    counted, estimated = half_steps(1, last_count), half_steps(4, last_estimate)
    return Line("tanner-155", decoder, counted, 10**8, 100, estimated)


def of_the_paper(**options: object) -> Line:
    """Its experiment: a (3,6) code of 1,000 bits, and 256 iterations."""
    limit = None if options.get("engine") == "exact" else 256
    decoder = DecoderOptions(max_iterations=limit, **options)
    return Line("regular-1000", decoder, [1.75, 2.0, 2.25, 2.5, 2.75], 4000, 40)


HEADLINE = {
    "min-sum (--mode minsum)": of_tanner(DecoderOptions(mode="minsum"), 5.5, 10),
    "LP decoding, then min-sum (the default)": of_tanner(DecoderOptions(), 5, 8.5),
    "the same, then a search (--search 30000)": of_tanner(DecoderOptions(search=30_000), 3.5),
}
PAPER = {
    "Algorithm 1, random choice": of_the_paper(engine="float", rule="edge", choice="random"),
    "Algorithm 1, midpoint": of_the_paper(engine="float", rule="edge"),
    "fixed-point core, lp": of_the_paper(mode="lp"),
    "exact LP": of_the_paper(engine="exact"),
    "plain min-sum": of_the_paper(engine="float", rule="flooding-minsum"),
    "normalized min-sum": of_the_paper(engine="float", mode="minsum"),
}


def measure(line: Line) -> Figures:
    code, decoder = line.code, line.decoder
    sizes = {"max_frames": line.frames, "min_errors": line.errors}
    results = {"counted": lpdual.simulate(code, line.counted_db, decoder=decoder, **sizes)}
    if line.estimated_db:
        results["estimated"] = lpdual.estimate_floor(code, line.estimated_db, decoder=decoder)
    return {kind: Curve.from_results(each.to_json()).points for kind, each in results.items()}


CURVES = Benchmark(
    name="curves",
    cases=HEADLINE | PAPER,
    measure=measure,
    fingerprint=lambda line: arithmetic_of(line.code, line.decoder),
)

if __name__ == "__main__":
    CURVES.main(__doc__)
