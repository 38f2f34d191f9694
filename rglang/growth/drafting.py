"""The inputs and outputs of plan drafting, which depends only on files and answers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rglang.core.blocks import Data
from rglang.core.rows import Column, Labels
from rglang.growth.names import keys
from rglang.stats import Floats, Ints
from rglang.stats.arrays import Flags


@dataclass(frozen=True, eq=False)
class SurveyedColumn:
    """One column. It has `days` if it holds dates, and `numbers` if it holds numbers."""

    header: str
    cells: NDArray[Any]
    days: Floats | None = None
    numbers: Floats | None = None
    unit: str | None = None  # the unit that its header names
    is_headed_by_a_date: bool = False
    date_order: str | None = None  # dmy or mdy, where that matters
    shows_its_order: bool = True
    explains_codes: bool = False  # whether it spells out the codes of another column
    day_in_header: float | None = None  # as in 'Odometer 31 Dec 2025'

    @cached_property
    def filled(self) -> Flags:
        return np.asarray(self.cells != "")

    @cached_property
    def counts(self) -> Counter[str]:
        """How many rows have each value, in order of appearance. Blanks are not among them."""
        return Counter(self.cells[self.filled].tolist())

    @cached_property
    def keyed(self) -> Labels:
        """The cells without their case and spacing, which is how names are matched."""
        written = Labels.of(self.cells.tolist())
        merged = Labels.of(keys(written.names))
        return Labels(merged.names, merged.codes[written.codes])

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(self.keyed.names) - {""}

    def taken(self, rows: Ints) -> SurveyedColumn:
        """The column at some rows, where the index −1 gives a blank."""
        days, numbers = (
            x if x is None else np.append(x, np.nan)[rows] for x in (self.days, self.numbers)
        )
        cells = np.concatenate([self.cells, np.array([""], self.cells.dtype)])[rows]
        return replace(self, cells=cells, days=days, numbers=numbers)


class SheetName(NamedTuple):
    file: str
    sheet: str | None  # None in a file that has only one table

    @property
    def title(self) -> str:
        """The name by which answers and comments refer to the table."""
        return self.file if self.sheet is None else f"{self.file}, sheet {self.sheet}"


@dataclass(frozen=True, eq=False)
class SurveyedTable:
    sources: Sequence[SheetName]  # several, if they are appended
    columns: Sequence[SurveyedColumn]

    @property
    def title(self) -> str:
        return self.sources[0].title

    @property
    def name(self) -> str:
        """The table's most informative name: its sheet's, or if that is generic its file's."""
        file, sheet = self.sources[0]
        is_unnamed = sheet is None or sheet.casefold().rstrip("0123456789 ") in _UNTELLING
        return PurePath(file.replace("\\", "/")).stem if is_unnamed else str(sheet)

    @property
    def count(self) -> int:
        return len(self.columns[0].cells)


_UNTELLING = ("", "sheet", "data", "report", "export", "table", "tabelle")


@dataclass(frozen=True)
class TrialRun:
    """The outcome of running a draft: its errors, and the data blocks that could be read."""

    errors: Sequence[str]
    data: Mapping[str, Data]


@dataclass(frozen=True)
class DraftInputs:
    tables: Sequence[SurveyedTable]
    meaning: Callable[[Sequence[Column], str], str | None]  # names the column that a header matches
    run: Callable[[str], TrialRun]


@dataclass(frozen=True)
class TableAnswers:
    """The user's answers about one table. Anything unanswered is guessed to fit them."""

    role: str | None = None  # what each row is
    columns: Mapping[str, str | None] = field(default_factory=dict)  # a header, or none, for each
    # By header, the values of the rows that count. With no header at all, every row counts.
    counted: Mapping[str, Sequence[str]] | None = None
    settings: Mapping[str, str | None] = field(default_factory=dict)  # as a plan writes them


@dataclass(frozen=True)
class Answers:
    tables: Mapping[str, TableAnswers] = field(default_factory=dict)  # by their titles
    unit: str | None = None
    is_checked: bool = False  # whether every guess has been confirmed

    def on(self, table: SurveyedTable) -> TableAnswers:
        return self.tables.get(table.title, TableAnswers())


@dataclass(frozen=True)
class Draft:
    """A drafted plan.

    `tables` holds the guesses about each table, in the form of answers that would confirm them.
    """

    text: str
    opening: str  # a description of the data that were read, for the user to check
    tables: Mapping[str, TableAnswers]
    questions: Sequence[str]  # the errors that are left


@dataclass(frozen=True)
class Drafter:
    """The drafting of plans, which the built-in data kinds offer through a private hook."""

    draft: Callable[[DraftInputs, Answers], Draft]
