"""Meter readings, a row each or a column for each system."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rglang.api import Column, Data, Flag, InputError, Labels, Rows, result, setting
from rglang.growth.dates import day_of
from rglang.growth.names import filtered_out, merged
from rglang.growth.reading import (
    Field,
    Shaped,
    Spare,
    counted,
    read_across,
    refusal,
    refuse,
)
from rglang.stats import Floats
from rglang_plugins.data import record_columns as columns
from rglang_plugins.data.records.meters import Sightings, refuse_backwards

_NUMBERS_THE_ROWS = re.compile(
    r"\W*((test |calendar |fiscal )?(week|wk|cw|month|day|year|period|row|line))?"
    r"\W*(no|nr|num|number)?\W*",
    re.IGNORECASE,
)
_UNIT = re.compile(
    r"\s*[(\[][^()\[\]]*[)\]]$|[ _](odometer|odo|mileage|miles|km|hours|hrs|reading)$", re.I
)


def is_a_system(header: str) -> bool:
    return not (columns.is_summary(header) or _NUMBERS_THE_ROWS.fullmatch(header))


@dataclass(frozen=True)
class Read:
    """`left_out` are the keys of the systems that a filter has removed."""

    names: Sequence[str]
    points: Sightings
    left_out: frozenset[str]
    from_zero: bool


@result.label("Meter readings")
class Readings(Shaped, Data):
    """Meter readings, for `incidents`: odometers, hour meters or cycle counters.

    Either each row is a reading; or there is a `date` and a column for each system, or a `system`
    and a column for each date. A reading is the meter at the end of its day.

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
    )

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
                each.position: (each, _UNIT.sub("", each.header))
                for each in spare
                if is_a_system(each.header)
                and (each.holds_numbers or np.strings.isdigit(each.cells.text).sum() > 1)
            }
        names = [_UNIT.sub("", each.header) for each, _ in chosen.values()]
        if twice := next((name for name in names if names.count(name) > 1), None):
            raise InputError(f"two columns are headed '{twice}'", "Rename one.", setting="file")
        return {
            at: replace(columns.READING, name=_UNIT.sub("", each.header), heading=heading)
            for at, (each, heading) in chosen.items()
        }

    @property
    def _across(self) -> dict[str, str | float]:
        """Each column's system, or else its date."""
        return read_across(self.rows)

    def _cells(self, rows: Rows) -> tuple[Labels, Floats, Floats, np.ndarray]:
        """Each reading's system, date, value and row."""
        systems, days = merged(rows.labels("system")), rows.numbers("date")
        if not self._across:
            row_of = np.flatnonzero(~np.isnan(rows.numbers("reading")))
            values = rows.numbers("reading")[row_of]
            return Labels(systems.names, systems.codes[row_of]), days[row_of], values, row_of
        cells = np.array([rows.numbers(name) for name in self._across])
        place, row_of = np.nonzero(~np.isnan(cells))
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
        points = Sightings(system_of, np.floor(days) + 1, values, [(rows, row_of)])
        refuse_backwards(points, names, self.show)
        self.read = Read(names, points, filtered_out(rows), self.from_zero)
        self._warn_of_a_total()

    def _warn_of_a_total(self) -> None:
        cells = np.nan_to_num([self.rows.numbers(name) for name in self._across])
        for name, own in zip(self._across, cells, strict=True):
            if len(cells) > 2 and own.any() and np.allclose(2 * own, cells.sum(axis=0), rtol=1e-3):
                raise InputError(
                    f"'{self.rows.header(name)}' is the sum of the other columns, and not a system",
                    f'Add: ignore = ["{self.rows.header(name)}"]',
                    setting="file",
                )

    def summary(self) -> list[str]:
        points, names = self.read.points, self.read.names
        listed = f" ({', '.join(names)})" if len(names) <= 12 and any(names) else ""
        first, last = (day_of(each) for each in (points.moments.min(), points.moments.max()))
        held = (
            f"They hold {counted(len(points.moments), 'reading')} of "
            f"{counted(len(names), 'system')}{listed}, from {first} to {last}."
        )
        blank = self.rows.count - int(np.count_nonzero(np.bincount(points.sources[0][1])))
        held = f"Excluded: {blank:,} with no reading. " * bool(blank) + held
        return [" ".join([self.rows.account(blank), held])]
