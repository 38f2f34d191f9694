"""The systems' observation windows by age, in the form that built-in models use.

A system may have several windows, and may represent a lot of many units.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from rglang._errors import InputError
from rglang.core.history import Fleet
from rglang.growth.calendar import Calendar
from rglang.growth.dates import INSTANT, first_days, months_of
from rglang.growth.selections.service_dates import ServiceDates
from rglang.stats import Floats, Ints, Observed
from rglang.stats.arrays import JUST_AFTER, Flags, sums
from rglang.stats.lots import unit_by_unit


@dataclass(frozen=True)
class Outlook:
    """The units that will be in service in future, with their current and final ages.

    A unit that is yet to enter service has an age below 0.
    """

    ages: Floats
    limits: Floats
    weights: Floats
    system_of: Ints  # each unit's index among the observed systems, or -1
    now: float = math.nan  # the date at which `ages` apply, in days since 1970; NaN on undated data
    # The age gained per day: one number, or one for each unit if ages are meter readings.
    paces: Any = None
    # The age gained per month, used instead of `paces` if all months count as equal.
    month: float | None = None
    listed: Ints | None = None  # each unit's index in the data block's full list of systems
    # Future breaks in service, as three arrays: the unit's index, and the further use at which the
    # break starts and ends.
    breaks: tuple[Ints, Floats, Floats] | None = None

    def among(self, watched: Flags) -> Outlook:
        """Return a copy whose `system_of` indexes only the systems flagged in `watched`."""
        numbers = np.where(watched, np.cumsum(watched) - 1, -1)
        return replace(self, system_of=numbers[self.system_of], listed=self.system_of)

    def _ages_after(self, use: Any) -> Floats:
        if self.breaks is None:
            return np.asarray(self.ages + use)
        units, starts, ends = self.breaks
        idle = np.clip(np.broadcast_to(use, self.ages.shape)[units], starts, ends) - starts
        return np.asarray(self.ages + use - sums(units, idle, len(self.ages)))

    def covered(self, since: Any, until: Any) -> tuple[Floats, Floats]:
        """Return each unit's age after `since` and after `until` of further use.

        The ages are clipped to the unit's service life.
        """
        starts, ends = np.clip([self._ages_after(since), self._ages_after(until)], 0, self.limits)
        return starts, np.maximum(starts, ends)

    def stretches(self, since: Any, until: Any) -> tuple[Floats, Floats, Floats]:
        """Return the distinct age ranges from `covered`, as starts, ends and unit counts."""
        starts, ends = self.covered(since, until)
        used = ends > starts
        pairs, pair_of = np.unique(starts[used] + 1j * ends[used], return_inverse=True)
        return pairs.real, pairs.imag, sums(pair_of, self.weights[used], len(pairs))

    def month_ends(self, count: int) -> Floats:
        """The moments at which the coming months end, the first being the one now running."""
        return first_days(months_of(np.array([self.now + INSTANT])) + np.arange(1, count + 1))

    def use_in(self, months: int) -> Any:
        """Return the further use that each unit gains in the next `months` months."""
        if self.month or not months:
            return months * (self.month or 0.0)
        return (self.month_ends(months)[-1] - self.now) * self.paces


@dataclass(frozen=True)
class Population:
    """The observation windows and failures of a set of systems, by age.

    Each system's windows are adjacent in the arrays, and in order. A lot is one system, weighted by
    its number of units.
    """

    observed: Observed
    names: Sequence[str]
    system_of: Ints  # for each window
    # For each exact failure in a lot, a number for the unit that failed; -1 if that is not known.
    units: Ints | None = None
    costs: Floats | None = None  # of each exact failure; NaN where it is blank
    # The future service, if the records give it; otherwise every system is assumed to keep running.
    coming: Outlook | None = None
    # Maps age to date, if there is a single system and it has dates.
    calendar: Calendar | None = None
    # Returns the outlook in calendar time, if ages are dated meter readings.
    paced: Callable[[], Outlook] | None = None
    # Whether each system is one day's share of a monthly lot, named by its date.
    is_monthly: bool = False
    service_dates: Callable[[], ServiceDates] | None = None  # on dated records

    @classmethod
    def of(cls, observed: Observed, names: Sequence[str] | None = None) -> Population:
        """A population in which each system has one window."""
        numbers = np.arange(len(observed.ends))
        return cls(observed, names or (numbers + 1).astype(str).tolist(), numbers)

    @cached_property
    def _last_windows(self) -> Ints:
        return np.flatnonzero(np.diff(self.system_of, append=-1))

    @cached_property
    def size(self) -> float:
        """The number of units."""
        firsts = np.flatnonzero(np.diff(self.system_of, prepend=-1))
        return float(np.maximum.reduceat(self.observed.window_weights, firsts).sum())

    @property
    def has_breaks(self) -> bool:
        return len(self._last_windows) < len(self.system_of)

    @cached_property
    def is_pooled(self) -> bool:
        """Whether some failures are those of a lot, and not of one system."""
        seen = self.observed
        in_lots = seen.weights is not None and (seen.weights[seen.window_of] != 1).any()
        return seen.grouped or bool(in_lots)

    @property
    def outlook(self) -> Outlook:
        seen, last = self.observed, self._last_windows
        limits = np.full(len(last), np.inf)
        return self.coming or Outlook(
            seen.ends[last], limits, seen.window_weights[last], self.system_of[last]
        )

    def until(self, age: Any) -> Population:
        """Return the population censored at one age, or at an age for each window.

        It handles exact failure times only. Windows that become empty are kept.
        """
        seen = self.observed
        age = np.broadcast_to(age, seen.ends.shape)
        kept, ends = seen.times <= age[seen.window_of] * JUST_AFTER, np.minimum(seen.ends, age)
        windows = np.minimum(seen.starts, age), ends, seen.stopped & (seen.ends <= age)
        part = Observed(*windows, seen.times[kept], seen.window_of[kept], weights=seen.weights)
        units = None if self.units is None else self.units[kept]
        return Population(part, self.names, self.system_of, units)

    def dates(self) -> Calendar:
        if self.calendar is None:
            raise InputError(
                "this model goes by age, and a date is one age only for a single, dated system",
                "Give the age.",
            )
        return self.calendar

    def as_fleet(self) -> Fleet:
        """The population as the `Fleet` that a plugin takes, with a window for each unit."""
        units, source = unit_by_unit(self.observed)
        names = np.array(self.names, object)[self.system_of[source]].tolist()
        if units is not self.observed:
            weights, places = self.observed.window_weights[source], np.arange(len(source))
            numbers = (
                places + 1 - np.maximum.accumulate(places * (np.diff(source, prepend=-1) != 0))
            )
            pairs = zip(names, numbers.tolist(), weights.tolist(), strict=True)
            names = [name if weight == 1 else f"{name} #{n}" for name, n, weight in pairs]
        return Fleet(units, names)
