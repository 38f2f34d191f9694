"""Reads the cells of each declared column as numbers, dates or text."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rglang._errors import InputError, Place
from rglang._numbers import number_text
from rglang._units import KNOWN_UNITS, Unit, unit_named
from rglang.api import Column, Labels, Number, Rows
from rglang.data import headers
from rglang.data.dates import read_dates
from rglang.data.grid import Cells, Grid
from rglang.data.numbers import (
    BadCell,
    Evidence,
    NumberReader,
    plain_numbers,
    rises_only_as_thousands,
)
from rglang.stats import Floats

_ERROR_CELL = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|CALC!|NV|WERT!|#+)")
_NOT_UNITS = {"", "cumulative", "cum", "total", "end", "t"}
_COUNTED = {"cycles", "rounds", "trials", "shots", "landings", "starts"}


@dataclass(frozen=True)
class Request:
    """What a data block asks of its source."""

    wanted: headers.Wanted
    origin: str  # the file's name, or "the table"
    is_file: bool
    file_unit: Unit
    warn: Callable[[str, str | None, Place | None], None]
    where: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    unit: Unit | None = None
    decimal: str | None = None
    date_order: str | None = None


def canonical(text: str) -> str:
    """One spelling for texts that look the same: composed accents, and ordinary spaces."""
    return re.sub("[\u00a0\u202f]", " ", unicodedata.normalize("NFC", text))


@dataclass
class ColumnReader:
    grid: Grid
    request: Request
    rows: Rows
    positions: Mapping[str, int]

    def decimal_mark(self, whole: Grid) -> str:
        """From all rows, filtered out or not. A count such as 1,234 can only be thousands."""
        measures, counts = Evidence({}, {}), Evidence({}, {})
        numeric = [c for c in self.request.wanted.columns if c.name in self.positions]
        for column in numeric:
            if isinstance(column.kind, Number):
                evidence = counts if column.kind.whole else measures
                evidence.add(whole.columns[self.positions[column.name]], whole.dot)
        measures.marks = measures.marks or counts.marks
        for used, cell in counts.doubtful.items():
            if used == "." and whole.dot == "point":
                continue
            if cell.endswith("000") and not counts.whole:
                measures.doubtful.setdefault(used, cell)  # 3,000 is whole either way
            elif not measures.marks:
                return "." if used == "," else ","
        if (mark := measures.decimal_mark(whole.dot)) is not None:
            return mark
        used, cell = min(measures.doubtful.items())
        doubt = next(
            c.name for c in numeric if (whole.columns[self.positions[c.name]].text == cell).any()
        )
        name, other = ("comma", "point") if used == "," else ("point", "comma")
        if rises_only_as_thousands(whole.columns[self.positions[doubt]], used):
            message = f"'{cell}' is read as thousands, since only so are the rows in order"
            self.request.warn(f"{message}; 'decimal = {other}' confirms it", "file", None)
            return "." if used == "," else ","
        found = np.flatnonzero(self.grid.columns[self.positions[doubt]].text == cell)
        raise InputError(
            f"'{cell}' could have a decimal {name} or a thousands separator, and no other cell "
            "settles it",
            f"Add 'decimal = {name}' if it is a decimal, or 'decimal = {other}' if it is "
            "thousands.",
            setting="file",
            place=self.rows.place(int(found[0]), doubt) if len(found) else None,
        )

    def column(self, column: Column, cells: Cells, mark: str) -> Floats | Labels:
        name, text = column.name, cells.text
        if column.blank_words:
            blank = np.isin(cells.labels.mapped(headers.plain), column.blank_words)
            text = np.where(blank, "", text)
            cells = replace(cells, text=text)
        if not column.blanks:
            self.rows.flag(
                text == "", name, lambda _: f"'{name}' is empty", "Fill it in, or remove the row."
            )
        if isinstance(column.kind, Number):
            return self._numbers(column, column.kind, cells, mark)
        labels = cells.labels
        if not "".join(labels.names).isascii():
            merged = Labels.of([canonical(each) for each in labels.names])
            labels = Labels(merged.names, merged.codes[labels.codes])
        if column.kind == "date":
            return self._dates(name, labels)
        self.rows.flag(
            labels.mapped(lambda cell: cell[:1] == "#" and bool(_ERROR_CELL.fullmatch(cell)), bool),
            name,
            lambda row: f"'{name}' holds the spreadsheet error {text[row]}",
            "Correct the formula in that cell.",
        )
        return labels

    def _dates(self, name: str, labels: Labels) -> Floats:
        dates, doubtful = read_dates(labels.names, self.request.date_order)
        if doubtful:
            row = int(np.argmax(labels.codes == labels.names.index(doubtful)))
            raise InputError(
                f"the date '{doubtful}' reads both day first and month first, as do the others",
                "Add 'date_order = dmy' or 'date_order = mdy'.",
                place=self.rows.place(row, name),
            )
        self.rows.flag(
            labels.mapped(lambda cell: bool(cell) and dates[cell] is None, bool),
            name,
            lambda row: f"'{labels.names[labels.codes[row]][:60]}' is not a date",
            "Write it as 2025-01-31, or in the same order as the other dates.",
        )
        return labels.mapped(dates.get, float)

    def _numbers(self, column: Column, kind: Number, cells: Cells, mark: str) -> Floats:
        name, header = column.name, self.grid.headers[self.positions[column.name]]
        unit = self._unit_of(header, name) if headers.is_time(column) else None
        file_unit = self.request.file_unit if headers.is_time(column) else None
        factor = (unit and file_unit and unit.factor_to(file_unit)) or 1.0
        values = plain_numbers(cells) if mark == "." or cells.numbers is not None else None
        if values is not None:
            values = values * factor
        else:
            takes_percent = kind.dimension is None and not kind.whole
            reader = NumberReader(mark, file_unit, unit, factor, takes_percent)
            values = self._cell_by_cell(name, cells, reader)
        if kind.is_share:
            values = self._shares(column, header, cells, values)
        self.rows.flag(
            ~(np.isnan(values) | (np.isfinite(values) & kind.allows(values))),
            name,
            lambda row: f"'{name}' must be {kind.describe()}, not {cells.text[row]}",
            "Write a share as 0.7 or 70%." if kind.is_share else "Correct the cell.",
        )
        if self.request.is_file and headers.is_time(column) and len(values) > 4:
            self._doubt_last_row(name, values)
        return values

    def _cell_by_cell(self, name: str, cells: Cells, reader: NumberReader) -> Floats:
        values = np.full(len(cells.text), math.nan)
        if cells.numbers is not None:
            values = cells.numbers * reader.factor
        pending = np.flatnonzero(np.isnan(values) & (cells.text != ""))
        faults: dict[tuple[str, str], list[int]] = {}
        for row, cell in zip(pending.tolist(), cells.text[pending].tolist(), strict=True):
            try:
                values[row] = reader.read(cell)
            except BadCell as fault:
                error = ("is a spreadsheet error", "Correct the formula in that cell.")
                faults.setdefault(error if cell[0] == "#" else fault.args, []).append(row)
        for (cause, remedy), found in faults.items():

            def message(row: int, cause: str = cause) -> str:
                return f"'{cells.text[row][:60]}' in column '{name}' {cause}"

            self.rows.flag(np.bincount(found), name, message, remedy)
        return values

    def _shares(self, column: Column, header: str, cells: Cells, values: Floats) -> Floats:
        """Bare numbers are percentages under a header that says so, or if all are above 1."""
        bare = ~np.strings.endswith(cells.text, "%") & ~np.isnan(values)
        says_percent = "%" in header or "percent" in header.casefold()
        over = values[bare] > 1
        if says_percent and bare.any() and not over.any():
            message = f"'{header}' says percent, but no value is over 1: they are read as fractions"
            self.request.warn(message, "file", None)
        all_percent = column.bare_percent and (over | (values[bare] == 0)).all()
        if over.any() and (says_percent or all_percent):
            return np.where(bare, values / 100, values)
        return values

    def _doubt_last_row(self, name: str, values: Floats) -> None:
        if math.isclose(values[-1], values[:-1].sum(), rel_tol=1e-9) and values[:-1].all():
            message = (
                f"its '{name}', {number_text(values[-1], 9)}, is the sum of all the others; "
                "if this is a totals row, remove it"
            )
            self.request.warn(message, None, self.rows.place(len(values) - 1, name))

    def _unit_of(self, header: str, name: str) -> Unit | None:
        """The unit of a time column, from the block's `unit` or from its header."""
        request = self.request
        written = headers.bracketed(header)
        words = headers.plain(written or header).split()
        if written is None:
            # A short word is a unit in 'time_s', but not in a system's name such as 'unit_d'.
            is_suffixed = request.wanted.column_for(" ".join(words[:-1])) is not None
            short = words[-1:] if is_suffixed else ["hrs", "hr", "km", "mi"]
            short += [word for word in words[1:][-1:] if len(word) == 3 or word in ("h", "s")]
            words = [word for word in words if len(word) > 3 or word in short]
        if headers.plain(header) == headers.plain(name):
            words = []
        named = {unit_named(word) for word in words if word in KNOWN_UNITS or word in _COUNTED}
        unit = named.pop() if len(named) == 1 else None
        if written and unit is None and request.unit is None and set(words) - _NOT_UNITS:
            unit = unit_named(written)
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
