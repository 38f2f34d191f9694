"""A table as it was written, before any cell is interpreted."""

from __future__ import annotations

import datetime
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rglang._errors import InputError, raise_all
from rglang._units import Unit
from rglang.api import Labels
from rglang.stats import Floats, Ints
from rglang.stats.arrays import Flags

STRINGS = np.dtypes.StringDType()
DITTO = "〃"


class Cells:
    """One column of cells, as text.

    Where the source held real numbers, as a workbook does, `numbers` has them as well. The columns
    of a large file are of the subclass `Packed`, whose `text` is slow, so prefer these methods to
    it.
    """

    def __init__(self, text: NDArray[Any], numbers: Floats | None = None) -> None:
        self.text, self.numbers = text, numbers

    @classmethod
    def of_text(cls, cells: Sequence[str]) -> Cells:
        text, joined = np.array(cells, dtype=STRINGS), "".join(cells)
        # Looking for any space at all is several times quicker than stripping every cell.
        return cls(text if joined.split(maxsplit=1) == [joined] else np.strings.strip(text))

    @classmethod
    def of_values(cls, values: Sequence[Any]) -> Cells:
        numbers = [float(v) if type(v) in (int, float) else math.nan for v in values]
        return cls(cls.of_text([cell_text(value) for value in values]).text, np.array(numbers))

    @staticmethod
    def blank(count: int) -> Cells:
        return Cells(np.full(count, "", STRINGS))

    @staticmethod
    def joined(parts: Sequence[Cells]) -> Cells:
        """The columns end to end, in the same kind of storage as the longest of them."""
        cells = max(parts, key=len)._concatenated(parts)
        if any(part.numbers is not None for part in parts):
            cells.numbers = np.concatenate(
                [np.full(len(p), np.nan) if p.numbers is None else p.numbers for p in parts]
            )
        return cells

    @classmethod
    def _concatenated(cls, parts: Sequence[Cells]) -> Cells:
        return cls(np.concatenate([part.text for part in parts]))

    def __len__(self) -> int:
        return len(self.text)

    def __getitem__(self, kept: Any) -> Cells:
        """The cells that a slice, a boolean mask or an array of indices selects."""
        return Cells(self.text[kept], None if self.numbers is None else self.numbers[kept])

    def at(self, row: int) -> str:
        return str(self.text[row])

    def tolist(self) -> list[str]:
        cells: list[str] = self.text.tolist()
        return cells

    @cached_property
    def labels(self) -> Labels:
        return Labels.of(self.tolist())

    def renamed(self, names: Sequence[str], numbers: Floats | None) -> Cells:
        """The column with each distinct text in `labels` replaced by the matching new name."""
        return Cells(np.array(names, STRINGS)[self.labels.codes], numbers)

    def blanked(self, blank: Flags) -> Cells:
        return Cells(np.where(blank, "", self.text), self.numbers)

    @cached_property
    def filled(self) -> Flags:
        return ~self.equal_to("")

    def first_filled(self, count: int) -> Cells:
        return self[np.flatnonzero(self.filled)[:count]]

    def where(self, kept: Flags) -> Cells:
        """The cells that a mask selects. Nothing is copied if it selects them all."""
        return self if kept.all() else self[kept]

    def equal_to(self, text: str) -> Flags:
        return np.asarray(self.text == text)

    def sorting_from(self, text: str) -> Flags:
        """Marks the cells that equal the text, or sort after it."""
        return np.asarray(self.text >= text)

    def containing(self, mark: str) -> Flags:
        return np.asarray(np.strings.find(self.text, mark) >= 0)

    def matching(self, pattern: str) -> Flags:
        """Marks the cells that match in full. The pattern must mean the same to `re` and RE2."""
        matches = map(re.compile(pattern, re.DOTALL).fullmatch, self.tolist())
        return np.fromiter(map(bool, matches), bool, len(self))

    def replaced(self, old: str, new: str) -> Cells:
        return Cells(np.array([cell.replace(old, new) for cell in self.tolist()], STRINGS))

    def cut_at(self, mark: str) -> tuple[Cells, Cells]:
        """What stands before and after the first `mark`, which every cell must have."""
        before, _, after = np.strings.partition(self.text, np.array(mark, STRINGS))
        return Cells(before), Cells(after)

    def aligned(self) -> NDArray[np.uint8] | None:
        """A matrix with a row of bytes for each cell, or None if that would need a copy."""
        return None

    def beginnings(self, size: int) -> Cells:
        """The first characters of each cell, which must be ASCII."""
        return Cells(np.array([cell[:size] for cell in self.tolist()], STRINGS))

    def floats(self) -> Floats:
        """The cells as Python's `float` reads them. Raises ValueError if one is not a number."""
        return self.text.astype(np.float64)


class ColumnBuilder:
    """Builds one column from the chunks in which a file is read."""

    kind: type[Cells] = Cells

    def __init__(self) -> None:
        self._parts = [np.array([], STRINGS)]

    def add(self, cells: Cells) -> None:
        self._parts.append(cells.text)

    def whole(self) -> Cells:
        return Cells(np.concatenate(self._parts))


def cell_text(value: Any) -> str:
    """A workbook's or a list's value as it would stand in a CSV file."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, datetime.time):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        sign = "-" if value.total_seconds() < 0 else ""
        return f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


@dataclass(frozen=True)
class ColumnStyle:
    """How a column is written in its own table, so that a lookup reads it in the same way."""

    header: str
    cells: Cells  # the whole column, including the rows that are not looked up
    neighbours: Sequence[Cells]  # every column of that table
    dot: str
    decimal: str | None
    date_order: str | None
    unit: Unit | None
    fault: str = ""  # why the column cannot be used, if it cannot
    table: str = ""  # the name of that table's block, once it is looked up


@dataclass(frozen=True)
class Grid:
    """A table's headers and cells, with what its reader found out about the file."""

    headers: list[str]
    columns: list[Cells]
    row_numbers: Ints  # as the user would count them in the source
    # What the file's separator implies about the dot in "1.234". It is certainly a decimal "point"
    # if commas separate the cells, "unknown" if semicolons do, and otherwise "likely" a point.
    dot: str = "point"
    # Rows that have more cells than the header, by row number.
    overfull: list[int] = field(default_factory=list)
    note: str = ""  # how it was read, for the report
    # Warnings about how the file was read, each with the number of its row, if it has one.
    doubts: list[tuple[str, int | None]] = field(default_factory=list)
    zoned: frozenset[int] = frozenset()  # the columns whose times were turned into UTC
    # The columns left blank because their values cannot be cells, such as Parquet's lists. Each has
    # a description of those values, for the message.
    opaque: dict[int, str] = field(default_factory=dict)
    sheet: str = ""  # its name, in a workbook
    styles: dict[int, ColumnStyle] = field(
        default_factory=dict
    )  # for the columns that a lookup added
    rows_promised: int = 0  # the number of records on all its pages, if an export states that

    def rows(self, kept: Flags) -> Grid:
        if kept.all():
            return self
        columns = [cells[kept] for cells in self.columns]
        return replace(self, columns=columns, row_numbers=self.row_numbers[kept])

    def without_empty(self, is_open_ended: bool) -> Grid:
        """The grid without its empty rows.

        Cells that have no header count only if the table `is_open_ended`, as a wide layout is.
        """
        filled = np.zeros(len(self.row_numbers), bool)
        for header, cells in zip(self.headers, self.columns, strict=True):
            if header or is_open_ended:
                filled |= cells.filled
        return self.rows(filled)

    def refuse_opaque(self, needed: set[int], origin: str) -> None:
        """Raises an error for each `needed` column whose values could not be made into cells."""
        raise_all(
            [
                InputError(
                    f"the column '{self.headers[at]}' of {origin} holds {what}, which cannot "
                    "be read as cells",
                    "Export it with one number, date or text in each row; or, if it is not needed, "
                    f'add ignore = ["{self.headers[at]}"]',
                    setting="file",
                )
                for at, what in self.opaque.items()
                if at in needed
            ]
        )
