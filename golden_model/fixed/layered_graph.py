"""The schedule as the fixed-point models walk it: by layer and by check, without idle lanes."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lpdual.base.arrays import Integers
from lpdual.design.parameters import Design
from lpdual.design.schedule.meetings import EVERY_DRAW, writing_draws
from lpdual.design.schedule.schedule import IDLE, Schedule
from lpdual.golden_model.fixed.simd import Rows, Vector, load, store
from lpdual.golden_model.kernels import with_methods


@with_methods
class LayeredGraph(NamedTuple):
    """A *place* is an edge's turn in the walk.

    Where checks of a layer meet in a variable, all read it as the layer found it. One writes it as
    usual. Each other edge is a *merge*: its check gets a copy of the variable, which it never
    writes, and after the layer its change of u is added to R. The k-th merge of a layer has the
    variable n + 2k for that copy, and keeps its old u in the next one.

    If the core alternates, each edge of a meeting is a merge. One that waits gets its old u back.
    """

    layer_checks: Integers
    """Layer l has the checks from `layer_checks[l]` up to `layer_checks[l + 1]`."""
    check_places: Integers
    variable_of: NDArray[Any]
    edge_of: Integers
    layer_merges: Integers
    merges: Integers
    """The place, the real variable and the `writing_draws` of each, in the order of the writes."""
    n: int
    variables: int
    """With those that the merges need."""

    def checks_of(self, layer: int) -> range:
        return range(self.layer_checks[np.uint64(layer)], self.layer_checks[np.uint64(layer + 1)])

    # The vector rules reach the variables through these. Here each has a row, with a frame a lane.

    def read_by(self, place: int) -> Any:
        return self.variable_of[np.uint64(place)]

    def written_by(self, place: int) -> Any:
        return self.variable_of[np.uint64(place)]

    def merge_sources(self, merge: int) -> tuple[int, int]:
        """Its variable before the layer, and after it."""
        return self.merges[merge, 1], self.merges[merge, 1]

    def is_copy(self, variable: int) -> bool:
        return variable >= self.n

    def get_variable(self, variables: Rows, variable: int) -> Vector:
        return load(variables, variable)

    def set_variable(self, variables: Rows, variable: int, vector: Vector) -> None:
        store(variables, variable, vector)

    def hold(self, variables: Rows, number: int, vector: Vector) -> None:
        """Keeps what the edge of that number in its check has read, for `held`."""

    def held(self, variables: Rows, number: int, place: int) -> Vector:
        return self.get_variable(variables, self.read_by(place))

    def fetch_ahead(self, variables: Rows, place: int) -> None:
        """Only a hint of what will be read after that place."""

    def has_gaps(self) -> bool:
        return False


def layered_graph(design: Design) -> LayeredGraph:
    return _graph(design.schedule, design.writes_backwards, design.alternates)


@lru_cache(maxsize=8)
def _graph(schedule: Schedule, backwards: bool, alternates: bool) -> LayeredGraph:
    layer_of_step = np.repeat(np.arange(schedule.layers), schedule.degrees)
    steps, lanes = np.nonzero(schedule.edges != IDLE)
    checks = layer_of_step[steps] * schedule.lanes + lanes
    walk = np.argsort(checks, kind="stable")
    steps, lanes, checks = steps[walk], lanes[walk], checks[walk]
    check_places = np.flatnonzero(np.diff(checks, prepend=-1, append=-1))
    variable_of, layers = schedule.variables[steps, lanes], layer_of_step[steps]
    bounds = np.arange(schedule.layers + 1)

    draws = writing_draws(schedule) if alternates else np.full(schedule.steps, EVERY_DRAW)
    places = np.flatnonzero((schedule.repeats(backwards=backwards) | (draws != EVERY_DRAW))[steps])
    places = places[np.lexsort((steps[places] * (-1 if backwards else 1), layers[places]))]
    merges = np.stack([places, variable_of[places], draws[steps[places]]], axis=1)
    layer_merges = np.searchsorted(layers[places], bounds)
    n = schedule.code.n
    variable_of[places] = n + 2 * (np.arange(len(places)) - layer_merges[layers[places]])
    return LayeredGraph(
        layer_checks=np.searchsorted(layers[check_places[:-1]], bounds),
        check_places=check_places,
        variable_of=variable_of.astype(np.uint32),
        edge_of=schedule.edges[steps, lanes],
        layer_merges=layer_merges,
        merges=merges,
        n=n,
        variables=n + 2 * int(np.diff(layer_merges).max()),
    )
