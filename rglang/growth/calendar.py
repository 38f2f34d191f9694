"""Converts between cumulative test time and calendar dates."""

from __future__ import annotations

import datetime
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rglang._errors import InputError, Unavailable
from rglang._units import Dimension
from rglang.core.additions import hooks_of
from rglang.core.blocks import Block
from rglang.core.figures import Axis, Figure
from rglang.core.settings import Number
from rglang.growth.dates import INSTANT, date_at, date_text, day_of, moment_of
from rglang.stats import Floats
from rglang.stats.arrays import JUST_AFTER, JUST_BEFORE

LAST_MOMENT = moment_of(datetime.date(9999, 1, 1))


@dataclass(frozen=True)
class Moment(Number):
    """A point in test time, which may be given as a date if the data have dates."""


@dataclass(frozen=True)
class Awaited(Number):
    """A time that may never be reached. If a plan gives it as none, the result is none."""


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
    """Rising moments, in days since the start of 1970."""
    times: Floats
    """The test time that has accrued by each moment."""
    end: float
    """The moment at which the data end."""
    pace: float | None = None
    """The test time gained in each day after the last moment, if the clock runs on."""
    subject: str = "data"
    """What starts and ends, as a plural noun for messages."""

    @classmethod
    def from_readings(cls, days: Floats, times: Floats) -> Calendar:
        """The calendar on which the test time was `times` at the moments `days`, in any order.

        The days are as `Rows.numbers` gives a date column. A whole number is the start of its day,
        so add 1 for a reading at the day's end. The earliest reading must be 0.
        """
        days, times = np.asarray(days, float), np.asarray(times, float)
        if len(days) != len(times) or not np.isfinite([*days, *times]).all():
            raise InputError("a date or its test time is missing", "Give both in every row.")
        order = np.lexsort((times, days))
        days, times = days[order], times[order]
        if not (len(times) and times[0] == 0 and times.max() > 0 and days[-1] > days[0]):
            raise InputError(
                "the dates do not say when the test started and how far it got",
                "Give the date at test time 0, and a later one.",
            )
        if len(falls := np.flatnonzero(np.diff(times) < 0)):
            before, after = falls[0], falls[0] + 1
            raise InputError(
                f"the test time falls from {times[before]:,.10g} to {times[after]:,.10g}, by the "
                f"start of {date_at(math.ceil(days[after]))}",
                "Correct the date or the time, which must be cumulative.",
            )
        return cls(days, times, float(days[-1]))

    @classmethod
    def accruing(cls, starts: Floats, stops: Floats, amounts: Floats, end: float) -> Calendar:
        """The calendar on which each amount of time accrues evenly from its start to its stop."""
        real = stops > starts
        starts, stops, amounts = starts[real], stops[real], amounts[real]
        moments, index = np.unique(np.concatenate([starts, stops, [end]]), return_inverse=True)

        def running(values: Floats) -> Floats:
            return np.bincount(index[:-1], np.append(values, -values), len(moments)).cumsum()[:-1]

        # Force the rate to exactly 0 where nothing is running, since the cumulative sum leaves
        # rounding error.
        rates = np.where(running(np.sign(amounts)) > 0, running(amounts / (stops - starts)), 0)
        return cls(moments, np.append(0, np.cumsum(rates * np.diff(moments))), end)

    def times_at(self, moments: Any) -> Any:
        """The test time that has accrued by a moment, or by each in an array."""
        beyond = np.maximum(moments - self.moments[-1], 0) * (self.pace or 0)
        return np.interp(moments, self.moments, self.times) + beyond

    def time_on(self, date: datetime.date, part: float) -> float:
        """The test time on a date, when `part` of that day, from 0 to 1, has passed."""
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
        """The day on which test time starts to accrue."""
        return date_at(math.floor(self.moments[max(int(np.argmax(self.times > 0)) - 1, 0)]))

    def date_of(self, time: float, pace: float | None) -> datetime.date:
        """Return the date on which a test time is first reached.

        After the data end, test time accrues at `pace` per week.
        """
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
    """An axis that also shows dates. With no calendar, its values are days since 1970."""

    calendar: Calendar | None = None


def undated(axis: Axis) -> Axis:
    if getattr(axis, "calendar", None) is None:
        return axis
    return Axis(**{name: value for name, value in vars(axis).items() if name != "calendar"})


def clock_name_of(block: Block) -> str:
    """Return the label of the block's time axis, on which dates can be shown."""
    return str(getattr(block, "clock_name", "Test time"))


def dates_of_times(block: Block, times: list[float]) -> list[str]:
    """The day on which each of some test times was reached; or no days, if they are not known."""
    try:
        calendar = hooks_of(block).calendar()
        return [date_text(calendar.date_of(time, None)) for time in times]
    except (InputError, Unavailable):
        return []


def with_dates(figure: Figure, block: Block) -> Figure:
    """The figure with dates along its time axis, if its data are dated."""
    clocks = (clock_name_of(block), Dimension.TIME), ("Trials", None)
    if (figure.x.label, figure.x.dimension) not in clocks:
        return figure
    try:
        return replace(
            figure, x=DatedAxis(**{**vars(figure.x), "calendar": hooks_of(block).calendar()})
        )
    except InputError:
        return figure
