"""The plan for a latency: the search, retries or neither, by their errors on the same frames."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lpdual.base.errors import InputError
from lpdual.design.core_options import CoreOptions
from lpdual.hdl.export.worst_case import slowest_code
from lpdual.jobs.latency_limits import Choice, DoesNotFitError, within
from lpdual.jobs.planner import Plan, Planner
from lpdual.sim.campaign.comparison import compare, is_clearly_worse, usual_level
from lpdual.sim.campaign.results import confidence_interval
from lpdual.sim.campaign.trial import Trial
from lpdual.synth.pace import Work
from lpdual.synth.sizing import Load

_PACED_FRAMES = 2000


@dataclass(frozen=True, kw_only=True)
class Alternative(Plan):
    choice: str
    frames: int
    frame_errors: int
    fer_low: float
    fer_high: float
    """The ends of the 95% interval of `fer`."""


@dataclass(frozen=True, kw_only=True)
class LatencyPlan(Alternative):
    """The alternative that is recommended."""

    alternatives: list[Alternative]
    """All that were compared, this one too."""
    left_out: dict[str, str]
    """Each other choice, with the reason."""

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"alternatives": [each.to_json() for each in self.alternatives]}


def plan_latency(
    planner: Planner, plain: CoreOptions, clocks: int, ebn0_db: float | None
) -> LatencyPlan:
    """`plain` are the options without a search and without retries."""
    if not planner.is_selected:
        base = planner.design(plain)
        planner = replace(planner, code=base.select(slowest_code(base)).code, is_selected=True)
    (load,) = planner.loads(plain, None)
    if planner.throughput:
        level = usual_level(planner.design(plain)) if ebn0_db is None else ebn0_db
        plain = planner.with_lanes(plain, level)

    cores, left_out = _fitted(planner, dict.fromkeys(Choice, plain), clocks)
    if ebn0_db is None:
        planner.progress("Choosing the Eb/N0")
        ebn0_db = usual_level(planner.design(cores[Choice.NEITHER]))
    trials = _compared(planner, cores, ebn0_db)
    if planner.throughput:
        # A shape has clocks of its own, so the limits are fitted and measured once more.
        shaped = {
            choice: replace(plain, **planner.shape(core, [_measured(load, trials[choice])]))
            for choice, core in cores.items()
        }
        cores, too_slow = _fitted(planner, shaped, clocks)
        trials, left_out = _compared(planner, cores, ebn0_db), left_out | too_slow

    alternatives = []
    for choice, trial in trials.items():
        low, high = confidence_interval(trial.errors, trial.frames)
        alternatives.append(
            Alternative(
                **vars(planner.plan(cores[choice], [_measured(load, trial)], ebn0_db)),
                choice=str(choice),
                frames=trial.frames,
                frame_errors=trial.errors,
                fer_low=low,
                fer_high=high,
            )
        )
    best = _recommended(alternatives, trials)
    return LatencyPlan(**vars(best), alternatives=alternatives, left_out=left_out)


def _fitted(
    planner: Planner, plain: dict[Choice, CoreOptions], clocks: int
) -> tuple[dict[Choice, CoreOptions], dict[str, str]]:
    """The options of each choice that fits, and the reason of each other."""
    cores, left_out = {}, {}
    for choice, options in plain.items():
        planner.progress(f"Fitting the limits: {choice}")
        try:
            cores[choice] = within(clocks, choice, planner.code, options)
        except DoesNotFitError as error:
            if choice is Choice.NEITHER:
                raise InputError(
                    f"this core cannot decode a frame in {clocks} clocks: {error}, or more "
                    "--lanes, or lower limits than those that you gave"
                ) from None
            left_out[str(choice)] = str(error)
    return cores, left_out


def _compared(
    planner: Planner, cores: dict[Choice, CoreOptions], ebn0_db: float
) -> dict[Choice, Trial]:
    designs = [planner.design(each) for each in cores.values()]
    return dict(zip(cores, compare(designs, ebn0_db, planner.progress), strict=True))


def _measured(load: Load, trial: Trial) -> Load:
    """Each frame of its work is the mean of some of like length, so the rare long ones count."""
    groups = np.array_split(np.sort(trial.iterations), min(trial.frames, _PACED_FRAMES))
    lengths = np.random.default_rng(0).permutation([round(each.mean()) for each in groups])
    work = Work(lengths.tolist(), trial.searched, is_sample=True)
    return load._replace(work=work, fer=trial.errors / trial.frames)


def _recommended(alternatives: list[Alternative], trials: dict[Choice, Trial]) -> Alternative:
    """Of those that fit and have the throughput, the cheapest that is not clearly worse than the
    best. If there are none, it is the fastest that fits, or else the cheapest.
    """

    def trial(alternative: Alternative) -> Trial:
        return trials[Choice(alternative.choice)]

    def cost(alternative: Alternative) -> int:
        worth = trial(alternative).design.options.block_ram_worth
        return alternative.luts + worth * alternative.brams

    if not (fitting := [each for each in alternatives if each.fits is not False]):
        return min(alternatives, key=cost)
    if not (usable := [each for each in fitting if each.reaches]):
        return max(fitting, key=lambda each: each.mbps)
    best = trial(min(usable, key=lambda each: each.frame_errors))
    return min((each for each in usable if not is_clearly_worse(trial(each), best)), key=cost)
