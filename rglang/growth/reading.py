"""What a built-in data kind can ask of the reader, beyond a fixed list of columns."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rglang import _limits
from rglang._errors import InputError, raise_all
from rglang._phrases import counted
from rglang._units import DAY, Unit
from rglang.core.blocks import Block
from rglang.core.rows import PART_STRIDE, Column, Labels, Reading, Rows, Written
from rglang.core.settings import Number
from rglang.stats import Floats, Ints
from rglang.stats.arrays import Flags

TIME_OF_DAY = "time_of_day"  # a `Field` of this name completes the column `date`
ACROSS = ""  # in a list of date columns, this name means the dates in the header row
MOST_ROWS = _limits.DATA_ROWS
ROWS_SHOWN = 5  # the most rows that one error message lists


@dataclass(frozen=True)
class Field(Column):
    """A column declaration with extra options, for the built-in kinds of records.

    Dates with two-digit years are read year first if that gives a shorter span of dates. No warning
    is given for a header that only resembles its name.

    A `tentative` one was added to a kind after its release. A file that happens to have its header
    must still open, so it has no say in how the rest is read, and its faults are only noted, for
    the kind to judge. One that is `asked_only` is found by no header of a file. One that
    `gives_way` is not found by its header either, where its cells are not of its kind.
    """

    tentative: bool = False
    asked_only: bool = False
    gives_way: bool = False
    # If the column's header is itself a value, such as a date, this is that value.
    heading: Any = None
    # Example headers for the reference page, if there are too many aliases to list.
    examples: Sequence[str] = ()


@dataclass(frozen=True)
class Money(Number):
    """A number that may carry a currency sign."""

    def describe(self) -> str:
        return "an amount of money"


@dataclass(frozen=True)
class ClockTime(Number):
    """A length of time by the clock. It is in hours, whatever the plan's unit."""

    def describe(self) -> str:
        return "a length of time, such as 10 min or 2 h"


@dataclass(frozen=True)
class Spare:
    """A column of the file that matches no declared column."""

    position: int
    header: str
    cells: Written
    holds_numbers: bool  # whether most of the non-blank cells are numbers
    holds_dates: bool


@dataclass(frozen=True)
class Contains:
    """A filter value that matches any cell containing one of `texts`, ignoring case."""

    noun = "a 'contains', which is for 'where', 'unless' and 'codes'"
    texts: Sequence[str]


@dataclass(frozen=True)
class Verdict:
    """The result of testing every row against one line of `where` or `unless`."""

    section: str
    written: str
    name: str  # the header
    column: str | None  # the declared column that it tests, if it is one
    values: Labels
    passed: Flags

    @property
    def blank(self) -> Flags:
        return self.values.mapped(lambda cell: not cell, bool)

    @property
    def alike(self) -> Ints:
        """A code for each row, which is the same where values differ only in case or spacing."""
        folded = Labels.of([" ".join(name.casefold().split()) for name in self.values.names])
        return folded.codes[self.values.codes]

    @property
    def is_where(self) -> bool:
        return self.section == "where"

    @property
    def setting(self) -> str:
        return f"{self.section}.{self.written}"


class Kept(NamedTuple):
    rows: Flags
    # Rows that are filtered out, but still show that their system was running.
    watched: Flags | None = None


class Shaped:
    """A base for data kinds that customise how their rows are read and filtered."""

    has_descriptions = False  # whether a plan's own table may have undeclared columns
    is_open_ended = False  # whether a row may have more cells than the header
    counts_rows = False  # whether a duplicated row would be counted twice

    def columns_across(
        self,
        found: Sequence[str],
        spare: Sequence[Spare],
        dates_of: Callable[[Sequence[str]], Floats],
    ) -> Mapping[int, Column]:
        """Return extra columns to read, by position, where the headers are data values."""
        return {}

    def kept_rows(self, verdicts: Sequence[Verdict], text: Callable[[str], Labels]) -> Kept:
        """The rows that the filters keep. `text` gives the cells of a declared column."""
        return Kept(np.asarray(np.all([each.passed for each in verdicts], axis=0)))


class PlainRows(Shaped):
    """A kind whose rows have no meaning of their own, so that a `lookup` can take its columns."""

    has_descriptions = True


def reading_of(rows: Rows) -> Reading:
    return rows._reading


def whole_of(rows: Rows) -> tuple[Rows, Flags]:
    """Return all the rows before filtering, and a mask of those that are in `rows`.

    Invalid cells in the filtered-out rows are blank.
    """
    reading = rows._reading
    if reading.whole is None or reading.kept is None:
        return rows, np.ones(rows.count, bool)
    return reading.whole, reading.kept


def only(rows: Rows, kept: Flags) -> Rows:
    """The chosen rows. The others count as excluded in the account."""
    return rows._only(kept, filtered=0) if not kept.all() else rows


def without(rows: Rows, names: Sequence[str]) -> Rows:
    """The rows as if these columns had not been read."""
    whole = rows._reading.whole and without(rows._reading.whole, names)
    columns = {name: cells for name, cells in rows._columns.items() if name not in names}
    return replace(rows, _columns=columns, _reading=replace(rows._reading, whole=whole))


def with_numbers(rows: Rows, **columns: Floats) -> Rows:
    """Return a copy of the rows with these numeric columns replaced or added."""
    headers = {name: name for name in columns} | dict(rows._headers)
    return replace(rows, _columns={**rows._columns, **columns}, _headers=headers)


def written_columns(rows: Rows) -> dict[str, Written]:
    """The columns that are not declared, as they stand in the source."""
    return {k: each for k, each in rows._others.items() if k not in rows._reading.labelling}


def restated(
    rows: Rows,
    row_of: Ints,
    columns: Mapping[str, Floats | Labels],
    declared: Sequence[Column],
    account: str = "",
) -> Rows:
    """Return a new table of `columns`, whose row i is derived from row `row_of[i]`.

    Each new row keeps the file and row number of its source, for use in messages.
    """
    return replace(
        rows,
        count=len(row_of),
        _columns=columns,
        _declared={column.name: column for column in declared},
        _others={name: cells[row_of] for name, cells in rows._others.items()},
        _numbers=rows._numbers[row_of],
        _headers={name: name for name in columns},
        _reading=Reading(account=account or rows.account(), sources=rows._reading.sources),
    )


def filled_cells(filled: Sequence[Flags]) -> tuple[Ints, Ints]:
    """The row and the column of each filled cell of some columns, row by row."""
    rows, columns = np.nonzero(np.transpose(filled))
    return rows, columns


def row_name(rows: Rows, index: int) -> str:
    """Return a row's name for a message: 'row 7', with its file if there are several."""
    if len(rows._reading.sources) > 1:
        return rows.place(index).text
    return f"row {rows._numbers[index] % PART_STRIDE}"


def rows_of_each_source(rows: Rows) -> dict[str, Flags]:
    """Which rows came from each file or sheet."""
    sources = rows._reading.sources
    own = rows._numbers // PART_STRIDE % len(sources)
    return {name: own == at for at, name in enumerate(sources)}


def rows_by_source(rows: Rows, chosen: Ints) -> dict[str, Ints]:
    """Return the row numbers of the `chosen` rows, grouped by source file or sheet."""
    numbers = rows._numbers[chosen] % PART_STRIDE
    return {name: numbers[own[chosen]] for name, own in rows_of_each_source(rows).items()}


def read_across(rows: Rows) -> dict[str, Any]:
    """Map the name of each column whose header is a data value to that value."""
    fields = (column for column in rows._declared.values() if isinstance(column, Field))
    return {column.name: column.heading for column in fields if column.heading is not None}


def unread_columns(rows: Rows) -> list[str]:
    return rows._unread()


def unread_cells(rows: Rows) -> Iterator[tuple[str, Written]]:
    """Each header that the plan has not accounted for, with its cells."""
    # Skip headers that were matched to a tentative column and then rejected, since they have been
    # checked already.
    settled = rows._reading.ignored | set(rows._headers.values())
    for header in rows._unread():
        if header in rows._others and header not in settled:
            yield header, rows._others[header]


def moments(rows: Rows, name: str, part: float) -> Floats:
    """Return a date column as days since 1970, including the time of day.

    A date with no time of day has the fraction `part` of a day added.
    """
    timed = rows._reading.timed.get(name, np.zeros(rows.count, bool))
    return rows.numbers(name) + np.where(timed, 0, part)


def day_texts(moments: Floats) -> NDArray[Any]:
    """The day that each moment begins or lies in, as ISO text; blank for NaN."""
    known = np.isfinite(moments)
    return np.where(
        known, np.floor(np.where(known, moments, 0)).astype("datetime64[D]").astype("U10"), ""
    )


def unit_of(block: Block) -> Unit:
    return block._context.unit


def length_of_a_day(block: Block, errors: list[InputError]) -> float:
    """A day's length in the plan's unit. If that is no unit of time, an error is noted."""
    factor = DAY.factor_to(unit_of(block))
    if factor is None:
        errors.append(
            InputError(
                f"these records are in calendar time, but the plan's unit is {unit_of(block).name}",
                "Set 'unit = day' at the top of the plan; or give the systems' meter readings.",
            )
        )
    return factor or 1.0


def refuse(*errors: InputError) -> None:
    raise_all(errors)


def refusal(
    rows: Rows,
    bad: Flags,
    column: str,
    fault: str,
    detail: Callable[[int], str] | None,
    remedy: str,
) -> list[InputError]:
    """One error for all the rows that have a fault: their count, and the first few of them."""
    found = np.flatnonzero(bad)
    if not len(found):
        return []
    shown = [
        row_name(rows, row) + (f" ({detail(row)})" if detail else "")
        for row in found[:ROWS_SHOWN].tolist()
    ]
    if len(found) > ROWS_SHOWN:
        shown.append(f"and {len(found) - ROWS_SHOWN:,} more")
    message = f"{fault}, in {counted(len(found), 'row')}: {', '.join(shown)}"
    return [InputError(message, remedy, place=rows.place(int(found[0]), column))]
