"""What one table is taken to hold, and how it is to be read: one data block of a draft."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from rglang.api import Column, Data, Number
from rglang.growth import KNOWN_UNITS
from rglang.growth.drafting import DraftInputs, SurveyedColumn, SurveyedTable
from rglang.growth.reading import TIME_OF_DAY
from rglang.stats.arrays import Flags
from rglang_plugins.data.drafting.failure_rows import RowChoice
from rglang_plugins.data.drafting.links import is_a_label
from rglang_plugins.data.drafting.words import says
from rglang_plugins.data.logs.entries import event_code
from rglang_plugins.data.logs.optional_columns import never_falls, numbers_its_rows

_COUNTS = ("count", "failures")
_SAMPLE = 2000  # distinct values


class Line(NamedTuple):
    """A setting's value or a section's body, with the reason for it."""

    text: str
    reason: str = ""
    is_live: bool = True  # if False, the line is written commented out, as a suggestion


@dataclass(eq=False)
class Guess:
    """The data block that is guessed for one table.

    `reasons` explain the choice of the columns whose headers do not say what they are.
    """

    table: SurveyedTable
    kind: type[Data]
    role: str = ""
    name: str = ""  # the name of its data block
    columns: dict[str, SurveyedColumn] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    # The columns that were matched only by keywords in their headers.
    worded: set[str] = field(default_factory=set)
    addends: dict[str, list[SurveyedColumn]] = field(
        default_factory=dict
    )  # for a column that is a sum, the columns added
    across: list[SurveyedColumn] = field(default_factory=list)
    # The columns that a step or another block refers to.
    named: list[SurveyedColumn] = field(default_factory=list)
    choices: list[RowChoice] = field(default_factory=list)
    lines: dict[str, Line] = field(default_factory=dict)  # by the name of the setting or section
    ignored: list[str] = field(default_factory=list)

    @property
    def spare(self) -> list[SurveyedColumn]:
        taken = [*self.columns.values(), *self.across, *self.addends.get("cost", ())]
        return [
            each
            for each in self.table.columns
            if each not in taken and each.header and not is_a_label(each, self.table)
        ]

    @property
    def kept(self) -> Flags:
        """The rows that its filters keep."""
        every = np.ones(self.table.count, bool)
        return np.asarray(np.all([every, *(each.kept for each in self.choices)], axis=0))

    def has(self, *names: str) -> bool:
        return all(name in self.columns for name in names)

    def infer(self, name: str, options: Iterable[SurveyedColumn], reason: str) -> None:
        """Assign the first of `options` to the column `name`, unless it is assigned already."""
        if name not in self.columns and (found := next(iter(options), None)):
            self.columns[name], self.reasons[name] = found, reason

    def prefer(self, name: str, options: Iterable[SurveyedColumn], reason: str) -> None:
        """Assign the first of `options` to the column `name`, replacing any earlier choice."""
        found = next(iter(options), None)
        if found and found is not self.columns.get(name):
            self.columns = {k: v for k, v in self.columns.items() if v is not found}
            self.columns[name], self.reasons[name] = found, reason

    def by_words(self, name: str, pattern: str, but_not: str = "") -> None:
        """Assign to `name` the first spare column whose header matches `pattern`.

        Its cells must be of the right type. Nothing changes if `name` is already assigned.
        """
        declared = next(column for column in self.kind.columns if column.name == name)
        for each in self.spare if name not in self.columns else ():
            if (found := says(each, pattern, but_not)) and suits(declared, each):
                if name in _COUNTS and _counts_its_rows(name, each):
                    continue
                self.infer(name, [each], f"its header says {found}")
                self.worded.add(name)


@dataclass(frozen=True)
class Surroundings:
    """The draft's other tables, which help to decide what one table is."""

    inputs: DraftInputs
    others: Sequence[SurveyedTable]

    @property
    def columns(self) -> list[SurveyedColumn]:
        return [column for table in self.others for column in table.columns]


def suits(declared: Column, column: SurveyedColumn) -> bool:
    values = list(column.counts)[:_SAMPLE]
    if declared.name == TIME_OF_DAY:
        return bool(values) and all(re.match("[0-9]{1,2}:", cell) for cell in values[:20])
    if declared.name == "event":
        return not any(event_code(cell) == "?" and cell[0] not in "Xx" for cell in values)
    if declared.name == "system":
        return any((len(c) < 2 and c != "h") or c.lower() not in KNOWN_UNITS for c in values)
    if declared.name == "class":
        return {cell.lower() for cell in values} <= {"a", "b", "bc", "bd"}
    if declared.kind == "date":
        return column.days is not None or (not values and declared.name in ("end", "fix_date"))
    if isinstance(declared.kind, Number):
        return column.numbers is not None or (
            declared.name == "implemented" and column.days is None
        )
    return bool(values)


def _counts_its_rows(name: str, column: SurveyedColumn) -> bool:
    """Whether a column headed as a count only numbers the rows, or is a running total."""
    if column.numbers is None or len(values := column.numbers[~np.isnan(column.numbers)]) < 2:
        return False
    one, order = np.zeros(len(values), np.intp), np.arange(len(values), dtype=float)
    return numbers_its_rows(values, one) or (name == "count" and never_falls(values, one, order))


def by_headers(inputs: DraftInputs, table: SurveyedTable, kind: type[Data]) -> Guess:
    """Return a guess that assigns the columns with standard headers and suitable cells."""
    guess, declared = Guess(table, kind), {column.name: column for column in kind.columns}
    for column in table.columns:
        name = inputs.meaning(kind.columns, column.header)
        if not name or getattr(declared[name], "asked_only", False):
            continue
        if name in _COUNTS and _counts_its_rows(name, column):
            continue
        if suits(declared[name], column) and guess.columns.setdefault(name, column) is not column:
            guess.reasons[name] = f"it comes first, though '{column.header}' could be it too"
    for each in kind.columns:
        if each.instead_of in guess.columns:
            guess.columns.pop(each.name, None)
    return guess
