"""From a grid to typed rows: matches the columns, filters the rows and reads each cell."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from rglang._errors import InputError, Place, nearest, raise_all
from rglang._numbers import number_text
from rglang._units import KNOWN_UNITS, Unit, unit_named
from rglang.api import Column, Labels, Number, Rows
from rglang.data import headers
from rglang.data.dates import read_dates
from rglang.data.grid import Cells, Grid, cell_text
from rglang.data.numbers import (
    BadCell,
    Evidence,
    NumberReader,
    plain_numbers,
    rises_only_as_thousands,
)
from rglang.stats import Floats

_TOTAL = re.compile(r"((grand|sub)[ -]?)?(totals?|sum|summe|gesamt|average)\s*:?", re.IGNORECASE)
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


@dataclass(frozen=True)
class _Locator:
    locate: Callable[[int, int | None], Place]
    positions: Mapping[str, int]

    def __call__(self, row_number: int, column: str) -> Place:
        return self.locate(row_number, self.positions.get(column))


def read_rows(grid: Grid, request: Request, locate: Callable[[int, int | None], Place]) -> Rows:
    """`locate` gives the place of a row number and a column's position."""
    positions = headers.match_columns(
        request.wanted,
        grid.headers,
        request.origin,
        request.is_file,
        lambda message: request.warn(message, "file", None),
    )
    declared = {column.name: column for column in request.wanted.columns}
    kept = np.isin(grid.row_numbers, grid.overfull)
    for header, cells in zip(grid.headers, grid.columns, strict=True):
        if header:
            kept |= cells.text != ""
    read = int(kept.sum())
    kept = _apply_where(grid, request, positions, kept)
    filtered = read - int(kept.sum())
    whole = grid
    if not kept.all():
        columns = [cells.only(kept) for cells in grid.columns]
        grid = replace(grid, columns=columns, row_numbers=grid.row_numbers[kept])
    others = {
        header: cells.text
        for index, (header, cells) in enumerate(zip(grid.headers, grid.columns, strict=True))
        if header and index not in positions.values()
    }
    count, typed = len(grid.row_numbers), dict[str, Floats | Labels]()
    origin = request.origin + (f" ({grid.note})" if grid.note else "")
    written = {name: grid.headers[position] for name, position in positions.items()}
    locator = _Locator(locate, positions)
    rows = Rows(
        count, typed, declared, others, grid.row_numbers, locator, origin, written, filtered
    )
    rows._ignored = np.zeros(count, bool)
    for name, position in positions.items():
        if omit := declared[name].omit:
            rows._ignored |= Labels.of(grid.columns[position].text.tolist()).mapped(omit, bool)
    _check_shape(grid, rows, whole.overfull, locate)
    reader = _Reader(grid, request, rows, positions)
    mark = request.decimal or reader.decimal_mark(whole)
    for name, position in sorted(positions.items(), key=lambda item: item[1]):
        typed[name] = reader.column(declared[name], grid.columns[position], mark)
    rows.stop()
    rows._leave_out_ignored()
    return rows


def _comparable(text: str) -> str:
    return " ".join(_canonical(text).split()).casefold()


def _canonical(text: str) -> str:
    """One spelling for texts that look the same: composed accents, and ordinary spaces."""
    return re.sub("[\u00a0\u202f]", " ", unicodedata.normalize("NFC", text))


def _matches(cell: str, wanted: Sequence[Any]) -> bool:
    if _comparable(cell) in (_comparable(cell_text(each)) for each in wanted):
        return True
    with suppress(ValueError):
        return any(type(each) is float and float(cell.replace(",", ".")) == each for each in wanted)
    return False


def _apply_where(grid: Grid, request: Request, positions: Mapping[str, int], kept: Any) -> Any:
    errors = []
    had_rows, warned = kept.any(), False
    for name, wanted in request.where.items():
        column = request.wanted.column_for(name)
        found = headers.find_header(name, grid.headers)
        if column and column.name in positions and (not found or name in request.wanted.mapping):
            found = [positions[column.name]]
        if len(found) != 1:
            error = headers.no_such_header(name, grid.headers, request.origin, f"where.{name}")
            if found:
                message = f"{request.origin} has {len(found)} columns named '{name}'"
                error = InputError(message, "Rename one of them.", setting=f"where.{name}")
            errors.append(error)
            continue
        labels = Labels.of(grid.columns[found[0]].text.tolist())
        for item in wanted:
            if not any(_matches(cell, [item]) for cell in labels.names):
                near = nearest(cell_text(item), labels.names[:5000])
                hint = f"; did you mean '{near}'?" if near else ""
                message = f"no row of {request.origin} has {name} = '{cell_text(item)}'{hint}"
                request.warn(message, f"where.{name}", None)
                warned = True
        kept = kept & labels.mapped(lambda cell, items=wanted: _matches(cell, items), bool)  # type: ignore[misc]
    raise_all(errors)
    if had_rows and not kept.any() and not warned:
        request.warn(f"no row of {request.origin} meets all of 'where' at once", "where", None)
    return kept


def _check_shape(
    grid: Grid, rows: Rows, overfull: list[int], locate: Callable[[int, int | None], Place]
) -> None:
    # An extra cell shifts the row, so `where` cannot be trusted to have judged it.
    raise_all(
        [
            InputError(
                f"this row has more cells than the {len(grid.headers)} of the header",
                "Remove the extra cell; put quotes round a cell that holds the separator.",
                place=locate(number, None),
            )
            for number in overfull[:10]
        ]
    )
    undecided = np.ones(rows.count, bool)
    totals = np.zeros(rows.count, bool)
    for cells in grid.columns:
        if undecided.any():
            # Digits sort before letters, which rules out most cells without looking at each.
            words = np.flatnonzero(undecided & (cells.text >= "A"))
            labels = Labels.of(cells.text[words].tolist())
            totals[words] = labels.mapped(lambda text: bool(_TOTAL.fullmatch(text)), bool)
            undecided &= cells.text == ""
    rows.flag(totals, "", lambda _: "this is a totals row, not data", "Remove the row.")
    rows.stop()


@dataclass
class _Reader:
    grid: Grid
    request: Request
    rows: Rows
    positions: Mapping[str, int]

    def decimal_mark(self, whole: Grid) -> str:
        """From all rows, filtered out or not. A count such as 1,234 can only be thousands."""
        measures, counts = Evidence({}, {}), Evidence({}, {})
        doubt = None
        for column in self.request.wanted.columns:
            if isinstance(column.kind, Number) and column.name in self.positions:
                (counts if column.kind.whole else measures).add(
                    whole.columns[self.positions[column.name]]
                )
                doubt = doubt or (column.name if measures.doubtful else None)
        grouped = {"," if m == "." else ".": c for m, c in counts.doubtful.items()}
        measures.marks = measures.marks or counts.marks or grouped
        if (mark := measures.decimal_mark(whole.dot)) is not None:
            return mark
        used, cell = min(measures.doubtful.items())
        name, other = ("comma", "point") if used == "," else ("point", "comma")
        if rises_only_as_thousands(whole.columns[self.positions[doubt or ""]], used):
            message = f"'{cell}' is read as thousands, since only so are the rows in order"
            self.request.warn(f"{message}; 'decimal = {other}' confirms it", "file", None)
            return "." if used == "," else ","
        found = np.flatnonzero(self.grid.columns[self.positions[doubt or ""]].text == cell)
        raise InputError(
            f"'{cell}' could have a decimal {name} or a thousands separator, and no other cell "
            "settles it",
            f"Add 'decimal = {name}' if it is a decimal, or 'decimal = {other}' if it is "
            "thousands.",
            setting="file",
            place=self.rows.place(int(found[0]), doubt or "") if len(found) else None,
        )

    def column(self, column: Column, cells: Cells, mark: str) -> Floats | Labels:
        name, text = column.name, cells.text
        if column.blank_words:
            blank = np.isin(Labels.of(text.tolist()).mapped(headers.plain), column.blank_words)
            text = np.where(blank, "", text)
            cells = replace(cells, text=text)
        if not column.blanks:
            self.rows.flag(
                text == "", name, lambda _: f"'{name}' is empty", "Fill it in, or remove the row."
            )
        if isinstance(column.kind, Number):
            return self._numbers(column, column.kind, cells, mark)
        labels = Labels.of(text.tolist())
        if not "".join(labels.names).isascii():
            merged = Labels.of([_canonical(each) for each in labels.names])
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
        unit = self._unit_of(header) if headers.is_time(column) else None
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

    def _unit_of(self, header: str) -> Unit | None:
        """The unit of a time column, from the block's `unit` or from its header."""
        request = self.request
        written = headers.bracketed(header)
        words = headers.plain(written or header).split()
        # Outside brackets a lone letter is too weak a sign, unless it closes a longer header.
        named = {
            unit_named(word)
            for index, word in enumerate(words)
            if word in KNOWN_UNITS or word in _COUNTED
            if written or len(word) > 3 or 0 < index == len(words) - 1 or word in ("hrs", "km")
        }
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
