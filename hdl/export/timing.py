"""The clocks of a frame that is alone in the core, from what each block says of itself."""

from collections.abc import Sequence
from typing import NamedTuple

from lpdual.design.parameters import Design
from lpdual.design.search import BUSY_WORKERS, SPARE_LAPS, SearchLoad
from lpdual.hdl.control.search.tree_walk import TreeWalk
from lpdual.hdl.control.search.workers import Workers
from lpdual.hdl.copies.junction import Junction
from lpdual.hdl.datapath.search.searching_datapath import SearchingDatapath
from lpdual.hdl.subsystems import Subsystems

SPARE_CLOCKS = 18
"""In each drain: a new stage may wait for a layer that the old one had begun past its end."""
_SLOT_CLOCKS = 3
"""Of the controller's latency, those that a worker does not need."""

_LOSS_FOR_A_WORKER, _USUAL_LONE_LAPS = 0.015, 12
"""The share of a long search's clocks that each further worker loses to forks and to waiting, and
the laps that any search takes beyond those, at its root and where its tree is narrow.
"""


class Tariff(NamedTuple):
    """The clocks of a search: so many for the frame, and so many for each iteration."""

    start: float = 0
    iteration: float = 0

    def clocks(self, iterations: float, frames: float = 1) -> float:
        return frames * self.start + iterations * self.iteration


class SearchTiming(NamedTuple):
    by_laps: Tariff = Tariff()
    """At most, as the laps are limited."""
    in_turn: Tariff = Tariff()
    """At most, even if only one worker runs at a time. That is less for a short search."""
    usual: Tariff = Tariff()
    if_cut_short: Tariff = Tariff()
    """Usually, for a search that ends before it has got all its workers going."""

    def mean_clocks(self, load: SearchLoad) -> float:
        return min(self.usual.clocks(*load), self.if_cut_short.clocks(*load))

    def worst(self, iterations: float) -> Tariff:
        return min(self.by_laps, self.in_turn, key=lambda tariff: tariff.clocks(iterations))


class JunctionTiming(NamedTuple):
    """What the way to one of several copies and back adds to `input` and `output`."""

    input: int = 0
    output: int = 0
    frees_port: bool = False
    """Whether a queue takes a frame from the port as fast as it comes."""


class Timing(NamedTuple):
    iteration: int
    """Exactly."""
    input: int
    output: int
    drain: int
    """At most this many clocks from the last read of a stage to whatever follows it."""
    shared_iteration: int = 0
    """The clocks of an iteration that no other frame can use."""
    search: SearchTiming = SearchTiming()
    shared_load: int = 0
    """The clocks that its loading takes from the decoding of other frames."""
    layers: tuple[int, ...] = ()
    """At least, from the start of each layer to that of the frame's next."""
    layer_lookup: int = 0
    """At least, between the starts of any two layers."""
    junction: JunctionTiming = JunctionTiming()

    def latency(self, iterations: int, stages: int = 1, searched: int = 0) -> int:
        """At most, from the first input beat to the last output beat, without back-pressure."""
        in_search = int(self.search.worst(searched).clocks(searched)) if searched else 0
        return (
            self.input + iterations * self.iteration + stages * self.drain + in_search + self.output
        )


def frame_timings(designs: Sequence[Design]) -> list[Timing]:
    """For a frame of each design's `code`. The designs must be of one core."""
    core = Subsystems(designs[0])
    dispatcher = core.controller.dispatcher
    passed = core.loader, core.controller, core.datapath, core.unloader
    added = _junction_timing(designs[0])
    pipeline = sum(block.latency for block in passed)
    return [
        Timing(
            iteration=dispatcher.iteration_clocks(design),
            input=core.input.clocks(design.schedule) + added.input,
            output=core.output.clocks(design.schedule) + added.output,
            drain=pipeline + max(design.schedule.degrees) + SPARE_CLOCKS,
            shared_iteration=dispatcher.busy_clocks(design),
            search=_search_timing(core, design),
            layers=tuple(dispatcher.layer_clocks(design)),
            layer_lookup=dispatcher.latency,
            shared_load=design.schedule.columns * (core.plan.shares_ram and core.plan.slots > 1),
            junction=added,
        )
        for design in designs
    ]


def _junction_timing(design: Design) -> JunctionTiming:
    if design.copies == 1:
        return JunctionTiming()
    junction = Junction(design)
    return JunctionTiming(
        junction.input_latency, junction.output_latency, bool(junction.queued_beats)
    )


def _search_timing(core: Subsystems, design: Design) -> SearchTiming:
    controller, datapath = core.controller, core.datapath
    if not (controller.searcher and isinstance(datapath, SearchingDatapath)):
        return SearchTiming()
    dispatcher, degrees, workers = controller.dispatcher, design.schedule.degrees, design.workers
    layers = dispatcher.layer_clocks(design)
    # From the start of an iteration's last layer to that of the worker's next iteration.
    judging = 2 * degrees[-1] - 1 + datapath.latency + datapath.report_latency + Workers.latency
    judging += TreeWalk.latency + controller.latency - _SLOT_CLOCKS + 2 * core.plan.stages.dispatch
    whole = dispatcher.iteration_clocks(design)
    alone = whole + max(0, judging - layers[-1])
    lap = alone + TreeWalk.clocks
    if workers > 1:
        # Each layer may wait for one of every other worker. So may a fork, for its taker's first.
        pace = max(2 * max(degrees) - min(degrees), dispatcher.latency)
        turn = max(*layers, workers * pace)
        fork = turn + dispatcher.latency + 2 * core.plan.stages.dispatch
        of_one = len(layers) * turn + judging + TreeWalk.clocks + fork
        lap = max(of_one, workers * TreeWalk.clocks + workers // 2 * fork)
    busy, of = BUSY_WORKERS
    # The price of the first incumbent comes before the laps, and the last lap must drain.
    ends = controller.searcher.latency + alone + lap
    usual = max(alone / workers, dispatcher.busy_clocks(design))
    usual *= 1 + _LOSS_FOR_A_WORKER * (workers - 1)
    return SearchTiming(
        by_laps=Tariff(ends + (SPARE_LAPS + 3) * lap, -(-of * lap // (busy * workers))),
        in_turn=Tariff(ends, 2 * (alone + TreeWalk.clocks + dispatcher.latency)),
        usual=Tariff(_USUAL_LONE_LAPS * (alone - usual) + alone, usual),
        if_cut_short=Tariff(2 * alone, max(alone / 2, usual)),
    )
