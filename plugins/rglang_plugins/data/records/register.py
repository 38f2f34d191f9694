"""A list of systems, or of lots of them."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rglang.api import AGE, Choice, Column, Data, InputError, Labels, Rows, result, setting
from rglang.growth import counted, listing
from rglang.growth.calendar import LAST_MOMENT
from rglang.growth.dates import BEGINNING, END, NOON
from rglang.growth.groups import GroupQuestion, Trait
from rglang.growth.names import merged, positions
from rglang.growth.reading import Field, Shaped, Spare, moments, only, refusal, refuse, whole_of
from rglang.stats import Floats, Ints
from rglang.stats.arrays import Flags
from rglang_plugins.data.logs import record_columns as columns
from rglang_plugins.data.records.spells import Breaks, Spells, spells_of

_SAYS_BACK = re.compile(r"\b(back|return|re-?(start|instat|commission|install|activat))", re.I)
PERIOD = setting(
    Choice("day", "month"),
    "Whether a lot enters service on its start day, or evenly through that month. By default "
    "the month, if every lot starts on a first.",
    None,
)


@dataclass(frozen=True)
class _DateReader:
    """Reads texts as dates, in the order of day and month that the register's file uses."""

    read: Callable[..., Floats] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        # Worker processes do not need the file's date reader, so it is not pickled.
        return _DateReader, ()


@result.label("Register of systems")
class Register(Shaped, Data):
    """The systems that were watched, for `incidents`: an asset list, or a table of shipments.

    A row with a `quantity` stands for that many unnamed systems. A system with several spells of
    service has a row for each, and its age counts only the time in them. Other columns describe the
    systems, in a plan's own table too. Filtering a register leaves out those systems and their
    incidents.
    """

    name = "register"
    _rg_since = 2
    example = """\
# Made-up data: when each pump entered service, and when it left.
data pumps: register {
  | system | start      | end        | site  |
  | P-1    | 2024-03-01 |            | North |
  | P-2    | 2024-07-15 | 2026-02-10 | South |
}

report pumps
"""
    has_descriptions = True
    period: str | None = PERIOD
    systems: Rows  # one row for each system or lot; the last row if it has several spells
    spells: Spells | None
    _dates = _DateReader()
    columns = (
        columns.system_column("The system's name."),
        Field(
            "start",
            "date",
            "When it entered service.",
            (*columns.START_HEADERS, *columns.dated("start"), "month", "date", "from"),
            examples=columns.START_EXAMPLES,
        ),
        Field(
            "end",
            "date",
            "When it left service; blank if it has not.",
            (
                *columns.dated("end", "retired", "retirement", "removal", "removed", "disposal"),
                *columns.dated("decommission", "decommissioned", "out of service", "scrap"),
                *columns.dated("scrapped", "withdrawn", "withdrawal", "disposed"),
                *("retired", "retired on", "removed", "decommissioned", "scrapped", "withdrawn"),
                *("out of service", "disposed", "end of service", "left service", "to", "until"),
            ),
            blank_words=(*columns.NOTHING, "active", "in service", "current", "no"),
            examples=("retired", "end date", "removal date", "decommissioned", "out of service"),
        ),
        Field(
            "usage",
            AGE,
            "Its meter at the end.",
            (
                *columns.METER_HEADERS,
                *(
                    form.format(word)
                    for word in ("hours", "odometer", "mileage", "reading", "meter", "age", "km")
                    for form in ("current {}", "total {}", "latest {}", "last {}", "{} to date")
                ),
                *("hours today", "hours run", "reading", "total cycles"),
            ),
            blank_words=columns.NOTHING,
            examples=("odometer", "current hours", "total hours", "hours to date"),
        ),
        columns.QUANTITY,
    )

    def columns_across(
        self, found: Sequence[str], spare: Sequence[Spare], dates_of: Callable[..., Floats]
    ) -> Mapping[int, Column]:
        """Warn of unread date columns that may say when systems left or rejoined service.

        Otherwise, retired systems would seem to be still running. No columns are added.
        """
        self._dates = _DateReader(dates_of)
        for each in spare if "end" not in found and "start" in found else ():
            if each.holds_dates and not each.cells.filled.all():
                self.warn(
                    f"'{each.header}' holds dates but is not read. If systems left service then, "
                    f'add columns {{ end = "{each.header}" }}; if they were modified then, name it '
                    f"in the 'modifications' of power_law; otherwise, "
                    f'ignore = ["{each.header}"]',
                    setting="file",
                )
        for each in spare if "end" in found else ():
            if each.holds_dates and _SAYS_BACK.search(each.header):
                self.warn(
                    f"'{each.header}' is not read, so a system that left service never comes back. "
                    "Give it a second row that starts on that day, or add "
                    f'ignore = ["{each.header}"]',
                    setting="file",
                )
        return {}

    def check(self) -> None:
        rows = self.rows
        if "system" not in rows and "start" not in rows:
            raise InputError(
                "a register needs a 'system' column, or for lots a 'start' column",
                'Name the right header with: columns { system = "HEADER" }',
                setting="file",
            )
        if not rows.count:
            raise InputError("the register has no rows", "Add some, or check 'where'.")
        self.names = names = merged(rows.labels("system"))
        self.starts, self.ends = moments(rows, "start", BEGINNING), moments(rows, "end", END)
        self.ends[self.ends > columns.NEVER] = np.nan
        self.sizes = np.nan_to_num(rows.numbers("quantity"), nan=1)
        first = np.unique(names.codes, return_index=True)[1][names.codes]
        is_named = "system" in rows and "quantity" not in rows
        is_again = is_named & names.mapped(bool, bool) & (first != np.arange(rows.count))
        lacks_start = np.bincount(names.codes, np.isnan(self.starts))[names.codes] > 0
        refuse(
            *refusal(
                rows,
                is_named & ~names.mapped(bool, bool),
                "system",
                "the system has no name",
                None,
                "Fill it in.",
            ),
            *refusal(
                rows,
                is_again & lacks_start,
                "system",
                "a system is listed twice",
                lambda row: (
                    f"'{names.names[names.codes[row]]}', as in {rows.place(first[row]).text}"
                ),
                "Give each system one row; or, if these are spells of service, give each its start "
                "and end. If a row is only repeated, add 'distinct = true'.",
            ),
            *refusal(
                rows,
                self.ends <= self.starts,
                "end",
                "the end comes before the start",
                None,
                "Correct one of the two dates.",
            ),
        )

        self.systems, self.spells, self.breaks = rows, None, Breaks.none()
        if is_again.any():
            self._join(spells_of(rows, names, self.starts, self.ends))
        if is_named and rows.filtered:
            self._warn_of_spells_left_out()

    def _join(self, spells: Spells) -> None:
        """Merge each system's spells of service, so that the arrays have one entry per system."""
        last = spells.is_last
        self.systems, self.spells, self.breaks = only(self.rows, last), spells, spells.breaks
        self.names = Labels(self.names.names, self.names.codes[last])
        self.starts, self.ends, self.sizes = spells.starts, self.ends[last], self.sizes[last]

    @property
    def _spells_left_out(self) -> tuple[Ints, Floats, Floats]:
        """The system, start and end of each filtered-out spell whose system is still listed."""
        whole, kept = whole_of(self.rows)
        listed = np.array(self.names.names, object)[self.names.codes].tolist()
        system_of = positions(whole.labels("system"), listed)
        starts, ends = moments(whole, "start", BEGINNING), moments(whole, "end", END)
        gone = ~kept & (system_of >= 0) & ~np.isnan(starts)
        return system_of[gone], starts[gone], np.nan_to_num(ends[gone], nan=LAST_MOMENT)

    def _warn_of_spells_left_out(self) -> None:
        if count := len(np.unique(self._spells_left_out[0])):
            self.warn(
                f"the filters leave out only some spells of {counted(count, 'system')}, whose age "
                "then counts only the spells that are kept",
                setting="where",
            )

    def in_spells_left_out(self, log: Rows, system_of: Ints) -> Flags:
        """Return whether each incident is in a filtered-out spell and not in a kept one."""
        systems, starts, ends = self._spells_left_out
        order, when = np.lexsort((starts, systems)), moments(log, "date", NOON)
        gone = Breaks(systems[order], starts[order], ends[order]).hold(system_of, when)
        own = system_of.clip(0)
        is_outside = (when < self.starts[own]) | (when > self.ends[own])
        return np.asarray(gone & (is_outside | self.breaks.hold(system_of, when)))

    def trait(self, question: GroupQuestion) -> Trait | None:
        """A column to group by, with one value for each system."""
        trait = question.find(self.rows)
        if trait is None or self.spells is None:
            return trait
        codes = trait.values.codes
        value_of = codes[self.spells.is_last]
        refuse(
            *refusal(
                self.rows,
                codes != value_of[self.spells.system_of],
                "",
                f"'{trait.header}' differs between the spells of one system",
                None,
                "Group by a column that stays the same; or filter the register by each value.",
            )
        )
        return replace(trait, values=replace(trait.values, codes=value_of))

    def days_in(self, question: GroupQuestion) -> tuple[str, Floats]:
        """The header of a column of dates, and each system's day in it; NaN where it is blank."""
        trait = self.trait(question) or question.trait(self.rows)
        names, codes = trait.values.names, trait.values.codes
        filled = [
            code
            for code in np.unique(codes).tolist()
            if code != trait.blank and names[code].casefold() not in columns.NOTHING
        ]
        days = np.full(len(names), np.nan)
        if filled and self._dates.read:
            days[filled] = np.floor(self._dates.read([names[code] for code in filled]))
        if odd := [f"'{names[code][:60]}'" for code in filled if np.isnan(days[code])]:
            raise InputError(
                f"'{trait.header}' in the register must hold dates, but has {listing(odd, 3)}",
                "Write each as 2025-01-31, or leave it blank for a system that has none.",
                place=self.systems.place(
                    int(np.argmax(np.isin(codes, filled) & np.isnan(days[codes])))
                ),
            )
        return trait.header, days[codes]

    def summary(self) -> list[str]:
        lots = f" in {counted(self.rows.count, 'lot')}" if "quantity" in self.rows else ""
        lots += f" in {counted(self.rows.count, 'spell')} of service" if self.spells else ""
        held = f"It holds {counted(self.sizes.sum(), 'system')}{lots}."
        return [" ".join([self.rows.account(), held])]
