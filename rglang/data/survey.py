"""Describes every table in a file, column by column, before its data kind is known."""

import re
from functools import partial

import numpy as np

from rglang._units import HOUR
from rglang.data.cells.date_columns import (
    Timestamps,
    holds_dates,
    settle_order,
    span,
    written_dates,
)
from rglang.data.cells.dates import ORDERS, is_month, read_day
from rglang.data.cells.grid import Cells, Grid
from rglang.data.cells.numbers import (
    BadCell,
    DecimalMarkEvidence,
    NumberReader,
    grouped_numbers,
    holds_numbers,
    plain_numbers,
    without_currency,
)
from rglang.data.cells.tidying import repeated_headers
from rglang.data.headers.matching import Wanted
from rglang.data.headers.units import unit_in_header
from rglang.data.readers.opening import DataFile
from rglang.data.shaping.totals import labelled_as_totals
from rglang.growth.dates import months_of
from rglang.growth.drafting import SheetName, SurveyedColumn, SurveyedTable
from rglang.stats import Floats

_SERIALS = 25_000, 75_000  # the spreadsheet date serial numbers for the years 1968 to 2105


def _days(grid: Grid, cells: Cells, preferred: str | None) -> tuple[Floats, str | None, bool]:
    """Reads a column of dates.

    Returns the days, the order of day and month if that matters, and whether the dates prove it.
    """
    stamps = Timestamps.of(cells)
    names, used = stamps.days.names, np.ones(len(stamps.days.names), bool)

    def others() -> list[str]:
        return [d for each in grid.columns if each is not cells for d in written_dates(each)]

    settled = settle_order(names, used, others, None, True)
    readings = {order: settle_order(names, used, others, order, True).days for order in ORDERS[:2]}

    def oddness(order: str) -> tuple[bool, int, float]:
        """Return a sort key that is lowest for the likelier order of day and month.

        That order gives consecutive months, or else keeps the rows sorted, or else spans less time.
        """
        days = readings[order][stamps.days.codes]
        days = days[~np.isnan(days)]
        months, steps = months_of(np.unique(days)), np.diff(days)
        is_monthly = len(months) > 2 and (np.diff(months) == 1).all()
        return not is_monthly, min((steps < 0).sum(), (steps > 0).sum()), span(days)

    if settled.doubtful is None:
        fitting = [o for o, days in readings.items() if np.array_equal(days, settled.days, True)]
        days, order = settled.days, fitting[0] if len(fitting) == 1 else None
    else:
        order = preferred or min(readings, key=oddness)
        days = readings[order]
    return days[stamps.days.codes] + stamps.clock, order, settled.doubtful is None


def _numbers(grid: Grid, cells: Cells) -> Floats | None:
    cells = without_currency(cells)[0]
    if not holds_numbers(cells):
        return None
    evidence = DecimalMarkEvidence({}, {})
    evidence.add(cells, grid.dot)
    mark = next(iter(evidence.marks), "," if grid.dot == "unknown" else ".")
    plain = plain_numbers(cells) if mark == "." else None
    if plain is not None:
        return plain
    numbers = grouped_numbers(cells, mark)
    others = np.flatnonzero(np.isnan(numbers) & cells.filled)
    reader = NumberReader(mark, HOUR, None, 1.0, True)
    numbers[others] = cells[others].labels.mapped(partial(_number_or_nan, reader), float)
    return numbers


def _number_or_nan(reader: NumberReader, cell: str) -> float:
    """Reads a duration, a percentage or a number with its unit. Anything else is NaN."""
    try:
        return reader.read(cell)
    except BadCell:
        return np.nan


def _holds_dates_in_digits(header: str, cells: Cells) -> bool:
    """Whether cells that look like numbers are dates: 01.2025, 202501, 20250131 or Unix times."""
    first, month = cells.first_filled(50), "(0[1-9]|1[0-2])"
    forms = (
        rf"{month}\.(19|20)[0-9]{{2}}|20[0-9]{{2}}{month}|((19|20)[0-9]{{2}}|9999){month}[0-3][0-9]"
    )
    if re.search(r"(?i:time|date|epoch|\bts\b|[ _]at$)|[a-z]At$", header):
        forms += "|1[0-9]{9}([0-9]{3})?"
    return bool(len(first) and first.matching(forms).all())


def _day_in(header: str, order: str) -> float | None:
    """Return the day number of a header that is a date or ends in a full date, or None."""
    if holds_dates(heading := Cells.of_text([header])):
        day = read_day(Timestamps.of(heading).days.names[0], order)
        return None if np.isnan(day) else day
    parts = header.rstrip(")] ").replace("(", " ").split()[-4:]
    tails = (" ".join(parts[start:]) for start in range(1, len(parts)))
    days = (read_day(tail, order) for tail in tails if not (is_month(tail) or tail.isdigit()))
    return next((day for day in days if not np.isnan(day)), None)


def _column(
    grid: Grid, header: str, cells: Cells, wanted: Wanted, preferred: str | None
) -> SurveyedColumn:
    is_dated = holds_dates(cells) or _holds_dates_in_digits(header, cells)
    numbers = None if is_dated else _numbers(grid, cells)
    if numbers is not None and getattr(wanted.column_for(header), "kind", None) == "date":
        is_dated = not (
            (numbers < _SERIALS[0]) | ((numbers > _SERIALS[1]) & (numbers < 190_000))
        ).any()
    days, order, is_sure = _days(grid, cells, preferred) if is_dated else (None, None, True)
    unit = unit_in_header(header, "", wanted, False)
    is_headed = holds_dates(Cells.of_text([header]))
    return SurveyedColumn(
        header,
        cells.text,
        days,
        None if is_dated else numbers,
        unit.name if unit else None,
        is_headed,
        order,
        is_sure,
        day_in_header=_day_in(header, preferred or "dmy"),
    )


def survey(file: DataFile, wanted: Wanted, order: str | None = None) -> list[SurveyedTable]:
    """Describes each table in a file, column by column.

    `wanted` has the columns of every data kind, by which the header row is found. `order` is used
    for dates that read both day first and month first.
    """
    tables = []
    for title, whole in file.tables(wanted).items():
        grid = whole.without_empty(is_open_ended=True)
        headed = [at for at, header in enumerate(grid.headers) if header]
        grid = grid.rows(~(labelled_as_totals(grid) | repeated_headers(grid, headed)))
        pairs = zip(grid.headers, grid.columns, strict=True)
        columns = [
            _column(grid, h, cells, wanted, order) for h, cells in pairs if h or cells.filled.any()
        ]
        tables.append(SurveyedTable([SheetName(file.name, title)], columns))
    return tables
