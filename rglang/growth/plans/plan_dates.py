"""Converts a growth plan's test times to calendar dates."""

import datetime
import math
from collections.abc import Callable, Sequence

import numpy as np

from rglang._errors import InputError, Unavailable
from rglang.core.additions import hooks_of
from rglang.growth.calendar import LAST_MOMENT, Calendar
from rglang.growth.dates import INSTANT, date_at, day_of, moment_of
from rglang.growth.plans.schedule import Phase, Schedule
from rglang.stats import Floats
from rglang.stats.arrays import JUST_BEFORE


def first_day(moment: float) -> datetime.date:
    """The day on which something that starts at a moment first runs."""
    return date_at(math.floor(moment + INSTANT))


def planned_calendar(moments: Floats, times: Floats) -> Calendar:
    if not moments[-1] < LAST_MOMENT:
        remedy = "Raise the pace, or shorten the test."
        raise InputError("at this pace the plan runs off the calendar", remedy, setting="start")
    return Calendar(moments, times, float(moments[-1]), subject="tests")


def calendar_of_phases(
    start: datetime.date | None, phases: Sequence[Phase], schedule: Schedule, pace: float | None
) -> Calendar:
    """Return the calendar that maps each phase's start and end to a date.

    `pace` is the test time per week for phases that have no pace of their own.
    """
    if not (start := start or hooks_of(phases[0]).start):
        dated = next(phase for phase in phases if hooks_of(phase).start)
        raise InputError(
            f'phase "{dated.label}" has a date, but the plan does not say when it starts',
            "Give the plan a 'start' too.",
            setting=dated.path_of("start"),
        )
    now, moments, times = moment_of(start), list[float](), list[float]()
    for phase, since, until in zip(phases, schedule.starts, schedule.ends, strict=True):
        if not (own_pace := phase.pace or pace):
            raise InputError(
                f'phase "{phase.label}" has no pace, so its dates cannot be worked out',
                "Add one to the phase, such as 'pace = 350 h per week'.",
                setting=phase.path_of("pace"),
            )
        own_start = hooks_of(phase).start
        if own_start and moment_of(own_start) < now - INSTANT:
            free = first_day(math.ceil(now - INSTANT))
            what = f"the phase before ends on {day_of(now)}" if moments else "the plan starts later"
            raise InputError(
                f'phase "{phase.label}" starts on {own_start}, but {what}',
                f"Start it on {free} or after, or remove its 'start'.",
                setting=phase.path_of("start"),
            )
        begins = max(now, moment_of(own_start)) if own_start else now
        now = min(begins + 7 * (until - since) / own_pace, LAST_MOMENT)
        moments += [begins, now]
        times += [since, until]
    return planned_calendar(np.array(moments), np.array(times))


def time_of_goal(
    goal: float,
    ends: Sequence[float],
    planned: Callable[[float], float],
    leaving: Callable[[float], float],
) -> float:
    """Return the test time at which a rising planned MTBF first reaches `goal`.

    Fixes made at the end of a phase take effect at that end.
    """
    least = goal * JUST_BEFORE
    for low, high in zip([0.0, *ends], ends, strict=False):
        if leaving(high) >= least:
            for _ in range(60):
                middle = (low + high) / 2
                low, high = (low, middle) if planned(middle) >= least else (middle, high)
            return high
    raise Unavailable("the plan ends before it reaches its goal")
