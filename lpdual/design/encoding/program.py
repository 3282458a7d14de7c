"""A recipe as steps, one a clock, for a pipeline that never stalls."""

from collections import defaultdict
from typing import NamedTuple

from lpdual.design.encoding.peeling import Term
from lpdual.design.encoding.recipe import Recipe


class Step(NamedTuple):
    """Adds a turned word to an accumulator that it first clears, unless it `keeps` that."""

    keeps: bool = True
    source: int = 0
    shift: int = 0
    adds_first_lane: bool = False
    adds_other_lanes: bool = False
    writes: bool = False
    target: int = 0


def program_of(recipe: Recipe, distance: int) -> list[Step]:
    """A word can be read `distance` steps after the one that writes it.

    Straight after the last step, the columns may be read in order, one a clock. Every write is
    over once the loaded ones have been read.
    """
    steps: list[Step] = []
    ready: dict[int, int] = defaultdict(int)
    in_accumulator = None
    for target, terms, first_lane_only in recipe.sums:
        waiting, first = sorted(terms, key=lambda term: ready[term.source]), len(steps)
        if goes_on := in_accumulator in waiting and not first_lane_only:
            waiting.remove(in_accumulator)  # type: ignore[arg-type]
        for source, shift in waiting:
            steps += [Step()] * (ready[source] - len(steps))
            steps.append(Step(True, source, shift, True, not first_lane_only))
        steps += [Step()] * (not waiting)
        steps[first] = steps[first]._replace(keeps=goes_on)
        steps[-1] = steps[-1]._replace(writes=True, target=target)
        ready[target], in_accumulator = len(steps) - 1 + distance, Term(target, 0)
    length = max([1, *(at - min(word, recipe.loaded) for word, at in ready.items())])
    return steps + [Step()] * (length - len(steps))
