"""Reads the cells of each declared column as numbers, dates or text."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from rglang._errors import InputError
from rglang._numbers import number_text
from rglang._units import HOUR, Dimension, Unit
from rglang.api import Column, Labels, Number, Rows
from rglang.core.rows import Reading
from rglang.data.cells.date_columns import Timestamps, settle_order, written_dates
from rglang.data.cells.dates import is_month
from rglang.data.cells.grid import Cells, ColumnStyle, Grid
from rglang.data.cells.numbers import (
    BadCell,
    DecimalMarkEvidence,
    NumberReader,
    grouped_numbers,
    plain_numbers,
    rises_only_as_thousands,
    without_currency,
)
from rglang.data.cells.tidying import with_units
from rglang.data.headers import matching
from rglang.data.headers.units import is_in_minutes, scale_in, unit_in_header
from rglang.data.request import Range, Request
from rglang.growth.reading import ACROSS, TIME_OF_DAY, ClockTime, Field, Money
from rglang.stats import Floats
from rglang.stats.arrays import Flags

_ERROR_CELL = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|CALC!|NV|WERT!|#+)")
_TIME_OF_DAY = re.compile(r"([01]?[0-9]|2[0-3]):[0-5][0-9](:.*)?|")


def canonical(text: str) -> str:
    """The text with composed accents and ordinary spaces, so that look-alikes compare equal."""
    return re.sub("[\u00a0\u202f]", " ", unicodedata.normalize("NFC", text))


def _without_blank_words(cells: Cells, column: Column) -> Cells:
    """The cells, with the column's `blank_words` (such as 'n/a') made empty."""
    # Testing each distinct date or amount would be slow, so cells with digits are skipped unless a
    # blank word could have digits too.
    is_worded = column.kind == "text" or re.search("[0-9]", "".join(column.blank_words))
    blank = np.ones(len(cells), bool) if is_worded else cells.matching("[^0-9]*")

    def is_blank(cell: str) -> bool:
        is_error = column.kind == "text" and cell[:1] == "#"  # #N/A is an error, not a blank
        return bool(cell) and matching.plain(cell) in column.blank_words and not is_error

    blank[blank.copy()] = cells.where(blank).labels.mapped(is_blank, bool)
    return cells.blanked(blank) if blank.any() else cells


def _mark_in_own_table(style: ColumnStyle, kind: Number) -> str:
    """The decimal mark of a column that a lookup added, judged from the table it came from."""
    if style.decimal:
        return style.decimal
    found, is_money = DecimalMarkEvidence({}, {}), isinstance(kind, Money)
    found.add(without_currency(style.cells)[0] if is_money else style.cells, style.dot)
    if found.doubtful and not found.marks and (kind.whole or is_money):
        return "." if "," in found.doubtful or style.dot == "point" else ","
    if (mark := found.decimal_mark(style.dot)) is None:
        raise InputError(
            f"'{min(found.doubtful.values())}' under '{style.header}' in '{style.table}' could be "
            "a decimal or thousands, and no other cell there settles it",
            f"Add 'decimal = point' or 'decimal = comma' to the block '{style.table}'.",
        )
    return mark


@dataclass
class ColumnReader:
    """Reads the columns of a grid as the kinds that they are declared to be.

    Every row is read, but a bad cell is recorded in `rows` only if its row will be used.
    """

    grid: Grid
    request: Request
    rows: Rows
    positions: Mapping[str, int]
    omitted: Flags
    kept: Flags  # the rows that pass `where` and `unless`
    mark: str = ""
    units: Cells | None = None  # the column that gives the unit of each row's times
    addends: Mapping[str, Sequence[int]] = field(default_factory=dict)  # the columns of each sum

    def read(self, name: str) -> Floats | Labels:
        """The values of a declared column. A tentative column's faults are kept, and not raised."""
        column = self.rows._declared[name]
        if not matching.is_tentative(column):
            return self.column(column)
        apart = replace(self, rows=replace(self.rows, _faults=[]))
        try:
            values = apart.column(column)
            doubts = [error for _, error in apart.rows._faults]
        except InputError as error:
            values, doubts = np.full(self.rows.count, np.nan), [error]
        if doubts:
            self.rows._reading.doubts[name] = doubts
        return values

    def measured(self, position: int, wanted: Range) -> Floats:
        """Any column read as the dates or numbers that a range filter compares.

        A cell that cannot be read is NaN, and no fault or warning is recorded for it.
        """
        declared = [self.rows._declared[n] for n, at in self.positions.items() if at == position]
        header, number = self.grid.headers[position], Number(Dimension.TIME)
        kind = "date" if wanted.is_dated else number if wanted.is_time else Money()
        column: Column = Field(header, kind, "")  # type: ignore[arg-type]
        if declared and declared[0].kind != "text":
            column = declared[0]
            if (column.kind == "date") != wanted.is_dated and (wanted.low or wanted.high):
                holds = "dates, as 2026-11-30" if column.kind == "date" else "numbers"
                raise InputError(f"'{header}' holds {holds}", "Give 'between' two of those.")
        apart = replace(self.rows, _ignored=np.ones(self.rows.count, bool), _reading=Reading())
        quiet = replace(self.request, warn=lambda *_: None)
        positions = {**self.positions, column.name: position}
        values = replace(self, request=quiet, rows=apart, positions=positions).column(column)
        assert not isinstance(values, Labels)
        return values

    def _mark_for(self, column: Column, cells: Cells) -> str:
        """The decimal mark with which to read a column.

        Tentative columns and money do not help to decide the file's mark, so each may have its own.
        """
        if (style := self._style_of(column.name)) and isinstance(column.kind, Number):
            return _mark_in_own_table(style, column.kind)
        if self.request.decimal or any(column is each for each in self._deciding):
            return self.mark
        own = DecimalMarkEvidence({}, {})
        own.add(cells, self.grid.dot)
        if own.doubtful and not own.marks and getattr(column.kind, "whole", False):
            return "." if "," in own.doubtful or self.grid.dot == "point" else ","
        # Money is not written to three decimals, so in 1,234 the comma must mark thousands.
        grouped = isinstance(column.kind, Money) and [m for m in ".," if m not in own.doubtful]
        return next(iter(own.marks), grouped[0] if grouped and own.doubtful else self.mark)

    @cached_property
    def _deciding(self) -> list[Column]:
        """The columns whose cells decide the file's decimal mark."""
        present = (c for c in self.rows._declared.values() if c.name in self.positions)
        return [c for c in present if not (matching.is_tentative(c) or isinstance(c.kind, Money))]

    def _style_of(self, name: str) -> ColumnStyle | None:
        return self.grid.styles.get(self.positions.get(name, -1))

    def _positions_of(self, name: str) -> Sequence[int]:
        """The positions of the columns that make up a declared one, except any from a lookup."""
        every = self.addends.get(name) or [self.positions[name]]
        return [at for at in every if at not in self.grid.styles]

    def decimal_mark(self) -> str:
        """The file's decimal mark, judged from all its rows, even those that are filtered out.

        In a column of counts, 1,234 can only be thousands. A file that reads both ways is refused.
        """
        measures, counts, whole = (
            DecimalMarkEvidence({}, {}),
            DecimalMarkEvidence({}, {}),
            self.grid,
        )
        numeric = self._deciding
        for column in numeric:
            if isinstance(column.kind, Number):
                evidence = counts if column.kind.whole else measures
                for position in self._positions_of(column.name):
                    evidence.add(whole.columns[position], whole.dot)
        measures.marks = measures.marks or counts.marks
        for used, cell in counts.doubtful.items():
            if used == "." and whole.dot == "point":
                continue
            if cell.endswith("000") and not counts.whole:
                # 3,000 is a whole number with either decimal mark, so it settles nothing.
                measures.doubtful.setdefault(used, cell)
            elif not measures.marks:
                return "." if used == "," else ","
        if (mark := measures.decimal_mark(whole.dot)) is not None:
            return mark
        used, cell = min(measures.doubtful.items())
        doubt, cells = next(
            (column.name, whole.columns[at])
            for column in numeric
            for at in self._positions_of(column.name)
            if whole.columns[at].equal_to(cell).any()
        )
        if used == "," and whole.dot == "point" and self.request.wanted.has_descriptions:
            # In a comma-separated file, a meter reading such as 12,345 has a thousands separator.
            return "."
        name, other = ("comma", "point") if used == "," else ("point", "comma")
        if rises_only_as_thousands(cells, used):
            message = f"'{cell}' is read as thousands, since only so are the rows in order"
            self.request.warn(f"{message}; 'decimal = {other}' confirms it", "file", None)
            return "." if used == "," else ","
        found = np.flatnonzero(cells.equal_to(cell))
        raise InputError(
            f"'{cell}' could have a decimal {name} or a thousands separator, and no other cell "
            "settles it",
            f"Add 'decimal = {name}' if it is a decimal, or 'decimal = {other}' if it is "
            "thousands.",
            setting="file",
            place=self.rows.place(int(found[0]), doubt) if len(found) else None,
        )

    def column(self, column: Column) -> Floats | Labels:
        """The values of one column, with a fault recorded for each bad cell."""
        name, cells = column.name, self.grid.columns[self.positions[column.name]]
        if column.blank_words and plain_numbers(cells) is None:
            cells = _without_blank_words(cells, column)
        if not column.blanks:
            self.rows.flag(
                ~cells.filled,
                name,
                lambda _: f"'{name}' is empty",
                "Fill it in, or remove the row.",
            )
        if isinstance(column.kind, Number):
            return self._numbers(column, column.kind, cells)
        if column.kind == "date":
            return self._dates(column, cells)
        labels = cells.labels
        joined = "".join(labels.names)
        if not joined.isascii():
            merged = Labels.of([canonical(each) for each in labels.names])
            labels = Labels(merged.names, merged.codes[labels.codes])
        if "#" in joined:
            self.rows.flag(
                labels.mapped(lambda cell: bool(_ERROR_CELL.fullmatch(cell)), bool),
                name,
                lambda row: f"'{name}' holds the spreadsheet error {cells.at(row)}",
                "Correct the formula in that cell.",
            )
        return labels

    def _days(self, days: Labels, kept: Flags, column: Column) -> Floats:
        """The day number of each distinct date.

        The order of day and month is the one that this column shows, or else the table's other
        columns.
        """
        own, style = self.positions.get(column.name), self._style_of(column.name)

        def others() -> list[str]:
            apart = {own, *self.grid.styles}
            rest = [cells for at, cells in enumerate(self.grid.columns) if at not in apart]
            return [
                x for cells in (style.neighbours if style else rest) for x in written_dates(cells)
            ]

        is_field = isinstance(column, Field)
        used = np.bincount(days.codes[kept | is_field], minlength=len(days.names)) > 0
        order = settle_order(days.names, used, others, (style or self.request).date_order, is_field)
        if order.doubtful is not None:
            row = int(np.argmax((days.codes == order.doubtful) & (kept | is_field)))
            block = f" to the block '{style.table}'" if style else ""
            raise InputError(
                f"the date '{days.names[order.doubtful]}' reads both day first and month first, "
                "as do the others",
                f"Add 'date_order = dmy' or 'date_order = mdy'{block}.",
                place=None if own is None else self.rows.place(row, column.name),
            )
        if order.is_warning and not matching.is_tentative(column):
            self.request.warn(order.note, "file", None)
        elif order.note:
            self.rows._reading.notes.append(order.note)
        return order.days

    def header_dates(self, texts: Sequence[str]) -> Floats:
        """Reads headers as dates, for a table with a column for each day or month."""
        days = Timestamps.of(Cells.of_text(texts)).days
        found = self._days(days, np.ones(len(texts), bool), Field("", "date", ""))
        dated = [name for name, day in zip(days.names, found, strict=True) if not np.isnan(day)]
        if dated and all(map(is_month, dated)):
            self.rows._reading.in_months.add(ACROSS)
        return found[days.codes]

    def _dates(self, column: Column, cells: Cells) -> Floats:
        name, reading, stamps = column.name, self.rows._reading, Timestamps.of(cells)
        days = self._days(stamps.days, self.kept, column)[stamps.days.codes]
        values = days + stamps.clock
        self.rows.flag(
            np.isnan(values) & cells.filled,
            name,
            lambda row: f"'{cells.at(row)[:60]}' is not a date",
            "Write it as 2025-01-31, or in the same order as the other dates.",
        )
        # An export that gives every date the time 00:00 has no times of day.
        timed = (stamps.timed | (days > np.floor(days))) & bool((values > np.floor(values)).any())
        if name == "date" and isinstance(self.rows._declared.get(TIME_OF_DAY), Field):
            clock = self._times_of_day()
            values = np.where(np.isnan(clock), values, np.floor(days) + clock)
            timed |= ~np.isnan(clock)
        reading.timed[name] = timed
        if stamps.has_zones or self.positions[name] in self.grid.zoned:
            reading.notes.append("times with a zone are turned into UTC")
        if any(stamps.days.names) and all(map(is_month, filter(None, stamps.days.names))):
            reading.in_months.add(name)
        return values

    def _times_of_day(self) -> Floats:
        """The separate column of times of day, as fractions of a day. It is NaN where blank."""
        if TIME_OF_DAY not in self.positions:
            return np.full(self.rows.count, np.nan)
        position = self.positions[TIME_OF_DAY]
        cells, header = self.grid.columns[position], self.grid.headers[position]
        stamps = Timestamps.of(cells)
        # A workbook may store a time of day on its day zero, which is in 1899, 1900 or 1904.
        is_clock = stamps.days.mapped(lambda day: day[:3] in ("", "189", "190"), bool)
        clock = np.where(stamps.timed & is_clock, stamps.clock, np.nan)
        if cells.numbers is not None:
            clock = np.where((cells.numbers >= 0) & (cells.numbers < 1), cells.numbers, clock)
        self.rows.flag(
            np.isnan(clock) & cells.filled,
            TIME_OF_DAY,
            lambda row: f"'{cells.at(row)[:60]}' under '{header}' is not a time of day",
            f"Write it as 14:30. If the column holds something else, name it in columns {{ }}, "
            f'or add: ignore = ["{header}"]',
        )
        return clock

    def _numbers(self, column: Column, kind: Number, cells: Cells) -> Floats:
        """A column of numbers, converted to the plan's unit and checked against its kind."""
        name, position = column.name, self.positions[column.name]
        # In a wide layout, a column with no header takes its unit from the header to its left.
        header = next(filter(None, self.grid.headers[position::-1]), "")
        header = style.header if (style := self._style_of(name)) else header
        unit = self._unit_of(header, name) if matching.is_time(column) else None
        file_unit = self.request.file_unit if matching.is_time(column) else None
        if isinstance(kind, ClockTime):
            unit, file_unit = self._clock_unit(header, name), HOUR
        factor = (unit and file_unit and unit.factor_to(file_unit)) or 1.0
        if (scale := scale_in(header)[0]) != 1 and not kind.is_share:
            factor *= scale
            note = f"the numbers under '{header}' are multiplied by {number_text(scale, 9)}"
            self.rows._reading.notes.append(note)
        self.rows._reading.factors[name] = factor
        if matching.is_time(column) and self.units:
            cells = with_units(cells, self.units)
        elif matching.is_time(column) and all(map(_TIME_OF_DAY.fullmatch, cells[:500].tolist())):
            self.rows._reading.like_clocks.add(name)
        if isinstance(kind, Money) and plain_numbers(cells) is None:
            cells, signs = without_currency(cells)
            if len(signs) > 1:
                message = f"'{header}' mixes currencies: {', '.join(signs)}"
                raise InputError(message, "Give every amount in one.", setting="file")
        mark = self._mark_for(column, cells)
        values = plain_numbers(cells) if mark == "." or cells.numbers is not None else None
        if values is not None:
            values = values * factor
            values = np.round(values, 6) if kind.whole and scale != 1 else values
        else:
            takes_percent = kind.dimension is None and not kind.whole
            reader = NumberReader(
                mark, file_unit, unit, factor, takes_percent, is_in_minutes(header)
            )
            values = self._cell_by_cell(name, cells, reader)
        if kind.is_share:
            values = self._shares(column, header, cells, values)
        is_allowed = np.isfinite(values) & kind.allows(values)
        self.rows.flag(
            ~(np.isnan(values) | is_allowed),
            name,
            lambda row: f"'{name}' must be {kind.describe()}, not {cells.at(row)}",
            "Write a share as 0.7 or 70%." if kind.is_share else "Correct the cell.",
        )
        is_open = self.request.is_file and not matching.is_tentative(column)
        if is_open and matching.is_time(column) and self.kept.sum() > 4:
            self._warn_if_last_row_is_sum(name, values[self.kept])
        return np.where(is_allowed, values, np.nan)

    def _cell_by_cell(self, name: str, cells: Cells, reader: NumberReader) -> Floats:
        """Reads a column in which some cells have separators, units or percent signs."""
        numbers = grouped_numbers(cells, reader.mark) if cells.numbers is None else cells.numbers
        values = numbers * reader.factor
        pending = np.flatnonzero(np.isnan(values) & cells.filled)
        faults: dict[tuple[str, str], list[int]] = {}
        for row, cell in zip(pending.tolist(), cells[pending].tolist(), strict=True):
            try:
                values[row] = reader.read(cell)
            except BadCell as fault:
                error = ("is a spreadsheet error", "Correct the formula in that cell.")
                faults.setdefault(error if cell[0] == "#" else fault.args, []).append(row)
        for (cause, remedy), found in faults.items():

            def message(row: int, cause: str = cause) -> str:
                return f"'{cells.at(row)[:60]}' in column '{name}' {cause}"

            self.rows.flag(np.bincount(found), name, message, remedy)
        return values

    def _shares(self, column: Column, header: str, cells: Cells, values: Floats) -> Floats:
        """The values as fractions.

        Numbers without % are taken as percentages if the header says so, or if all are above 1 and
        the column allows that.
        """
        bare = ~cells.matching(".*%") & ~np.isnan(values) & self.kept
        says_percent = "%" in header or "percent" in header.casefold()
        over = values[bare] > 1
        if says_percent and bare.any() and not over.any():
            message = f"'{header}' says percent, but no value is over 1: they are read as fractions"
            self.request.warn(message, "file", None)
        all_percent = column.bare_percent and (over | (values[bare] == 0)).all()
        if over.any() and (says_percent or all_percent):
            return np.where(bare, values / 100, values)
        return values

    def _warn_if_last_row_is_sum(self, name: str, values: Floats) -> None:
        """Warns if the last value is the sum of the others, as in an unlabelled totals row."""
        if math.isclose(values[-1], values[:-1].sum(), rel_tol=1e-9) and values[:-1].all():
            message = (
                f"its '{name}', {number_text(values[-1], 9)}, is the sum of all the others; "
                "if this is a totals row, remove it"
            )
            self.request.warn(
                message, None, self.rows.place(int(np.flatnonzero(self.kept)[-1]), name)
            )

    def _clock_unit(self, header: str, name: str) -> Unit:
        unit = unit_in_header(header, name, self.request.wanted, True) or HOUR
        if not unit.is_time:
            raise InputError(
                f"column '{header}' is in {unit.name}, but '{name}' is a time by the clock",
                "Head it with its unit, such as (h), (min) or (days).",
                setting="file",
            )
        return unit

    def _unit_of(self, header: str, name: str) -> Unit | None:
        """The unit of a time column, from the block's `unit` or from its header."""
        request, style = self.request, self._style_of(name)
        if style and style.unit:
            request = replace(request, unit=style.unit)
        unit = unit_in_header(header, name, request.wanted, request.unit is None)
        if unit and request.unit and unit.factor_to(request.unit) != 1:
            raise InputError(
                f"the header '{header}' says {unit.name}, but 'unit' says {request.unit.name}",
                "Remove 'unit', or correct the header.",
                setting="unit",
            )
        unit = unit or request.unit
        if unit and unit.factor_to(request.file_unit) is None:
            raise InputError(
                f"column '{header}' is in {unit.name}, which cannot be converted to the plan's "
                f"unit, {request.file_unit.name}",
                f"Set 'unit = {unit.name}' at the top of the plan; or, if '{unit.name}' is no "
                "unit, give the data block its own 'unit'.",
                setting="unit" if request.unit else "file",
            )
        return unit
