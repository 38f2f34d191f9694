"""The rows under a sheet's header, column by column, with merged cells filled in."""

import math
from bisect import bisect_left
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np

from rglang.api import Column, Number
from rglang.data.cells.grid import Cells
from rglang.data.headers.matching import Wanted, is_duration
from rglang.data.readers.workbooks.durations import as_duration
from rglang.data.readers.workbooks.heading import ESCAPED_SPACE, HeaderRows, is_named
from rglang.data.readers.workbooks.sheet import Area, Sheet, address_of, check_extent, rows_named
from rglang.stats import Floats, Ints
from rglang.stats.arrays import Flags

# A merged cell in these columns is copied to each of its rows. Any other number is an amount, such
# as a count of failures, and copying it would count it several times.
_AGES = ("time", "since", "start", "end", "age", "reading")
_TALLEST = 100  # the most rows that one merged record may cover


@dataclass
class SheetColumn:
    """One column of the sheet."""

    index: int
    header: str
    cells: Cells
    declared: Column | None
    is_named: bool  # whether the plan names this header

    @property
    def is_read(self) -> bool:
        return self.is_named or self.declared is not None

    @property
    def is_numeric(self) -> bool:
        return self.declared is not None and isinstance(self.declared.kind, Number)

    @cached_property
    def filled(self) -> Flags:
        return np.asarray(self.cells.text != "")

    @cached_property
    def numbers(self) -> Floats:
        """The column's numbers, including those stored as text. Any other cell is NaN."""
        text, numbers = self.cells.text, self.cells.numbers
        numbers = np.full(len(text), np.nan) if numbers is None else numbers.copy()
        pending = np.flatnonzero(np.isnan(numbers) & (text >= "0") & (text < ":"))
        numbers[pending] = [number_in(cell) for cell in text[pending].tolist()]
        return numbers


@dataclass
class Body:
    """The rows under a sheet's header. Rows that prove not to be data are removed from it."""

    sheet: Sheet
    rows: Ints  # the index on the sheet of each row that holds anything
    columns: list[SheetColumn]
    notes: list[str] = field(default_factory=list)
    doubts: list[tuple[str, int | None]] = field(default_factory=list)

    def doubt(self, message: str, row: int | None) -> None:
        """Records a warning. `row` is an index on the sheet, counted from 0."""
        self.doubts.append((message, None if row is None else int(row) + 1))

    def line(self, at: int) -> list[str]:
        return [str(column.cells.text[at]) for column in self.columns]

    def find(self, row: int) -> int | None:
        """The index in the body of a row of the sheet, or None if the body does not have it."""
        at = int(np.searchsorted(self.rows, row))
        return at if at < len(self.rows) and self.rows[at] == row else None

    def filled(self, columns: list[SheetColumn]) -> Flags:
        filled = np.zeros(len(self.rows), bool)
        for column in columns:
            filled |= column.filled
        return filled

    def keep(self, kept: Flags) -> None:
        if not kept.all():
            self.rows = self.rows[kept]
            self.columns = [
                SheetColumn(s.index, s.header, s.cells[kept], s.declared, s.is_named)
                for s in self.columns
            ]


def number_in(text: str) -> float:
    """A rough reading of a number or an h:mm duration, which is good enough to recognise sums."""
    try:
        return sum(float(part) / 60**at for at, part in enumerate(text.split(":", 2)))
    except ValueError:
        return math.nan


def body_of(sheet: Sheet, heading: HeaderRows, wanted: Wanted) -> Body:
    """The body under a header, without empty rows, and with merged cells filled in."""
    present = {at for at, row in sheet.rows.items() if row.count("") < len(row)}
    rows = sorted(at for at in present.union(r for r, _ in sheet.unsaved) if at > heading.row)
    body = Body(sheet, np.array(rows, dtype=np.int64), [])
    columns = _columns([sheet.rows.get(at, []) for at in rows], heading.names, sheet.origin)
    merged: dict[int, list[Area]] = {}
    for area in sheet.merged:
        if area.rows.start > heading.row and len(area.rows) > 1:
            merged.setdefault(area.columns.start, []).append(area)
    tall = _tall_records(body, heading, wanted, merged)
    for index, values in columns.items():
        header = heading.names[index] if index < len(heading.names) else ""
        declared = wanted.declared_for(header) if header else None
        column = SheetColumn(index, header, Cells.of_text([]), declared, is_named(header, wanted))
        if index in merged:
            areas = [area for area in merged[index] if area.rows not in tall]
            values = _fill_down(body, column, list(values), areas, rows, wanted.is_looked_up)
        if declared and is_duration(declared) and not {*map(type, values)} <= {float, int}:
            values = [as_duration(value) for value in values]
        column.cells = _cells(values, sheet.is_typed)
        body.columns.append(column)
    further = np.isin(body.rows, [row for record in tall for row in record[1:]])
    if further.any():
        named = rows_named(body.rows[further].tolist())
        body.notes.append(f"{named} left out as further lines of merged records")
        body.keep(~further)
    body.keep(body.filled(body.columns) | np.isin(body.rows, [row for row, _ in sheet.unsaved]))
    return body


def _tall_records(
    body: Body, heading: HeaderRows, wanted: Wanted, merged: dict[int, list[Area]]
) -> set[range]:
    """The ranges of rows that each hold only one record.

    Such a record has its first column merged over several rows, and nothing after its first row in
    any column that is read.
    """
    if not merged:
        return set()
    headed = {at: name for at, name in enumerate(heading.names) if name}
    read = [at for at, h in headed.items() if wanted.declared_for(h) or is_named(h, wanted)]
    if not read or min(headed) in read or wanted.is_open_ended:
        return set()
    spans = [{area.rows for area in merged.get(at, ())} for at in (min(headed), *read)]
    return {
        rows
        for rows in spans[0]
        if len(rows) <= _TALLEST
        and any(rows in each for each in spans[1:])
        and all(body.sheet.get(row, at) == "" for row in rows[1:] for at in read)
    }


def _columns(rows: list[list[Any]], headers: list[str], origin: str) -> dict[int, Any]:
    """The values of each column that has a header or any cell, by the column's index.

    The few rows that are unusually long are handled apart, so that the others need no padding.
    """
    lengths = sorted(map(len, rows))
    usual = lengths[len(rows) * 9 // 10] if rows else 0
    cut = rows if not rows or lengths[-1] == usual else [row[:usual] for row in rows]
    columns: dict[int, Any] = {
        index: values
        for index, values in enumerate(zip_longest(*cut, fillvalue=""))
        if values.count("") < len(values)
    }

    def column(index: int) -> Any:
        if index not in columns:
            check_extent(len(rows), len(columns) + 1, origin)
            columns[index] = [""] * len(rows)
        return columns[index]

    for at, row in enumerate(rows if cut is not rows else ()):
        for index in range(usual, len(row)):
            if row[index] != "":
                column(index)[at] = row[index]
    for index, header in enumerate(headers):
        if header:
            column(index)
    return dict(sorted(columns.items()))


def _cells(values: Any, is_typed: bool) -> Cells:
    kinds = set(map(type, values))
    if kinds != {str}:
        cells = Cells.of_values(values)
    else:
        text = Cells.of_text(values).text
        cells = Cells(text, np.full(len(text), np.nan) if is_typed else None)
    if str in kinds and (np.strings.find(cells.text, "_x000") >= 0).any():
        unescaped = [ESCAPED_SPACE.sub("", cell) for cell in cells.text.tolist()]
        return Cells(Cells.of_text(unescaped).text, cells.numbers)
    return cells


def _fill_down(
    body: Body,
    column: SheetColumn,
    values: list[Any],
    areas: list[Area],
    rows: list[int],
    is_offered: bool,
) -> list[Any]:
    """Copies each merged cell's value to the other rows that it covers, unless it is an amount.

    `rows` has only the rows with cells of their own, so merging does not turn one record into
    several. A column `is_offered` if another block may look it up, and read it as any kind.
    """
    kind = column.declared.kind if column.declared else None
    is_given_to_each = column.declared is not None and column.declared.name in _AGES
    is_amount = isinstance(kind, Number) and not (is_given_to_each or kind.is_share)
    shared = []
    for area in areas:
        value = body.sheet.get(area.rows.start, column.index)
        start, stop = bisect_left(rows, area.rows.start + 1), bisect_left(rows, area.rows.stop)
        if value == "" or start == stop:
            continue
        shared.append(area.rows.start)
        # A number under a header that is not known may be an amount too.
        is_number = isinstance(value, float | int)
        is_single = is_amount or (is_number and not column.is_read and not is_offered)
        is_given_to_each |= is_number and is_offered and not column.is_read
        values[start:stop] = ["" if is_single else value] * (stop - start)
    if shared and (is_amount or is_given_to_each):
        first = min(shared)
        how = "counts only in the first" if is_amount else "is given to each"
        body.doubt(
            f"the '{column.header}' in {address_of(first, column.index)} is merged over several "
            f"rows, and {how} of them; unmerge it, and give each row its own",
            first,
        )
    return values
