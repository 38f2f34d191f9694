"""Applies `codes` to recode values, and `where` and `unless` to filter rows."""

import datetime
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from rglang._errors import InputError, nearest, raise_all
from rglang._phrases import counted
from rglang.api import Labels
from rglang.data.cells.column_reader import ColumnReader, canonical
from rglang.data.cells.grid import Grid, cell_text
from rglang.data.headers import matching
from rglang.data.request import Filter, Range, Request
from rglang.growth.dates import END, INSTANT, moment_of
from rglang.growth.reading import Contains, Kept, Shaped, Verdict, refusal
from rglang.stats import Floats
from rglang.stats.arrays import SAME_TIME, Flags


def comparable(text: str) -> str:
    """The text as filters compare it, without case or extra spaces."""
    return " ".join(canonical(text).split()).casefold()


def _bare(text: str) -> str:
    """The text without differences that are hard to see: full stops, wide letters, hidden marks."""
    folded = comparable(text if text.isascii() else unicodedata.normalize("NFKC", text))
    return folded.strip(".\0\u200b\ufeff ")


def _matcher(wanted: Sequence[Any]) -> Callable[[str], bool]:
    """A function that says whether a cell matches any of the wanted values."""
    parts = [
        comparable(text) for each in wanted if isinstance(each, Contains) for text in each.texts
    ]
    texts = {comparable(cell_text(each)) for each in wanted if not isinstance(each, Contains)}
    numbers = {each for each in wanted if type(each) is float}

    def matches(cell: str) -> bool:
        folded = comparable(cell)
        if folded in texts or any(part in folded for part in parts):
            return True
        with suppress(ValueError):
            return bool(numbers) and float(cell.replace(",", ".")) in numbers
        return False

    return matches


def position_of(
    name: str, setting: str, grid: Grid, request: Request, positions: Mapping[str, int]
) -> int:
    """Return the position of the column that `name` refers to.

    A header of that name takes precedence over a declared column.
    """
    column = request.wanted.column_for(name)
    is_header = matching.find_header(name, grid.headers) and name not in request.wanted.mapping
    if not column or column.name not in positions or is_header:
        return matching.only_header(name, grid.headers, request.origin, setting)
    if column.name in request.wanted.addends:
        raise InputError(
            f"'{column.name}' is a sum, and columns are added up after this step",
            "Name one of the columns that it adds up.",
            setting=setting,
        )
    return positions[column.name]


def _near(item: Any, labels: Labels, cutoff: float = 0.6) -> str:
    """A 'did you mean' ending for a message, or nothing if no cell resembles the value."""
    near = nearest(cell_text(item), labels.names[:5000], cutoff)
    return f"; did you mean '{near}'?" if near else ""


def recoded(grid: Grid, request: Request, positions: Mapping[str, int]) -> Grid:
    """The grid with each value that `codes` lists replaced by its code."""
    columns = list(grid.columns)
    for name, codes in request.codes.items():
        position = position_of(name, f"codes.{name}", grid, request, positions)
        cells = columns[position]
        labels, meanings = cells.labels, dict[str, str]()
        for code, values in codes.items():
            for cell in filter(_matcher(values), labels.names):
                if meanings.setdefault(cell, code) != code:
                    message = f"'{cell}' stands for both {meanings[cell]} and {code}"
                    raise InputError(message, "List it once.", setting=f"codes.{name}")
        unlisted = Labels([cell for cell in labels.names if cell not in meanings], labels.codes)
        for value in (value for values in codes.values() for value in values):
            is_unused = isinstance(value, str) and not any(map(_matcher([value]), meanings))
            if is_unused and (hint := _near(value, unlisted, 0.85)):
                message = f"no row of {request.origin} has {name} = '{value}'{hint}"
                request.warn(message, f"codes.{name}", None)
        changed = labels.mapped(meanings.__contains__, bool)
        numbers = None if cells.numbers is None else np.where(changed, np.nan, cells.numbers)
        columns[position] = cells.renamed([meanings.get(c, c) for c in labels.names], numbers)
    return replace(grid, columns=columns)


def _within(values: Floats, wanted: Range) -> Flags:
    inside = ~np.isnan(values)
    low, high = wanted.low, wanted.high
    if isinstance(low, datetime.date):
        inside &= values >= moment_of(low) - INSTANT
    elif low is not None:
        inside &= values >= low - SAME_TIME * abs(low)
    if isinstance(high, datetime.date):
        is_instant = isinstance(high, datetime.datetime)
        inside &= values <= moment_of(high, END) + (INSTANT if is_instant else -INSTANT)
    elif high is not None:
        inside &= values <= high + SAME_TIME * abs(high)
    return inside


class RowFilter:
    """Applies the `where` and `unless` filters.

    A cell can match by its original text, in `written`, or by its value after `codes`.
    """

    def __init__(self, written: Grid, reader: ColumnReader) -> None:
        self.written, self.reader = written, reader
        self.grid, self.request = reader.grid, reader.request
        self.verdicts: list[Verdict] = []
        self._unreadable: list[tuple[int, Filter, Flags]] = []
        self._has_warned = False

    def kept_rows(self) -> Kept:
        request, count = self.request, len(self.grid.row_numbers)
        if not request.filters:
            return Kept(np.ones(count, bool))
        verdicts, errors = self.verdicts, []
        for each in request.filters:
            try:
                verdicts.append(self._verdict(each))
            except InputError as error:
                errors.append(error)
        raise_all(errors)
        kept = (request.kind or Shaped()).kept_rows(verdicts, self._text)
        self._report_unreadable_cells(verdicts, kept.rows)
        if count and not kept.rows.any() and not self._has_warned:
            section = request.filters[0].section
            message = f"no row of {request.origin} meets all of '{section}' at once"
            request.warn(message, section, None)
        return kept

    def _text(self, name: str) -> Labels:
        if name in self.reader.positions:
            return self.grid.columns[self.reader.positions[name]].labels
        return Labels([""], np.zeros(len(self.grid.row_numbers), np.intp))

    def _verdict(self, wanted: Filter) -> Verdict:
        """Which rows pass one filter. Warns of any value in it that matches no row."""
        positions = self.reader.positions
        position = position_of(wanted.name, wanted.setting, self.grid, self.request, positions)
        cells, as_written = self.grid.columns[position], self.written.columns[position]
        sources = [cells.labels] if cells is as_written else [cells.labels, as_written.labels]
        matched = np.zeros(len(cells), bool)
        for item in wanted.wanted:
            if isinstance(item, Range):
                values = self.reader.measured(position, item)
                self._unreadable.append((position, wanted, np.isnan(values)))
                matched |= _within(values, item)
                continue
            found = np.any([labels.mapped(_matcher([item]), bool) for labels in sources], axis=0)
            matched |= found
            if found.any():
                continue
            if isinstance(item, Contains):
                if wanted.section == "where":
                    texts = " or ".join(f"'{text}'" for text in item.texts)
                    message = f"no row of {self.request.origin} has {texts} in '{wanted.name}'"
                    self.request.warn(message, wanted.setting, None)
                    self._has_warned = True
                continue
            # It is normal for `unless` to match nothing, so it warns only of a likely misspelling.
            hint = _near(item, cells.labels, 0.6 if wanted.section == "where" else 0.8)
            if hint or wanted.section == "where":
                where = f"{wanted.name} = '{cell_text(item)}'"
                message = f"no row of {self.request.origin} has {where}{hint}"
                self.request.warn(message, wanted.setting, None)
                self._has_warned = True
        self._warn_of_near_misses(wanted, cells.labels, matched)
        column = next((name for name, at in positions.items() if at == position), None)
        passed = matched if wanted.section == "where" else ~matched
        return Verdict(
            wanted.section, wanted.name, self.grid.headers[position], column, cells.labels, passed
        )

    def _warn_of_near_misses(self, wanted: Filter, labels: Labels, matched: Flags) -> None:
        """Warn of cells that nearly match a filter value, such as 'Bug.' for 'Bug'."""
        texts = {_bare(item) for item in wanted.wanted if isinstance(item, str)} - {""}
        if not texts or not matched.any():
            return
        same = (each for each in self.request.filters if each.name == wanted.name)
        is_listed = _matcher([x for each in same for x in each.wanted if not isinstance(x, Range)])
        missed = ~matched & labels.mapped(lambda x: _bare(x) in texts and not is_listed(x), bool)
        if missed.any():
            row = int(np.argmax(missed))
            self.request.warn(
                f"'{labels.names[labels.codes[row]]}' is very like a value of '{wanted.section}', "
                f"but does not match it, in {counted(missed.sum(), 'row')} from here on: correct "
                "the cells, or list that value too in 'where' or 'unless'",
                wanted.setting,
                self.reader.rows.place(row),
            )

    def _report_unreadable_cells(self, verdicts: Sequence[Verdict], kept: Flags) -> None:
        """Deals with the cells that a range filter could not read as dates or numbers.

        A filled cell is an error, and a blank one draws a warning, unless another filter drops its
        row.
        """
        for position, wanted, unknown in self._unreadable:
            others = [each.passed for each in verdicts if each.setting != wanted.setting]
            unknown = unknown & np.all(others, axis=0) & ~self.reader.omitted
            cells = self.grid.columns[position]
            listed = _matcher([item for item in wanted.wanted if not isinstance(item, Range)])
            unknown[unknown.copy()] = ~cells[unknown].labels.mapped(listed, bool)
            fault = f"'{wanted.section}' cannot tell whether '{wanted.name}' is in range"
            remedy = "Correct the cell, or leave out that value with 'unless'."
            bad = unknown & cells.filled
            raise_all(refusal(self.reader.rows, bad, "", fault, lambda r: cells.at(r)[:40], remedy))  # noqa: B023
            if dropped := int((unknown & ~kept).sum()):
                message = f"'{wanted.name}' is blank in {counted(dropped, 'row')}, now left out"
                place = self.reader.rows.place(int(np.argmax(unknown & ~kept)))
                self.request.warn(message, wanted.setting, place)
