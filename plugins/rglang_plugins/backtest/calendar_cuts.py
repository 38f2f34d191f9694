"""Cuts a fleet's data on a date, for models of age, using each system's age then."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rglang.api import Analysis, Axis, InputError
from rglang.growth import Elapsed
from rglang.growth.calendar import DatedAxis, clock_name_of
from rglang.growth.dates import END, INSTANT, day_of, first_days, moment_of, months_of
from rglang.growth.selections.population import Population
from rglang.growth.selections.selecting import SelectingAnalysis
from rglang.growth.selections.service_dates import ServiceDates
from rglang.stats import Holdout, Observed
from rglang.stats.arrays import JUST_AFTER, JUST_BEFORE, sums
from rglang_plugins.backtest.cuts import Cut, Cutter, TimeCutter


@dataclass(frozen=True)
class CalendarCutter(Cutter):
    """Cuts the data on dates: at the end of a day or, for monthly counts, of a month."""

    fleet: Population
    dates: ServiceDates

    @property
    def span(self) -> tuple[float, float]:
        return self.dates.observed.since, self.dates.observed.until

    @property
    def axis(self) -> Axis:
        return DatedAxis("Date", linear=True, from_zero=False)

    def position_of(self, cut: Cut) -> float:
        if not isinstance(cut, datetime.date):
            message = "some cuts are dates, and others are ages"
            raise InputError(message, "Give them all in one way.", setting="cuts")
        return moment_of(cut, END)

    def moved_back(self, position: float) -> float:
        if self.seen.grouped:
            return float(first_days(months_of(np.array([position + INSTANT])))[0])
        return float(np.floor(position + INSTANT))

    def after(self, position: float, within: Elapsed) -> float:
        if within.weeks is None:
            raise InputError(
                "these cuts are dates, so 'within' must be a length of calendar time",
                "Give its unit, as in 'within = 3 months'.",
                setting="within",
            )
        # Months differ in length, so add three days to reach the end of the last month.
        slack = 3 if self.seen.grouped else 0
        return float(position + 7 * within.weeks + slack)

    def _up_to(self, moment: float) -> Observed:
        """Return the observations up to a date.

        Every observation window is kept, even if its length is then zero.
        """
        seen, dates = self.seen, self.dates
        ages = np.clip(dates.ages_on(dates.observed.systems, moment), seen.starts, seen.ends)
        if moment >= dates.observed.until:
            ages = seen.ends
        if not seen.grouped:
            return replace(self.fleet, observed=seen, units=None).until(ages).observed
        failed = dates.up_to(ages).failures
        bins = np.searchsorted(seen.bin_ends, failed.ages * JUST_BEFORE)
        is_reached = seen.bin_ends <= ages[ages > seen.starts].max(initial=0) * JUST_AFTER
        return replace(
            seen,
            ends=ages,
            bin_starts=seen.bin_starts[is_reached],
            bin_ends=seen.bin_ends[is_reached],
            counts=sums(bins, failed.counts, len(is_reached))[is_reached],
        )

    def holdout(self, cut: float, until: float) -> Holdout:
        return Holdout(self._up_to(cut), self._up_to(until))

    def cell(self, position: float) -> str:
        return day_of(position).isoformat()

    def words(self, position: float) -> str:
        return self.cell(position)


def cutter_for(model: Analysis, seen: Observed, cuts: Sequence[Cut] | None = None) -> Cutter:
    """Return the cutter that suits the model and its data.

    A model of age is cut on dates if its records are dated, unless `cuts` gives ages.
    """
    has_ages = bool(cuts) and not any(isinstance(each, datetime.date) for each in cuts or ())
    if has_ages or clock_name_of(model) != "Age" or not isinstance(model, SelectingAnalysis):
        return TimeCutter(model, seen)
    fleet = model._rg_selection.population()
    is_as_recorded = all(
        np.array_equal(getattr(seen, name), getattr(fleet.observed, name))
        for name in ("starts", "ends", "bin_ends")
    )
    if fleet.service_dates is None or not is_as_recorded:
        return TimeCutter(model, seen)
    return CalendarCutter(model, seen, fleet, fleet.service_dates())
