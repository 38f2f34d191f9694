"""A list of failures, with whatever tells how long each system was watched."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Self

import numpy as np

from rglang.api import (
    AGE,
    Choice,
    Data,
    Either,
    InputError,
    Labels,
    ListOf,
    Outages,
    Pace,
    Reference,
    Rows,
    hook,
    result,
    setting,
)
from rglang.growth import Elapsed, Stretch
from rglang.growth.calendar import Calendar
from rglang.growth.dates import BEGINNING, END, NOON, Date, day_of, moment_of
from rglang.growth.groups import GroupQuestion, Split, part_of
from rglang.growth.reading import (
    TIME_OF_DAY,
    ClockTime,
    Field,
    length_of_a_day,
    moments,
    only,
    refusal,
    refuse,
    unit_of,
    unread_columns,
    whole_of,
)
from rglang_plugins.data.effectiveness import FIX_DATE_HEADERS, NO_DATE, Effectiveness
from rglang_plugins.data.fleets.systems_data import Described, SystemsData
from rglang_plugins.data.logs import optional_columns
from rglang_plugins.data.logs import record_columns as columns
from rglang_plugins.data.logs.entries import Entries
from rglang_plugins.data.logs.events import CLASS, MODE
from rglang_plugins.data.logs.unread_columns import warn_of_unread
from rglang_plugins.data.records import record_groups, record_traits, roster
from rglang_plugins.data.records.account import IncidentOutcomes
from rglang_plugins.data.records.clocks.calendar_clock import lacking_dates, on_calendar
from rglang_plugins.data.records.clocks.calendar_spells import outages_of_incidents
from rglang_plugins.data.records.clocks.meter_clock import on_meters
from rglang_plugins.data.records.complete_records import complete_part
from rglang_plugins.data.records.doubts import doubts, of_fixes
from rglang_plugins.data.records.fixes import Milestone, so_far, with_fixes
from rglang_plugins.data.records.meters.readings import Readings
from rglang_plugins.data.records.odd_spacing import bursts, gaps_between_files
from rglang_plugins.data.records.outages import merged_alarms, with_downtime
from rglang_plugins.data.records.record_log import RecordLog
from rglang_plugins.data.records.register import PERIOD, Register
from rglang_plugins.data.records.reporting_lag import REPORTING_LAG
from rglang_plugins.data.records.watch import Records, Watch

_EXAMPLE = """\
unit = day

# Made-up data. P-3 never failed, and still counts.
data pumps: register {
  | system | start      |
  | P-1    | 2024-03-01 |
  | P-2    | 2024-07-15 |
  | P-3    | 2025-01-10 |
}

data log: incidents {
  register = pumps
  as_of = 2026-06-30
  | system | date       |
  | P-1    | 2025-02-11 |
  | P-2    | 2025-10-03 |
  | P-1    | 2026-01-19 |
  | P-1    | 2026-05-27 |
}

report log
print log.events
"""
_WHEN = (
    *columns.dated("incident", "claim", "failure", "event", "occurrence", "fault", "breakdown"),
    *columns.dated("created", "reported", "report", "repair", "work order", "wo", "opened"),
    *columns.dated(
        "raised", "found", "return", "failed", "detected", "creation", "open", "occurred"
    ),
    *("created", "created at", "created on", "reported", "reported on", "opened", "opened at"),
    *("occurred", "occurred on", "occurred at", "raised", "failed on", "submitted", "logged"),
    *("timestamp", "date time", "datetime", "date and time", "claim month"),
)
_DATES = ListOf(Date())


class Incidents(SystemsData):
    """A row for each failure, as a FRACAS, a claims system or a bug tracker exports them.

    The clock is a meter if there are `readings` or a `reading` column, and otherwise the calendar.
    A system is observed from its least reading (0, if the readings say `from_zero`) to its usage on
    `as_of`; or from 0 to a register's `usage`; or from a register's `start` to its `end` or
    `as_of`; or, with no register, from `start` to `as_of`. With `start`, no system is observed
    before that day. Filtering incidents never changes the exposure.
    """

    name = "incidents"
    _rg_since = 2
    example = _EXAMPLE
    has_descriptions = True
    register: Register | None = setting(Reference(Register, "a register"), "The systems.", None)
    readings: Readings | None = setting(Reference(Readings, "readings"), "Their meters.", None)
    fixes: Effectiveness | None = setting(
        Reference(Effectiveness, "effectiveness data"),
        "The fixes with their dates. With no 'class' column, they say which modes are BD.",
        None,
    )
    start: datetime.date | None = setting(
        Date(),
        "The day on which the records begin. An older system is observed from its age then.",
        None,
    )
    as_of: datetime.date | None = setting(
        Date(), "The date of the picture; by default that of the last reading.", None
    )
    warranty: Elapsed | list[Elapsed] | None = setting(
        Either(Stretch(), ListOf(Stretch())),
        "The age at which each system ends; of several, whichever comes first.",
        None,
    )
    reviews: Sequence[datetime.date] = setting(_DATES, "The dates of analysis points.", ())
    phase_ends: Sequence[datetime.date] = setting(_DATES, "The last day of each phase.", ())
    unmatched: str = setting(
        Choice("error", "leave_out"),
        "For an incident of an unknown system, or outside its system's window.",
        "error",
    )
    merge_within: float | None = setting(
        ClockTime(),
        "Joins an incident to the one before on its system, if it begins so soon after that ends.",
        None,
    )
    period: str | None = PERIOD
    reporting_lag: float | None = REPORTING_LAG
    columns = (
        columns.system_column("The system that failed."),
        Field(
            "date",
            "date",
            "When it failed.",
            _WHEN,
            examples=("incident date", "claim date", "failure date", "created", "reported"),
        ),
        Field(
            TIME_OF_DAY,
            "text",
            "Completes 'date'.",
            (
                "time",
                "incident time",
                "failure time",
                "time of failure",
                "event time",
                "clock time",
            ),
        ),
        columns.READING,
        Field(
            "start",
            "date",
            "When its unit entered service.",
            columns.START_HEADERS,
            examples=columns.START_EXAMPLES,
        ),
        Field(**vars(MODE)),
        Field(**vars(CLASS)),
        optional_columns.COUNT,
        optional_columns.COST,
        optional_columns.DOWNTIME,
        optional_columns.REPAIR,
        optional_columns.DESCRIPTION,
        Field(
            "restored",
            "date",
            "When the system was back in service, which gives a missing 'downtime'. A file's "
            "header must be named in 'columns'.",
            blank_words=columns.NOTHING,
            asked_only=True,
            gives_way=True,
        ),
        Field(
            "fix_date",
            "date",
            "When the fix of its mode goes in, on every system.",
            (*FIX_DATE_HEADERS[:3], "corrective action date", "fix implemented"),
            blank_words=NO_DATE,
        ),
    )

    def check(self) -> None:
        rows = optional_columns.sound(self, self.rows, optional_columns.OF_A_FAILURE)
        rows = optional_columns.with_true_counts(self, rows, whole_of(rows)[0].numbers("date"))
        if "date" not in rows and "reading" not in rows:
            headers = ", ".join(f"'{header}'" for header in unread_columns(rows)[:20])
            raise InputError(
                "incidents need a 'date' or a 'reading' column",
                f'Name one with: columns {{ date = "HEADER" }}. The headers are {headers}.',
                setting="file",
            )
        remedy = 'Fill it in, or leave such rows out with: unless { date = "" }'
        blank = ("date" in rows) & np.isnan(rows.numbers("date"))
        refuse(*refusal(rows, blank, "date", "the date is blank", None, remedy))
        if self.as_of and "date" not in rows and not (self.readings or self.register):
            message = "'as_of' needs a 'date' column"
            raise InputError(message, "Add one, or remove it.", setting="as_of")
        header, unit = rows.header("reading") if "reading" in rows else "", unit_of(self)
        if unit.is_time and re.search("odo|mile", header, re.IGNORECASE):
            message = f"'{header}' is taken to be in {unit.name}: if it is a distance, put"
            self.warn(f"{message} 'unit = km' or 'unit = mi' at the top", setting="file")
        self._wanted = self._as_outages(rows)
        self._take(self.select(()))
        warn_of_unread(self)

    def _take(self, log: RecordLog) -> None:
        """Selects the complete part of a log, and keeps all of it for groups and covariates."""
        self._whole_log = log
        self.selection = complete = complete_part(log, self.reporting_lag, self)
        self.rows = complete.entries.rows

    def _with_incomplete_records(self) -> "Incidents":
        """These data as they are before `reporting_lag` leaves anything out."""
        if not self.reporting_lag:
            return self
        whole: Incidents = part_of(self, self._whole_log.entries.rows, selection=self._whole_log)
        return whole

    @property
    def _as_of(self) -> float:
        last = float(self.readings.read.points.moments.max()) if self.readings else np.inf
        return moment_of(self.as_of, END) if self.as_of else last

    def _as_outages(self, rows: Rows) -> Rows:
        rows = with_downtime(rows)
        for doubt in gaps_between_files(whole_of(rows)[0]):
            self.warn(doubt, setting="file")
        if self.merge_within is None:
            for doubt in bursts(rows):
                self.warn(doubt, setting="file")
            return rows
        sizes = self.register.sizes if self.register else np.ones(1)
        warn = partial(self.warn, setting="merge_within")
        return merged_alarms(rows, self.merge_within, self._as_of, sizes.sum() > 1, warn)

    def _records(self) -> Records:
        log, wanted = whole_of(self._wanted)
        read = self.readings.read if self.readings else None
        given = self.warranty if isinstance(self.warranty, list) else filter(None, [self.warranty])
        limits = [(each.exposure, 7 * (each.weeks or 0)) for each in given]
        if any(not (usage or days) for usage, days in limits):
            raise InputError("'warranty' must be above 0", "Give its length.", setting="warranty")
        if self.register:
            period, is_meter = self.period or self.register.period, bool(read) or "reading" in log
            per_day = length_of_a_day(self, [])
            cover = min(
                (usage / per_day if usage else days for usage, days in limits), default=np.inf
            )
            systems = roster.from_register(log, self.register, period, is_meter, cover)
        else:
            systems = (
                roster.from_readings(log, wanted, read)
                if read
                else roster.from_incidents(log, wanted)
            )
        start, as_of = moment_of(self.start, BEGINNING) if self.start else np.nan, self._as_of
        # If some incidents are earlier than 'start', it cannot be when the records begin, so it
        # only fills in the systems' blank start dates.
        is_blank, is_earlier = np.isnan(systems.starts), moments(log, "date", NOON) < start
        fills_blanks = not read and is_blank.any() and not is_blank.all() and is_earlier.any()
        if as_of <= start:
            raise InputError("'start' is after 'as_of'", "Correct one of the two.", setting="start")
        return Records(
            log,
            wanted,
            systems,
            self.register,
            read,
            start,
            np.nan if fills_blanks else start,
            as_of,
            min((days for usage, days in limits if not usage), default=np.inf),
            min((usage for usage, _ in limits if usage), default=np.inf),
            self.unmatched == "leave_out",
            self.show,
        )

    def _watch(self, records: Records) -> Watch:
        if records.is_meter:
            watch = on_meters(records)
        else:
            errors = list(lacking_dates(records))
            per_day = length_of_a_day(self, errors)
            refuse(*errors)
            watch = on_calendar(records, per_day)
        if not watch.watched.any():
            when = f" by {day_of(records.as_of)}" if np.isfinite(records.as_of) else ""
            remedy = "Check 'as_of', and the starts or the readings."
            raise InputError(f"no system was observed for any time{when}", remedy, setting="as_of")
        return watch

    def select(self, exclude: Sequence[str]) -> RecordLog:
        records = self._records()
        outcomes = IncidentOutcomes(records, self._watch(records))
        if not records.leaves_out:
            refuse(*outcomes.errors())
        rows = only(self._wanted, outcomes.used[records.wanted])
        classes, modes, marks = with_fixes(rows, records.log, outcomes.used, self.fixes)
        marks += [Milestone("AP", moment_of(date, END)) for date in self.reviews]
        marks += [Milestone("PH", moment_of(date, END)) for date in self.phase_ends]
        marks, of_marks = so_far(marks, outcomes.watch.dating)
        events = Labels(["F"], np.zeros(rows.count, np.intp))
        entries = Entries(
            rows, events, classes, modes, optional_columns.counts_of(rows, events.codes == 0)
        )
        doubted = doubts(outcomes, self._wanted, self.as_of is not None)
        for message, name in (*doubted, *of_fixes(rows, entries, self.fixes)):
            self.warn(message, setting=name)
        sentences = [*outcomes.sentences(entries.counts), *of_marks]
        return RecordLog.of(" ".join([rows.account(), *sentences]), outcomes, entries, marks)

    def _rg_omissions(self) -> Sequence[str]:
        selection = self.selection
        return selection.outcomes.omissions() if isinstance(selection, RecordLog) else ()

    @hook
    def split_by(self, question: GroupQuestion) -> Split:
        split = record_groups.of_incidents(self._with_incomplete_records(), question)

        def data_of(code: int) -> Data:
            part = split.data_of(code)
            assert isinstance(part, Incidents)
            assert isinstance(part.selection, RecordLog)
            part._take(part.selection)
            part.group_count = len(split.codes)
            return part

        return replace(split, data_of=data_of)

    @hook
    def outages(self) -> Outages:
        assert isinstance(self.selection, RecordLog)
        return outages_of_incidents(self, self.selection)

    def describe_systems(self, questions: Sequence[GroupQuestion]) -> Described:
        described = record_traits.of_records(self._with_incomplete_records(), questions)
        assert isinstance(described.selection, RecordLog)
        log = complete_part(described.selection, self.reporting_lag, self)
        return Described(log, described.traits, log.watched)

    def excluding(self, codes: Sequence[str]) -> Self:
        return self  # every incident is an F

    @property
    def _rg_is_metered(self) -> bool:
        return bool(self.readings) or "reading" in self.rows

    @hook
    def calendar(self) -> Calendar:
        return self.selection.timeline(None).dates()

    @result.label("Date")
    @result.value(report=False, time=AGE, pace=Pace())
    def date_of(self, time: float, pace: float | None = None) -> datetime.date:
        """The day on which the exposure reached a time. Past the data, a meter needs a pace."""
        return self.calendar().date_of(time, pace)
