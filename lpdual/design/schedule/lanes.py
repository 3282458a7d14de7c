"""Chooses how the codes of a core use its lanes, and says how well they do."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

from lpdual.codes.builders import BUILDERS, standard_code
from lpdual.codes.code import Code
from lpdual.codes.lifting import best_lifting
from lpdual.codes.listing import listed_most_lanes
from lpdual.codes.variants import selectable_rows
from lpdual.design.schedule.bank_schedule import BankSchedule, bank_schedule
from lpdual.design.schedule.colouring import most_independent_checks
from lpdual.design.schedule.rotations import (
    compact_schedule,
    divisors,
    flat_schedule,
    lanes_meet,
    lanes_that_never_meet,
    require_ones,
)
from lpdual.design.schedule.schedule import Schedule

_MOST_SHARED_BANK_EDGES = 1 << 18
"""A bank schedule's table grows with the edges. Past this, a list of codes does without."""
_LONG_ABOVE = 96
"""A lifting size."""
_SMALL_LIFTING_SIZE = 16
"""A matrix can have circulants up to this size by accident."""


def default_lanes(code: Code) -> int:
    return code.default_lanes or lanes_that_never_meet(code)


def shared_lanes(codes: Sequence[Code], most_if_long: int) -> int:
    """The default for the codes of a core: the most that any of them asks for.

    In a list, the long codes ask together, for a divisor of their largest lifting size up to
    `most_if_long`. If their lanes then meet, each takes a third more logic, so they get a quarter
    fewer. The short codes of 5G go with its long ones.
    """
    long = [each for each in map(best_lifting, codes) if each.size > _LONG_ABOVE]
    if len(codes) == 1 or not long:
        return max(map(default_lanes, codes))
    of_long = max(
        lanes
        for lanes in divisors(max(each.size for each in long))
        if 4 * lanes <= 3 * most_if_long
        or (lanes <= most_if_long and not any(lanes_meet(each, lanes) for each in long))
    )
    others = (
        default_lanes(code)
        for code in codes
        if code.default_lanes or (code.lifting_size <= _LONG_ABOVE and not selectable_rows(code))
    )
    return max([of_long, *others])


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
            sum(code.edges for code in codes) <= _MOST_SHARED_BANK_EDGES
            and not any(map(selectable_rows, codes))
            and any(_needs_banks(*each, lanes) for each in zip(codes, fitting, strict=True))
        )
    if takes_banks:
        return tuple(bank_schedule(code, lanes) for code in codes)
    if max(fitting) < lanes:  # parameters.json stores these lanes, which must give the same core
        return plan_schedules(codes, max(fitting))
    return tuple(map(compact_schedule, liftings, fitting))


def _needs_banks(code: Code, rotating: int, lanes: int) -> bool:
    """Whether a code of a list gives up rotations, which would use `rotating` of the lanes."""
    if rotating == lanes:
        return False
    return rotating == 1 or (
        _may_be_accidental(code) and bank_schedule(code, lanes).steps * rotating < code.edges
    )


def _may_be_accidental(code: Code) -> bool:
    """Whether the lifting size is small, and less than the lanes that the code could keep busy."""
    size = best_lifting(code).size
    return size <= _SMALL_LIFTING_SIZE and not selectable_rows(code) and size < _most_lanes(code)


def _most_lanes(code: Code) -> int:
    size = best_lifting(code).size
    # The checks of one bit need a layer each, which often settles it without a colouring.
    if code.m // max(1, code.heaviest_column()) <= size:
        return size
    return max(size, most_independent_checks(code))


def lane_facts(code: Code) -> dict[str, Any]:
    """What `lpdual info` says. Lanes that divide the size of the circulants cost the least."""
    is_listed = code.name in BUILDERS and code.circulants is standard_code(code.name).circulants
    return {
        "default_lanes": default_lanes(code),
        "cyclic_lanes": divisors(best_lifting(code).size),
        "most_lanes": listed_most_lanes(code.name) if is_listed else _most_lanes(code),
    }


def lane_advice(schedules: Sequence[Schedule], wanted: int) -> str | None:
    """If the core does far less than `wanted` lanes would lead one to expect."""

    def could_do_better(schedule: Schedule) -> bool:
        size = best_lifting(schedule.code).size
        is_unlimited = size == 1 or _may_be_accidental(schedule.code)
        return 2 * _busy(schedule) <= (wanted if is_unlimited else min(wanted, size))

    best = max(schedules, key=_busy)
    if 2 * _busy(best) <= wanted:
        return (
            f"{best.code.name} keeps only {_busy(best):.3g} of {wanted} lanes busy; it can use "
            f"about {_most_lanes(best.code)}{_cheap(best, wanted)}"
        )
    if poor := [schedule for schedule in schedules if could_do_better(schedule)]:
        worst = min(poor, key=_busy)
        return (
            f"{len(poor)} of the {len(schedules)} codes keep at most half of {wanted} lanes busy, "
            f"and {worst.code.name} only {_busy(worst):.3g}"
        )
    if isinstance(best, BankSchedule) and len(schedules) == 1 and (cheap := _cheap(best, wanted)):
        return (
            f"{wanted} lanes do not divide the code's lifting size, so the core needs tables as "
            f"large as the matrix{cheap}"
        )
    return None


def _busy(schedule: Schedule) -> float:
    return schedule.code.edges / schedule.steps


def _cheap(schedule: Schedule, wanted: int) -> str:
    """The nearest lanes that rotate, unless even the most of them would be far slower."""
    size = best_lifting(schedule.code).size
    if size == 1 or 3 * size < 2 * _busy(schedule):
        return ""
    nearest = sorted(sorted(divisors(size)[1:], key=lambda lanes: abs(lanes - wanted))[:2])
    return f". A smaller core has --lanes {' or '.join(map(str, nearest))}"
