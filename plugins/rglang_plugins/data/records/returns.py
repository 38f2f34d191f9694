"""The `returns` data kind: a Nevada chart of warranty returns by lot and month."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rglang.api import (
    TIME,
    Column,
    Data,
    Flag,
    History,
    InputError,
    Rows,
    Table,
    hook,
    result,
    setting,
)
from rglang.growth import Elapsed, Stretch, counted
from rglang.growth.dates import END, Date, first_days, moment_of, months_of
from rglang.growth.groups import GroupQuestion, Split, part_of
from rglang.growth.reading import (
    Field,
    Spare,
    day_texts,
    length_of_a_day,
    read_across,
    refusal,
    refuse,
    whole_of,
)
from rglang.growth.selections.population import Outlook, Population
from rglang.growth.selections.selection import Timeline
from rglang.growth.selections.service_dates import DatedFailures, Exposure, ServiceDates
from rglang.stats import Floats, Observed
from rglang.stats.arrays import Flags
from rglang_plugins.data.fleets.systems_data import Described, SystemsData, Watched, events_table
from rglang_plugins.data.fleets.windows import Windows
from rglang_plugins.data.logs import record_columns as columns
from rglang_plugins.data.logs.optional_columns import WHOLE_NUMBER
from rglang_plugins.data.records.chart_dates import ChartClock
from rglang_plugins.data.records.doubts import of_old_age
from rglang_plugins.data.records.reporting_lag import (
    REPORTING_LAG,
    lag_error,
    lag_in_months,
    lag_sentence,
    nothing_left,
)

AGE_HEADER = re.compile(r"(?:m|mis|month|age)?\W*([0-9]{1,3})\W*(?:m|mis|months?)?", re.IGNORECASE)
_DAYS_IN_A_MONTH = 365 / 12


@dataclass(frozen=True)
class Counted(Watched):
    """Each lot's returns in the intervals of age between some `edges`."""

    edges: Floats
    counts: Floats  # a row for each lot
    outlook: Outlook
    watched: Flags  # which rows of the chart are the observed lots in `counts`
    clock: ChartClock | None = None  # None unless every lot has a start date
    # The stretch that `reporting_lag` leaves out, and the returns recorded in it.
    incomplete: Exposure | None = None
    recorded_since: float = 0

    def failures(self) -> Floats:
        return np.asarray(self.counts.sum(axis=1))

    def population(self) -> Population:
        windows = self.windows
        never = np.zeros(len(windows.ends), bool)
        seen = Observed(windows.starts, windows.ends, never, weights=windows.weights)
        real = seen.at_risk(self.edges[1:]) > 0
        starts, ends, counts = self.edges[:-1][real], self.edges[1:][real], self.counts.sum(axis=0)
        seen = replace(seen, bin_starts=starts, bin_ends=ends, counts=counts[real])
        dates = self._service_dates if self.clock else None
        return Population(
            seen, windows.names, windows.system_of, coming=self.outlook, service_dates=dates
        )

    def _service_dates(self) -> ServiceDates:
        assert self.clock is not None
        clock, windows, listed = self.clock, self.windows, np.flatnonzero(self.watched)
        begins = clock.month_starts(listed, windows.starts).min()
        last_months = clock.month_starts(
            listed, self.edges[np.searchsorted(self.edges, windows.ends) - 1]
        )
        end = first_days(months_of(last_months) + 1).max()
        if self.incomplete or not np.isnan(self.outlook.now):
            end = self.incomplete.since if self.incomplete else self.outlook.now
        lot, interval = np.nonzero(self.counts)
        when = clock.month_starts(listed[lot], self.edges[interval])
        return ServiceDates(
            first_days(clock.shipped),
            clock.ages_on,
            np.zeros(len(self.watched), bool),
            Exposure(listed, windows.starts, windows.ends, windows.weights, begins, end),
            DatedFailures(listed[lot], when, self.edges[interval + 1], self.counts[lot, interval]),
            self.incomplete,
            self.recorded_since,
        )

    def timeline(self, choice: str | None) -> Timeline:
        if choice not in (None, "concurrent"):
            message = "returns are counted by age, so their lots can only run side by side"
            raise InputError(message, "Remove 'timeline'.", setting="timeline")
        seen = self.population().observed
        edges, failed = seen.exposure(seen.bin_ends), seen.counts > 0
        return Timeline(History(edges[failed], seen.counts[failed], float(edges[-1]), edges))

    def events(self) -> Table:
        lot, interval = np.nonzero(self.counts)
        ages = {"since": self.edges[interval], "time": self.edges[interval + 1]}
        failed = {"system": lot, "event": "F", **ages, "count": self.counts[lot, interval]}
        return events_table(self.windows, [failed])


@result.label("Warranty returns")
class Returns(SystemsData):
    """Warranty returns in a Nevada chart: a row for each lot, and a column for each month.

    A unit is repaired and stays in service, and each lot is observed through the last column.
    Returns k months after shipment have ages in (k − 1, k] months; if they can come in the month of
    shipment itself, in (max(0, k − ½), k + ½]. The columns may be headed by the ages 1, 2, 3
    instead, and a blank then means not yet reached.
    """

    name = "returns"
    _rg_since = 2
    example = """\
unit = month

# Made-up data: the units shipped in each month, and how many came back in each later one.
data log: returns {
  | start   | quantity | 2026-02 | 2026-03 | 2026-04 | 2026-05 |
  | 2026-01 | 900      | 3       | 5       | 6       | 9       |
  | 2026-02 | 1100     |         | 2       | 7       | 8       |
  | 2026-03 | 950      |         |         | 4       | 4       |
}

report log
"""
    has_descriptions = True
    warranty: Elapsed | None = setting(
        Stretch(), "The age up to which returns are recorded; each lot ends there.", None
    )
    as_of: datetime.date | None = setting(
        Date(), "The date of the picture: only months that had ended by then are read.", None
    )
    same_month: bool | None = setting(
        Flag(),
        "Whether a unit can come back in the month of its shipment; by default, if any did.",
        None,
    )
    reporting_lag: float | None = REPORTING_LAG
    columns = (
        Field(
            "start",
            "date",
            "The month of shipment.",
            (*columns.START_HEADERS, "month", "date", "lot month", "period"),
            examples=("ship month", "ship date", "month", "sales month"),
        ),
        replace(columns.QUANTITY, required=True),
    )

    def columns_across(
        self, found: Sequence[str], spare: Sequence[Spare], dates_of: Callable[..., Floats]
    ) -> Mapping[int, Column]:
        spare = [each for each in spare if each.header]
        ages = np.array(
            [float(m[1]) if (m := AGE_HEADER.fullmatch(e.header)) else np.nan for e in spare]
        )
        days = dates_of([each.header for each in spare])
        by_age = bool(np.isnan(days).all())
        known = ~np.isnan(ages if by_age else days)
        months = ages[known].astype(int) if by_age else months_of(days[known])
        for each in (e for e, is_known in zip(spare, known, strict=True) if not is_known):
            if each.holds_numbers and not columns.is_summary(each.header):
                self.warn(
                    f"'{each.header}' holds numbers, but is no month and is not read: correct its "
                    f'header, or add ignore = ["{each.header}"]',
                    setting="file",
                )
        across = [spare[at] for at in np.flatnonzero(known)[np.argsort(months, kind="stable")]]
        months = np.sort(months)
        if not across:
            raise InputError(
                "no column is headed by a month of return",
                "Head them by months, as 2026-01 or Jan-26, or by the ages 1, 2, 3.",
                setting="file",
            )
        for at in np.flatnonzero(np.diff(months) != 1)[:1].tolist():
            raise InputError(
                f"'{across[at + 1].header}' is not the month after '{across[at].header}'",
                "Give every month one column, even if nothing came back in it.",
                setting="file",
            )
        cell = Field("", WHOLE_NUMBER, "", blank_words=("",))
        return {
            each.position: replace(cell, name=each.header, heading=(month, by_age))
            for each, month in zip(across, months.tolist(), strict=True)
        }

    @property
    def _across(self) -> list[str]:
        return list(read_across(self.rows))

    @property
    def _by_age(self) -> bool:
        return any(by_age for _, by_age in read_across(self.rows).values())

    def _cells(self, rows: Rows) -> tuple[Floats, np.ndarray]:
        """Return the chart's counts, and the number of months after shipment of each cell."""
        counts = np.array([rows.numbers(name) for name in self._across]).T
        shipped = 0 if self._by_age else months_of(np.nan_to_num(rows.numbers("start")))[:, None]
        months = np.array([month for month, _ in read_across(rows).values()])
        return counts, np.broadcast_to(months - shipped, counts.shape)

    def _check_cells(self, counts: Floats, after: np.ndarray) -> None:
        rows, blank = self.rows, np.isnan(counts)
        if not self._by_age and "start" not in rows:
            remedy = 'Name the right header with: columns { start = "HEADER" }'
            raise InputError("the lots have no 'start' column", remedy, setting="file")
        no_start = np.isnan(rows.numbers("start")) & (not self._by_age)
        refuse(*refusal(rows, no_start, "start", "the start is blank", None, "Fill it in."))
        faults = {
            "there are returns before the lot was shipped": (
                (counts > 0) & (after < 0),
                "Correct them, or its start.",
            ),
            "there are returns from a lot of no units": (
                (counts > 0) & (rows.numbers("quantity") == 0)[:, None],
                "Correct its quantity.",
            ),
            "a blank, which means not yet reached, has a count after it": (
                self._by_age
                & blank
                & (np.cumsum(~blank[:, ::-1], axis=1)[:, ::-1] > 0)
                & (after > 0),
                "Write 0 where nothing came back.",
            ),
        }
        refuse(*(e for fault, (bad, fix) in faults.items() for e in self._refusal(bad, fault, fix)))
        last = self._across[-1]
        if not self._by_age and np.isnan(whole_of(rows)[0].numbers(last)).all():
            self.warn(
                f"'{last}' is blank throughout, and is taken as a month in which nothing came "
                f'back: if it has not been counted yet, add ignore = ["{last}"]',
                setting="file",
            )

    def _refusal(self, cells: np.ndarray, fault: str, remedy: str) -> list[InputError]:
        def column(row: int) -> str:
            return self._across[int(np.argmax(cells[row]))]

        return refusal(self.rows, np.asarray(cells.any(axis=1)), "", fault, column, remedy)

    def _counts_month_of_shipment(self) -> bool:
        """Return whether units can be returned in their month of shipment.

        This is decided from the unfiltered chart, so that no filter changes the ages.
        """
        whole = whole_of(self.rows)[0]
        counts, after = self._cells(whole)
        returned = (counts > 0) & (after == 0)
        if self.same_month is False:
            fault = "there are returns in the month of shipment"
            remedy = "Correct them, or remove 'same_month = false'."
            refuse(*refusal(whole, np.asarray(returned.any(axis=1)), "", fault, None, remedy))
        if self.same_month is not None or returned.any():
            return self.same_month is not False
        if zeros := int(((counts == 0) & (after == 0)).sum()):
            self.warn(
                f"the month of shipment has 0 returns in {counted(zeros, 'lot')} and more in none, "
                "so service is taken to begin after it. If units can come back in that month, add "
                "'same_month = true', which makes every age half a month greater; if they cannot, "
                "'same_month = false'",
                setting="file",
            )
        return False

    def select(self, exclude: Sequence[str]) -> Counted:
        rows, errors = self.rows, list[InputError]()
        month = _DAYS_IN_A_MONTH * length_of_a_day(self, errors)
        refuse(*errors)
        counts, after = self._cells(rows)
        self._check_cells(counts, after)
        # With returns in the month of shipment, that month is half a month of service on average.
        half = 0.5 if self._counts_month_of_shipment() else 0.0
        reached = (after + half > 0) & ~(self._by_age & np.isnan(counts))
        cover = self._months_of_cover(month)
        known = self._known(after)
        uncovered = known & (after - 1 + half >= cover)
        late = int(np.nansum(counts[reached & uncovered]))
        later = int(np.nansum(counts[reached & ~known]))
        ages_now = np.where(reached & known, after + half, 0).max(axis=1)
        reached &= known & ~uncovered
        watched = reached.any(axis=1) & (rows.numbers("quantity") > 0)
        if not watched.any():
            raise InputError("no lot has been in service", "Check the months, and 'where'.")
        outlook, starts = (
            self._outlook(ages_now, after, known, half, cover, month),
            rows.numbers("start"),
        )
        clock = None if np.isnan(starts).any() else ChartClock(months_of(starts), half, month)
        incomplete, recorded = self._incomplete(outlook, clock), 0.0
        if incomplete and clock:
            known &= clock.shipped[:, None] + after < months_of(np.array([incomplete.since]))
            recorded = float(np.nansum(counts[reached & ~known]))
            reached &= known
            if not (watched := watched & reached.any(axis=1)).any():
                raise nothing_left(incomplete.since)
        outlook = outlook.among(watched)
        counts, after, reached = counts[watched], after[watched], reached[watched]
        edges = np.maximum(np.arange(-1, after[reached].max() + 1) + half, 0)
        edges = np.minimum(edges, cover) * month
        by_age = np.zeros((len(counts), len(edges) - 1))
        by_age[np.nonzero(reached)[0], after[reached]] = np.nan_to_num(counts[reached])
        first = np.where(reached, after, after.max()).min(axis=1)
        last = np.where(reached, after, 0).max(axis=1)
        sizes = rows.numbers("quantity")[watched]
        windows = Windows.one_each(self._names(watched), edges[first], edges[last + 1], sizes)
        skipped = int(half == 0)  # the month of shipment then has no length
        ages = "(k − 1, k]" if skipped else "(max(0, k − ½), k + ½]"
        columns_read = np.flatnonzero(known.any(axis=0))
        until = (
            "its last count" if self._by_age else f"the month '{self._across[columns_read[-1]]}'"
        )
        until += ", within the warranty" if self.warranty else ""
        if late:
            self.warn(f"{counted(late, 'return')} after the warranty: left out", setting="warranty")
        elif not self.warranty:
            self._doubt_old_age(by_age.sum(axis=0), windows, edges)
        account = [
            rows.account(int((~watched).sum())),
            *(["Excluded are the lots with no time in service yet."] if not watched.all() else []),
            f"The clock is the calendar: a return k months after shipment has an age in {ages} "
            f"months. {counted(sizes.sum(), 'system')} in {counted(len(sizes), 'lot')}, each "
            f"observed through {until}: {self.show(windows.exposure, TIME, 7)} in all, with "
            f"{counted(by_age.sum(), 'return')}.",
            *([f"Left out, since they came after {self.as_of}: {later:,}."] if later else []),
        ]
        edges, by_age = edges[skipped:], by_age[:, skipped:]
        if incomplete:
            exposure = self.show(windows.exposure, TIME, 7)
            account.append(lag_sentence(incomplete.since, recorded, by_age.sum(), exposure))
        return Counted(
            " ".join(account), windows, edges, by_age, outlook, watched, clock, incomplete, recorded
        )

    def _incomplete(self, outlook: Outlook, clock: ChartClock | None) -> Exposure | None:
        """Return the lots' exposure during the reporting lag, or None if there is no lag.

        The lag is rounded up to whole months.
        """
        if not self.reporting_lag:
            return None
        if self._by_age or clock is None:
            message = "'reporting_lag' needs columns that are headed by months, and not by ages"
            raise lag_error(message, "Remove it, and blank the counts that are incomplete.")
        months = math.ceil(lag_in_months(self.reporting_lag))
        cut = float(first_days(months_of(np.array([outlook.now])) - months)[0])
        lots = np.arange(len(outlook.ages))
        starts, ends = np.clip([clock.ages_on(lots, cut), outlook.ages], 0, outlook.limits)
        return Exposure(lots, starts, ends, outlook.weights, cut, outlook.now)

    @hook
    def split_by(self, question: GroupQuestion) -> Split:
        question.allow_only("systems", "each row of returns is a lot")
        trait = question.trait(self.rows)

        def data_of(code: int) -> Data:
            # The group keeps access to the other lots, since ages are decided from the whole chart.
            own = trait.values.codes == code
            part: Returns = part_of(self, self.rows._only(own, int((~own).sum())))
            part.check()
            part.group_count = len(np.unique(trait.values.codes))
            return part

        return Split.of(trait, "systems", trait.values.codes, data_of)

    def describe_systems(self, questions: Sequence[GroupQuestion]) -> Described:
        assert isinstance(self.selection, Counted)
        traits = [question.trait(self.rows) for question in questions]
        return Described(self.selection, traits, self.selection.watched)

    def _months_of_cover(self, month: float) -> float:
        if self.warranty is None:
            return np.inf
        exposure, weeks = self.warranty.exposure, self.warranty.weeks or 0
        months = exposure / month if exposure else 7 * weeks / _DAYS_IN_A_MONTH
        if months < 1:
            raise InputError("'warranty' is under a month", "Give its length.", setting="warranty")
        return round(months, 6)

    def _known(self, after: np.ndarray) -> Flags:
        """The cells whose months had ended by `as_of`."""
        if self.as_of is None:
            return np.ones(after.shape, bool)
        starts = self.rows.numbers("start")
        if np.isnan(starts).any():
            raise InputError("'as_of' needs each lot's start", "Add it.", setting="as_of")
        first_open = months_of(np.array([moment_of(self.as_of, END)]))[0]
        return np.asarray(months_of(starts)[:, None] + after < first_open)

    def _outlook(
        self, ages: Floats, after: np.ndarray, known: Flags, half: float, cover: float, month: float
    ) -> Outlook:
        """Return the lots' current ages, age limits and sizes, for use in forecasts.

        A lot that has not yet shipped has a negative age.
        """
        now, sizes = np.nan, self.rows.numbers("quantity")
        if not self._by_age:
            last = np.flatnonzero(known.any(axis=0))[-1]
            ages = after[:, last] + half
            now = first_days(months_of(self.rows.numbers("start")[:1]) + after[0, last] + 1)[0]
        limits = np.full(len(ages), cover * month)
        return Outlook(ages * month, limits, sizes, np.arange(len(ages)), now, month=month)

    def _doubt_old_age(self, counts: Floats, windows: Windows, edges: Floats) -> None:
        ages = np.repeat(edges[1:], np.minimum(counts, 1000).astype(int))
        if doubt := of_old_age(ages, windows.starts, windows.ends, windows.sizes, self.show):
            self.warn(doubt, setting="file")

    def _names(self, watched: np.ndarray) -> list[str]:
        starts = self.rows.numbers("start")[watched]
        months = day_texts(
            np.where(np.isnan(starts), np.nan, first_days(months_of(np.nan_to_num(starts))))
        )
        names = [text[:7] or "lot" for text in months.tolist()]
        if len(set(names)) == len(names):
            return names
        return [f"{name} ({n})" for n, name in zip(np.flatnonzero(watched) + 1, names, strict=True)]
