"""The `readings` data kind, with a row for each reading or a column for each system."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from rglang.api import (
    AGE,
    TIME,
    Choice,
    Column,
    Data,
    Flag,
    InputError,
    Labels,
    Rows,
    result,
    setting,
)
from rglang.growth import counted
from rglang.growth.dates import day_of
from rglang.growth.names import filtered_out, merged
from rglang.growth.reading import (
    Field,
    Shaped,
    Spare,
    filled_cells,
    read_across,
    reading_of,
    refusal,
    refuse,
    unread_cells,
)
from rglang.stats import Floats
from rglang.stats.ages import running_totals
from rglang_plugins.data.logs import record_columns as columns
from rglang_plugins.data.records.meters.interpolation import Sightings, refuse_backwards
from rglang_plugins.data.records.meters.periods import first_points, reading_moments, with_openings

_ROUNDING = 1.0  # readings written without decimals may differ by this much
_NUMBERS_THE_ROWS = re.compile(
    r"\W*((test |calendar |fiscal )?(week|wk|cw|month|day|year|period|row|line))?"
    r"\W*(no|nr|num|number)?\W*",
    re.IGNORECASE,
)
_BY_PERIOD = re.compile(
    r"\b(driven|travell?ed|flown|daily|weekly|monthly|(per|this|in|for|during)( the)? "
    r"(day|week|month|period|shift))\b"
)
_RUNNING = re.compile(r"\b(cum\w*|total|to date|since|odo\w*|meter|reading|lifetime)\b")
_OPENS = re.compile(r"\b(start\w*|begin\w*|open\w*|previous|prev|initial)\b")
_METER = re.compile(r"\b(odo\w*|\w*meter|reading|hours|hrs|smu|mile\w*|km|cycles)\b")
_UNIT = re.compile(
    r"\s*[(\[][^()\[\]]*[)\]]$|[ _](odometer|odo|mileage|miles|km|hours|hrs|reading)$", re.I
)


def says_use_by_period(header: str) -> bool:
    words = re.sub(r"[\W_]+", " ", header.casefold())
    return bool(_BY_PERIOD.search(words)) and not _RUNNING.search(words)


def says_opening(header: str) -> bool:
    words = re.sub(r"[\W_]+", " ", header.casefold())
    return bool(_OPENS.search(words) and _METER.search(words))


def system_in(header: str) -> str:
    """The name of a column's system: its header, less any unit."""
    return _UNIT.sub("", header)


def is_a_system(header: str) -> bool:
    return not (columns.is_summary(header) or _NUMBERS_THE_ROWS.fullmatch(header))


@dataclass(frozen=True)
class Read:
    """The readings as they were read. `left_out` are the systems that a filter has removed."""

    names: Sequence[str]
    points: Sightings
    left_out: frozenset[str]
    from_zero: bool


@result.label("Meter readings")
class Readings(Shaped, Data):
    """Meter readings, for `incidents`: odometers, hour meters or cycle counters.

    Either each row is a reading; or there is a `date` and a column for each system, or a `system`
    and a column for each date. A reading is the meter at the end of its day. With
    `cumulative = false` it is the use in the period that ends on that day. A system's first period
    is as long as its second, or a calendar month, unless a register gives its start.

    Use before a system's least reading is not counted, unless `from_zero` is true. A meter then
    reads 0 at its system's own start; with none, as long before its first reading as its mean pace
    needs, but not after its first incident nor before the incidents' `start`.
    """

    name = "readings"
    _rg_since = 2
    example = """\
unit = km

# Made-up data: each vehicle's odometer at the end of the month.
data odometer: readings {
  | date       | V-1  | V-2  |
  | 2026-01-31 | 120  |      |
  | 2026-02-28 | 2350 | 40   |
  | 2026-03-31 | 4810 | 1990 |
}

report odometer
"""
    has_descriptions = True
    from_zero: bool = setting(
        Flag(), "Whether every meter read 0 when observation began, though no row says so.", False
    )
    cumulative: bool = setting(
        Flag(),
        "Whether each value is a meter's running total, and not the use in one period.",
        True,
    )
    read_at: str | None = setting(
        Choice("month_start", "month_end", "day_start"),
        "Where a reading that is dated only by its month belongs; by default at the end if its "
        "header says so, or if it is the use in that month. With day_start, each was taken as its "
        "day began.",
        None,
    )
    columns = (
        columns.system_column("The system's name."),
        Field(
            "date",
            "date",
            "When the meter was read.",
            (
                *columns.dated("reading", "read", "meter", "log", "report"),
                *("week ending", "week end", "w e", "week ended", "month ending", "month end"),
                *("period ending", "period end", "as of", "as at", "read on", "timestamp"),
            ),
            examples=("week ending", "reading date", "month end", "as of"),
        ),
        replace(columns.READING, aliases=(*columns.METER_HEADERS, "usage", "value", "total hours")),
        Field(
            "opening",
            AGE,
            "The meter as the row's period began. A system's first is its first reading.",
            blank_words=columns.NOTHING,
            tentative=True,
            gives_way=True,
        ),
    )

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.counts_rows = not self.cumulative

    def columns_across(
        self, found: Sequence[str], spare: Sequence[Spare], dates_of: Callable[..., Floats]
    ) -> Mapping[int, Column]:
        if "reading" in found or ("system" in found) == ("date" in found):
            return {}
        spare = [each for each in spare if each.header]
        if "system" in found:
            days = dates_of([each.header for each in spare])
            chosen = {e.position: (e, d) for e, d in zip(spare, days, strict=True) if d == d}
        else:
            chosen = {
                each.position: (each, system_in(each.header))
                for each in spare
                if is_a_system(each.header)
                and (each.holds_numbers or np.strings.isdigit(each.cells.text).sum() > 1)
            }
        names = [system_in(each.header) for each, _ in chosen.values()]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise InputError(f"two columns are headed '{twice}'", "Rename one.", setting="file")
        return {
            at: replace(columns.READING, name=system_in(each.header), heading=heading)
            for at, (each, heading) in chosen.items()
        }

    @property
    def _across(self) -> dict[str, str | float]:
        """The system, or else the date, that each column of a wide table stands for."""
        return read_across(self.rows)

    def _cells(self, rows: Rows) -> tuple[Labels, Floats, Floats, np.ndarray]:
        """Each reading's system, date, value and row."""
        systems, days = merged(rows.labels("system")), rows.numbers("date")
        if not self._across:
            row_of = np.flatnonzero(~np.isnan(rows.numbers("reading")))
            values = rows.numbers("reading")[row_of]
            return Labels(systems.names, systems.codes[row_of]), days[row_of], values, row_of
        cells = np.array([rows.numbers(name) for name in self._across])
        row_of, place = filled_cells(list(~np.isnan(cells)))
        meanings, values = list(self._across.values()), cells[place, row_of]
        if "system" in rows:
            own = Labels(systems.names, systems.codes[row_of])
            return own, np.array(meanings, float)[place], values, row_of
        headed = merged(Labels.of([str(name) for name in meanings]))
        return Labels(headed.names, headed.codes[place]), days[row_of], values, row_of

    def check(self) -> None:
        rows = self.rows
        if not (self._across or ("date" in rows and "reading" in rows)):
            lacking = "reading" if "date" in rows else "date"
            raise InputError(
                f"the readings have no '{lacking}' column",
                f'Name the right header with: columns {{ {lacking} = "HEADER" }}',
                setting="file",
            )
        systems, days, values, row_of = self._cells(rows)
        if not len(values):
            raise InputError("there are no readings", "Add some, or check 'where'.")

        def among_rows(bad: np.ndarray) -> np.ndarray:
            return np.bincount(row_of[bad], minlength=rows.count) > 0

        unnamed = ("system" in rows) & ~systems.mapped(bool, bool)
        remedy = "Fill it in, or remove the row."
        refuse(
            *refusal(rows, among_rows(np.isnan(days)), "date", "the date is blank", None, remedy),
            *refusal(rows, among_rows(unnamed), "system", "the system is blank", None, remedy),
        )
        present, system_of = np.unique(systems.codes, return_inverse=True)
        names = [systems.names[code] for code in present.tolist()]
        by_period = not self.cumulative or "opening" in rows
        warn = partial(self.warn, setting="file")
        moments = reading_moments(rows, days, self.read_at, by_period, warn)
        points = Sightings(system_of, moments, values, [(rows, row_of)])
        points = self._from_first_periods(points) if by_period else points
        refuse_backwards(points, names, self.show)
        self.read = Read(names, points, filtered_out(rows), self.from_zero)
        self._refuse_a_total()
        self._warn_of_headers()

    def _from_first_periods(self, points: Sightings) -> Sightings:
        """Return cumulative readings, with an opening reading added for each system.

        Values that give the use in each period are first added up into running totals.
        """
        for doubt in reading_of(self.rows).doubts.get("opening", ()):
            raise doubt
        [(rows, row_of)], order, firsts = points.sources, points.order, first_points(points)
        openings = rows.numbers("opening")[row_of]
        if self.cumulative:
            self._warn_of_jumps(points, openings)
            return with_openings(points, firsts, openings[firsts])
        bases, totals = np.nan_to_num(openings[firsts]), np.empty(len(order))
        totals[order] = running_totals(points.values[order], points.system_of[order])
        meters = replace(points, values=totals + bases[points.system_of])
        return with_openings(meters, firsts, bases)

    def _warn_of_jumps(self, points: Sightings, openings: Floats) -> None:
        """Warn if a period's opening reading differs from the previous closing reading."""
        [(rows, row_of)], earlier, later = points.sources, points.order[:-1], points.order[1:]
        steps = np.abs(openings[later] - points.values[earlier])
        jumps = (points.system_of[earlier] == points.system_of[later]) & (steps > _ROUNDING)
        if jumps.any():
            first = int(np.argmax(jumps))
            self.warn(
                f"'{rows.header('opening')}' is not the reading before it, in "
                f"{counted(jumps.sum(), 'row')} from here on: this one differs by "
                f"{self.show(steps[first], TIME, 7)}. Only a system's first opening is used, so "
                "all use up to its last reading counts",
                place=rows.place(int(row_of[later[first]]), "opening"),
            )

    def _warn_of_headers(self) -> None:
        rows = self.rows
        header = rows.header("reading") if "reading" in rows else ""
        if says_use_by_period(header) and "cumulative" not in self._given:
            self.warn(
                f"'{header}' is read as a meter, but sounds like the use in each period: say which "
                "with 'cumulative = false' or 'cumulative = true'",
                setting="file",
            )
        for other, _ in unread_cells(rows) if self.cumulative and "opening" not in rows else ():
            if says_opening(other):
                self.warn(
                    f"'{other}' is not read, so each system's first period does not count. Add "
                    f'columns {{ opening = "{other}" }}, or ignore = ["{other}"]',
                    setting="file",
                )

    def _refuse_a_total(self) -> None:
        """Refuses a column that is the total of the other systems' columns.

        Steady use can make one a sum by chance, so a column that is named as the others are, but
        for its number, only draws a warning.
        """
        names = [] if "system" in self.rows else list(self._across)
        cells = np.nan_to_num([self.rows.numbers(name) for name in names])
        stems = [re.sub(r"[0-9]+|\b\w\b", "", name) for name in names]
        for name, stem, own in zip(names, stems, cells, strict=True):
            if len(cells) > 2 and own.any() and np.allclose(2 * own, cells.sum(axis=0), rtol=1e-3):
                header = self.rows.header(name)
                fault, remedy = (
                    f"'{header}' is the sum of the other columns",
                    f'ignore = ["{header}"]',
                )
                if stems.count(stem) == 1:
                    raise InputError(
                        f"{fault}, and not a system",
                        f"Add: {remedy}. If it is a system, read the columns with 'unpivot'.",
                        setting="file",
                    )
                self.warn(f"{fault}: if it is their total, add {remedy}", setting="file")

    def summary(self) -> list[str]:
        points, names = self.read.points, self.read.names
        listed = f" ({', '.join(names)})" if len(names) <= 12 and any(names) else ""
        closing = (
            points.moments if points.is_opening is None else points.moments[~points.is_opening]
        )
        first, last = day_of(closing.min()), day_of(closing.max())
        held = (
            f"They hold {counted(len(closing), 'reading' if self.cumulative else 'period')} of "
            f"{counted(len(names), 'system')}{listed}, from {first} to {last}."
        )
        blank = self.rows.count - int(np.count_nonzero(np.bincount(points.sources[0][1])))
        held = (f"Excluded: {blank:,} with no reading. " if blank else "") + held
        return [" ".join([self.rows.account(blank), held])]
