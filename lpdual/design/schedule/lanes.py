"""Chooses how the codes of a core use its lanes, and says how well they do."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from lpdual.codes.code import Code
from lpdual.codes.lifting import best_lifting
from lpdual.codes.variants import selectable_rows
from lpdual.design.schedule.bank_schedule import BankSchedule, bank_schedule
from lpdual.design.schedule.packing import most_independent_checks
from lpdual.design.schedule.rotations import (
    compact_schedule,
    divisors,
    flat_schedule,
    lanes_that_never_meet,
    require_ones,
)
from lpdual.design.schedule.schedule import Schedule

_MOST_SHARED_BANK_EDGES = 1 << 18
"""A bank schedule's table grows with the edges. Past this, a list of codes does without."""


def default_lanes(code: Code) -> int:
    return code.default_lanes or lanes_that_never_meet(code, code.lifting_size)


@lru_cache(maxsize=4)
def plan_schedules(codes: tuple[Code, ...], lanes: int) -> tuple[Schedule, ...]:
    """Rotations where they serve, since their tables are far smaller; or else banks for all."""
    for code in codes:
        require_ones(code)
    if len(codes) == 1 and codes[0].lifting_size % lanes == 0:
        return (flat_schedule(codes[0], lanes),)
    liftings = [best_lifting(code) for code in codes]
    fitting = [max(d for d in divisors(lifting.size) if d <= lanes) for lifting in liftings]
    if len(codes) == 1:
        takes_banks = fitting != [lanes]
    else:
        takes_banks = (
            min(fitting) == 1 < lanes
            and sum(code.edges for code in codes) <= _MOST_SHARED_BANK_EDGES
            and not any(map(selectable_rows, codes))
        )
    if takes_banks:
        return tuple(bank_schedule(code, lanes) for code in codes)
    return tuple(map(compact_schedule, liftings, fitting))


def lane_facts(code: Code) -> dict[str, Any]:
    """What `lpdual info` says. Lanes that divide the size of the circulants cost the least."""
    size = best_lifting(code).size
    return {
        "default_lanes": default_lanes(code),
        "cyclic_lanes": divisors(size),
        "most_lanes": max(size, most_independent_checks(code)),
    }


def lane_advice(schedules: Sequence[Schedule], wanted: int) -> str | None:
    """If the core does far less than `wanted` lanes would lead one to expect."""

    def busy(schedule: Schedule) -> float:
        return schedule.code.edges / schedule.steps

    def could_do_better(schedule: Schedule) -> bool:
        size = best_lifting(schedule.code).size
        return 2 * busy(schedule) <= (wanted if size == 1 else min(wanted, size))

    best = max(schedules, key=busy)
    if 2 * busy(best) <= wanted:
        facts = lane_facts(best.code)
        return (
            f"{best.code.name} keeps only {busy(best):.3g} of {wanted} lanes busy; it can use "
            f"about {facts['most_lanes']}{_cheap(facts['cyclic_lanes'], wanted)}"
        )
    if poor := [schedule for schedule in schedules if could_do_better(schedule)]:
        worst = min(poor, key=busy)
        return (
            f"{len(poor)} of the {len(schedules)} codes keep at most half of {wanted} lanes busy, "
            f"and {worst.code.name} only {busy(worst):.3g}"
        )
    cheap = _cheap(divisors(best_lifting(best.code).size), wanted)
    if isinstance(best, BankSchedule) and len(schedules) == 1 and cheap:
        return (
            f"{wanted} lanes do not divide the code's lifting size, so the core needs tables as "
            f"large as the matrix{cheap}"
        )
    return None


def _cheap(cyclic_lanes: list[int], wanted: int) -> str:
    nearest = sorted(sorted(cyclic_lanes[1:], key=lambda lanes: abs(lanes - wanted))[:2])
    return f". A smaller core has --lanes {' or '.join(map(str, nearest))}" if nearest else ""
