"""Test time against the calendar."""

from __future__ import annotations

import datetime
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rglang._errors import InputError, Unavailable
from rglang._units import Dimension
from rglang.core.blocks import Block
from rglang.core.figures import Axis, Figure
from rglang.core.settings import Number
from rglang.growth.dates import INSTANT, date_at, date_text, day_of, moment_of
from rglang.stats import Floats
from rglang.stats.arrays import JUST_AFTER, JUST_BEFORE

LAST_MOMENT = moment_of(datetime.date(9999, 1, 1))


@dataclass(frozen=True)
class Moment(Number):
    """A point in test time, for which a date may stand on dated data."""


@dataclass(frozen=True)
class Awaited(Number):
    """A time that may never come. If a plan gives it as none, the result is none."""


AWAITED = Awaited(Dimension.TIME, at_least=0)
MOMENT = Moment(Dimension.TIME, above=0)
MOMENT_OR_ZERO = Moment(Dimension.TIME, at_least=0)


@dataclass(frozen=True)
class Calendar:
    """The time that has accrued by each of some rising moments; it is linear between them.

    The data end at the moment `end`. Only a clock that is the calendar itself runs on after it:
    through any later moments, and then at `pace` a day.
    """

    moments: Floats
    times: Floats
    end: float
    pace: float | None = None
    subject: str = "data"  # what starts and ends, for a message

    @classmethod
    def accruing(cls, starts: Floats, stops: Floats, amounts: Floats, end: float) -> Calendar:
        """The calendar on which each amount of time accrues evenly from its start to its stop."""
        real = stops > starts
        starts, stops, amounts = starts[real], stops[real], amounts[real]
        moments, index = np.unique(np.concatenate([starts, stops, [end]]), return_inverse=True)

        def running(values: Floats) -> Floats:
            return np.bincount(index[:-1], np.append(values, -values), len(moments)).cumsum()[:-1]

        # Rounding must not leave a trickle of time where nothing is running.
        rates = np.where(running(np.sign(amounts)) > 0, running(amounts / (stops - starts)), 0)
        return cls(moments, np.append(0, np.cumsum(rates * np.diff(moments))), end)

    def times_at(self, moments: Any) -> Any:
        beyond = np.maximum(moments - self.moments[-1], 0) * (self.pace or 0)
        return np.interp(moments, self.moments, self.times) + beyond

    def time_on(self, date: datetime.date, part: float) -> float:
        moment = moment_of(date, part)
        if moment > self.end + INSTANT and self.pace is None:
            raise InputError(
                f"the test time on {date_text(date)} is not known: the {self.subject} end on "
                f"{day_of(self.end)}",
                "Give an earlier date, or the test time itself.",
            )
        if (time := float(self.times_at(moment))) <= 0 and part:
            raise InputError(
                f"no test time had passed by {date_text(date)}: the {self.subject} start on "
                f"{self.first_day}",
                "Give a later date.",
            )
        return time

    @property
    def first_day(self) -> datetime.date:
        return date_at(math.floor(self.moments[max(int(np.argmax(self.times > 0)) - 1, 0)]))

    def date_of(self, time: float, pace: float | None) -> datetime.date:
        """The day on which a time is first reached. After the data, `pace` accrues each week."""
        pace = pace and pace / 7
        if time <= 0:
            return self.first_day
        last = self.end if pace else float(self.moments[-1])
        reached = float(self.times_at(last))
        if time <= reached * JUST_AFTER:
            after = int(np.searchsorted(self.times, min(time, reached) * JUST_BEFORE))
            around = slice(after - 1, after + 1)
            return day_of(float(np.interp(time, self.times[around], self.moments[around])))
        if pace is None and self.pace is None:
            raise InputError(
                f"this time is past the end of the data on {day_of(self.end)}, so its date "
                "depends on the pace of testing",
                "Add one, as in: date_of(time = ..., pace = 350 h per week).",
            )
        rate = pace or self.pace
        if not rate or (moment := last + (time - reached) / rate) > LAST_MOMENT:
            raise Unavailable("the systems in service never reach that time")
        return day_of(moment)


@dataclass(frozen=True)
class DatedAxis(Axis):
    """An axis that shows dates too; with no calendar, its numbers are moments themselves."""

    calendar: Calendar | None = None


def undated(axis: Axis) -> Axis:
    if getattr(axis, "calendar", None) is None:
        return axis
    return Axis(**{name: value for name, value in vars(axis).items() if name != "calendar"})


def with_dates(figure: Figure, block: Block) -> Figure:
    """The figure with dates along its time axis, if its data are dated."""
    clocks = (block._rg_clock, Dimension.TIME), ("Trials", None)
    if (figure.x.label, figure.x.dimension) not in clocks:
        return figure
    try:
        return replace(figure, x=DatedAxis(**{**vars(figure.x), "calendar": block._rg_calendar()}))
    except InputError:
        return figure
