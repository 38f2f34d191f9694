"""A block's records, and the ages and windows derived from the calendar or a meter."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rglang.api import Rows
from rglang.growth.calendar import Calendar
from rglang.growth.selections.population import Outlook
from rglang.stats import Floats, Ints
from rglang.stats.arrays import Flags
from rglang_plugins.data.records.meters.interpolation import Meters
from rglang_plugins.data.records.meters.readings import Read
from rglang_plugins.data.records.register import Register
from rglang_plugins.data.records.roster import Roster
from rglang_plugins.data.records.spells import Breaks


@dataclass(frozen=True)
class Records:
    """The incidents, systems and readings of one block. Moments and calendar times are in days."""

    log: Rows  # every incident that was read, since even those filtered out show exposure
    wanted: Flags
    roster: Roster
    register: Register | None
    read: Read | None
    start: float  # the start of the systems that have none of their own, or NaN
    begins: float  # nothing before this is observed; NaN if `start` only fills in blank starts
    as_of: float  # infinite if nothing gives it
    warranty_days: float
    warranty_usage: float
    leaves_out: bool  # whether unmatched incidents are left out
    show: Callable[..., str]

    @property
    def is_meter(self) -> bool:
        return self.read is not None or "reading" in self.log

    @property
    def starts(self) -> Floats:
        return np.where(np.isnan(self.roster.starts), self.start, self.roster.starts)


@dataclass(frozen=True)
class CalendarAges:
    """Ages on the calendar clock, which count only the time in service."""

    starts: Floats
    breaks: Breaks
    per_day: float

    def of(self, systems: Ints, moments: Any) -> Floats:
        days = moments - self.starts[systems] - self.breaks.days_before(systems, moments)
        return np.asarray(days * self.per_day)

    def on(self, moment: Any) -> Floats:
        return self.of(np.arange(len(self.starts)), moment)


@dataclass(frozen=True)
class MeterAges:
    meters: Meters
    count: int

    def of(self, systems: Ints, moments: Any) -> Floats:
        return self.meters.at(systems, moments)

    def on(self, moment: float) -> Floats:
        return self.of(np.arange(self.count), moment)


@dataclass(frozen=True)
class Dating:
    """The link between calendar dates and the systems' ages and total exposure."""

    calendar: Calendar
    times: Floats  # of each incident, on the timeline of all the systems
    ages: CalendarAges | MeterAges
    first_days: Floats  # for each system, a moment in its first observed day; `last_days` is alike
    last_days: Floats


@dataclass(frozen=True)
class Watch:
    """The systems' observation windows, and where each incident falls relative to them.

    Each system was observed over the ages (lower, upper], which may be empty.
    """

    lower: Floats
    upper: Floats
    ages: Floats  # of each incident
    later: Flags  # the incidents after `as_of`
    early: Flags  # the incidents before their system's observation window
    late: Flags  # the incidents after their system's observation window
    outlook: Outlook
    dating: Dating | None
    extent: str  # where the windows came from, in words
    begins: float  # incidents before this are left out; NaN if none are
    # For dated meters, builds an outlook from each system's usage per day.
    paced: Callable[[], Outlook] | None = None

    @property
    def watched(self) -> Flags:
        return self.upper > self.lower
