"""The selection made from incident records, with each system's observation window."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rglang.api import Event, InputError, Table
from rglang.growth.dates import INSTANT, NOON
from rglang.growth.names import merged
from rglang.growth.reading import MOST_ROWS, day_texts, moments
from rglang.growth.selections.population import Outlook, Population
from rglang.growth.selections.selection import Timeline
from rglang.growth.selections.service_dates import DatedFailures, Exposure, ServiceDates
from rglang.stats import Floats, Ints
from rglang.stats.arrays import Flags
from rglang_plugins.data.fleets import timelines
from rglang_plugins.data.fleets.systems_data import Part, SystemLog, events_table, with_age_calendar
from rglang_plugins.data.fleets.windows import Windows
from rglang_plugins.data.logs.entries import Entries
from rglang_plugins.data.records.account import IncidentOutcomes
from rglang_plugins.data.records.fixes import Milestone
from rglang_plugins.data.records.watch import Dating, MeterAges, Watch


def _among(watch: Watch, watched: Flags) -> Outlook:
    assert watch.paced is not None
    return watch.paced().among(watched)


@dataclass(frozen=True)
class RecordLog(SystemLog):
    marks: Sequence[Milestone]
    dating: Dating | None  # its `times` has one value for each entry
    watched: Flags  # which systems of the roster have an observation window
    outlook: Outlook
    units: Ints | None  # for lots, the code of each entry's unit, or -1 if it has no serial number
    outcomes: IncidentOutcomes  # kept so that the log can be rebuilt for a subset of the systems
    # The stretch that `reporting_lag` leaves out, and the failures recorded in it.
    incomplete: Exposure | None = None
    recorded_since: float = 0

    @classmethod
    def of(
        cls, account: str, outcomes: IncidentOutcomes, entries: Entries, marks: Sequence[Milestone]
    ) -> RecordLog:
        roster, watch, used = outcomes.records.roster, outcomes.watch, outcomes.used
        windows = Windows.one_each(roster.names, watch.lower, watch.upper, roster.sizes)
        # In a lot, the incidents with one serial number are those of one unit.
        serials = merged(entries.rows.labels("system")) if roster.by_start else None
        units = np.where(serials.mapped(bool, bool), serials.codes, -1) if serials else None
        return cls(
            account,
            windows.of_systems(watch.watched),
            entries,
            (np.cumsum(watch.watched) - 1)[roster.system_of[used]],
            watch.ages[used],
            marks,
            watch.dating and replace(watch.dating, times=watch.dating.times[used]),
            watch.watched,
            watch.outlook.among(watch.watched),
            units,
            outcomes,
        )

    def ages_on(self, moment: float) -> Floats:
        """Each observed system's age at a moment, kept within its window."""
        assert self.dating is not None
        ages = self.dating.ages.on(moment)[self.watched]
        return np.clip(ages, self.windows.starts, self.windows.ends)

    def _time_of(self, mark: Milestone) -> float:
        assert self.dating is not None
        return float(self.dating.calendar.times_at(mark.moment))

    def placed(self, choice: str | None) -> Timeline:
        windows, dating, system_of = self.windows, self.dating, self.system_of
        choice = choice or ("dates" if dating else "concurrent")
        usage, calendar = windows.usage(system_of, self.ages), None
        if choice == "fleet":
            times = timelines.end_to_end(windows, system_of, usage)
        elif choice == "concurrent":
            last = {mark.mode: mark.moment for mark in self.marks if mark.code == "I"}
            fixes = ((mode, self.ages_on(when) - windows.starts) for mode, when in last.items())
            times = timelines.concurrent(windows, system_of, usage, self.entries.modes, fixes)
        elif dating:
            times = dating.times
        else:
            raise InputError(
                "'timeline = dates' needs dated incidents, and each system's usage by date",
                "Give them 'readings', or remove 'timeline'.",
                setting="timeline",
            )
        if dating and (choice == "dates" or len(windows.names) == 1):
            calendar = dating.calendar
        history = self.entries.history(times, windows.exposure)
        events = [
            Event(mark.code, min(self._time_of(mark), history.end), mark.mode, mark.place)
            for mark in self.marks
        ]
        return Timeline(replace(history, events=events), calendar=calendar)

    def population(self) -> Population:
        units = None if self.units is None else self.units[self.entries.each_failure()]
        paced = (
            partial(_among, self.outcomes.watch, self.watched)
            if self.outcomes.watch.paced
            else None
        )
        population = replace(
            super().population(),
            units=units,
            coming=self.outlook,
            paced=paced,
            is_monthly=self.outcomes.records.roster.is_monthly,
            service_dates=self._service_dates if self.dating else None,
        )
        return with_age_calendar(population, self.dating.calendar if self.dating else None)

    def _service_dates(self) -> ServiceDates:
        assert self.dating is not None
        records, dating, seen = self.outcomes.records, self.dating, self.observed
        listed, end = np.flatnonzero(self.watched), dating.calendar.end
        has_own_clock = np.full(len(self.watched), isinstance(dating.ages, MeterAges))
        has_own_clock[records.roster.breaks.system_of] = True
        begins = float(np.nanmin(dating.first_days[listed]))
        when = np.clip(moments(self.entries.rows, "date", NOON), begins, end - INSTANT)
        counts = self.entries.counts * self.entries.counted
        return ServiceDates(
            records.starts,
            dating.ages.of,
            has_own_clock,
            Exposure(listed, seen.starts, seen.ends, seen.window_weights, begins, end),
            DatedFailures(listed[self.system_of], when, self.ages, counts),
            self.incomplete,
            self.recorded_since,
        )

    def _mark_rows(self, mark: Milestone) -> Part:
        """Return the event table's rows for one fix or review.

        A fix has a row for every system. A review has one row, on a system in use if possible.
        """
        ages, windows = self.ages_on(mark.moment), self.windows
        systems = np.arange(len(ages))
        if mark.code != "I":
            systems = systems[[np.argmax(2 * (ages > windows.starts) + (ages < windows.ends))]]
        own = self.entries.classes[self.entries.modes == mark.mode] if mark.mode else [""]
        return {
            "system": systems,
            "event": mark.code,
            "time": ages[systems],
            "date": day_texts(np.array([mark.moment - INSTANT])),
            "class": own[0],
            "mode": mark.mode,
        }

    def events(self) -> Table:
        if len(self.marks) * len(self.windows.names) > MOST_ROWS:
            raise InputError(
                f"a row for each fix on each system would pass the limit of {MOST_ROWS:,} rows",
                "Print the table 'systems' instead.",
            )
        dates = day_texts(self.entries.rows.numbers("date"))
        parts = [self.entry_rows(np.flatnonzero(self.entries.counted), dates)]
        parts += map(self._mark_rows, self.marks)
        if self.dating is None:
            return events_table(self.windows, [{**parts[0], "date": ""}])
        days = [
            day_texts(each[self.watched])
            for each in (self.dating.first_days, self.dating.last_days)
        ]
        return events_table(self.windows, parts, days)
