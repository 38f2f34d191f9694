"""Typed columns that remember the rows they came from."""

from __future__ import annotations

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from rglang._errors import InputError, Place, raise_all
from rglang._phrases import counted
from rglang._units import Dimension
from rglang.core.settings import Number, Text
from rglang.core.values import Table
from rglang.stats import Floats, Ints
from rglang.stats.ages import as_typed, running_totals
from rglang.stats.arrays import Flags

_NAMED = 12  # the most notes, or unread columns, to list in the summary of the rows read
_ROWS_NAMED = 10  # the most rows to report for one kind of error; the rest are only counted
# Rows from several files, or from several unpivoted columns, are in parts. A row's number is its
# part times this, plus its row in its file.
PART_STRIDE = 2**32


@dataclass(frozen=True)
class Column:
    """One column of a data kind. `aliases` are other headers that mean it, in any letter case.

    A `required` column must be there. Cells may be empty only where `blanks` allows it;
    `blank_words` count as empty. Rows for whose cell `omit` is true are left out. With
    `bare_percent`, shares that are all above 1 are percentages. A column may stand `instead_of`
    another; if the user maps either, the other is not looked for.
    """

    name: str
    """The name by which `Rows` and a plan know the column."""
    kind: Number | Text | Literal["text", "date"]
    """A `Number`, "text" or "date". `Text()` is taken as "text"."""
    description: str
    """What the column holds, for the reference and for messages."""
    aliases: Sequence[str] = ()
    """Other headers that mean this column."""
    required: bool = False
    """Whether the data must have it."""
    blanks: bool = True
    """Whether its cells may be empty."""
    blank_words: Sequence[str] = ()
    """Texts that count as an empty cell."""
    omit: Callable[[str], bool] | None = None
    """A function of a cell's text that says whether to leave its row out."""
    bare_percent: bool = False
    """Whether shares that are all above 1 are percentages."""
    instead_of: str | None = None
    """The column for which this one may stand."""

    def __post_init__(self) -> None:
        if isinstance(self.kind, Text):
            object.__setattr__(self, "kind", "text")


@dataclass(frozen=True)
class Labels:
    """A column of text: its distinct `names` in order of appearance, and each row's index."""

    names: list[str]
    """The distinct texts, in order of appearance."""
    codes: Ints
    """For each row, the index of its text in `names`."""

    @classmethod
    def of(cls, cells: Sequence[str]) -> Labels:
        """The labels of a list of texts."""
        index = defaultdict[str, int](itertools.count().__next__)
        codes = np.fromiter(map(index.__getitem__, cells), np.intp, len(cells))
        return cls(list(index), codes)

    def mapped(self, function: Callable[[str], Any] = str, dtype: Any = object) -> NDArray[Any]:
        """`function` of each row's text, called once for each distinct text."""
        return np.array(list(map(function, self.names)), dtype=dtype)[self.codes]


class Written(Protocol):
    """A column as it stands in its source. In a large one, `text` is slow."""

    @property
    def text(self) -> NDArray[Any]: ...

    @property
    def labels(self) -> Labels: ...

    @property
    def filled(self) -> Flags: ...

    def __getitem__(self, kept: Any) -> Written: ...


def _some(column: Floats | Labels, kept: Flags | Ints) -> Floats | Labels:
    if not isinstance(column, Labels):
        return column[kept]
    present, firsts, codes = np.unique(column.codes[kept], return_index=True, return_inverse=True)
    order = np.argsort(firsts)
    return Labels([column.names[code] for code in present[order]], np.argsort(order)[codes])


class _Picked(Mapping[str, Any]):
    """Some rows of some columns, each of which is copied only if it is looked at."""

    def __init__(self, columns: Mapping[str, Any], chosen: Ints) -> None:
        self._columns, self._chosen = columns, chosen
        self._copies: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self._copies:
            self._copies[name] = _some(self._columns[name], self._chosen)
        return self._copies[name]

    def __contains__(self, name: object) -> bool:
        return name in self._columns

    def __iter__(self) -> Iterator[str]:
        return iter(self._columns)

    def __len__(self) -> int:
        return len(self._columns)


@dataclass(frozen=True)
class Reading:
    """How some rows were read, for the built-in kinds."""

    is_file: bool = False
    dated: frozenset[str] = frozenset()  # the headers in `spare` whose columns hold dates
    asked: frozenset[str] = frozenset()  # the columns that the plan itself names
    # Each filter's header, and the declared column that it matches, if any.
    filters: Sequence[tuple[str, str | None]] = ()
    spare: Sequence[str] = ()  # the headers that are unused, or are used only by a tentative column
    # The headers in `spare` that the plan deliberately ignores.
    ignored: frozenset[str] = frozenset()
    # The headers of undeclared columns that a model has asked for.
    looked_up: set[str] = field(default_factory=set)
    # The time columns whose cells all look like times of day.
    like_clocks: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)
    factors: dict[str, float] = field(default_factory=dict)  # from a column's unit to the plan's
    # For each date column, which rows have a time of day.
    timed: dict[str, Flags] = field(default_factory=dict)
    # The date columns that give only a month and a year.
    in_months: set[str] = field(default_factory=set)
    # The errors found in each tentative column, which are kept instead of raised.
    doubts: dict[str, list[InputError]] = field(default_factory=dict)
    whole: Rows | None = None  # all the rows, including those left out; None if none were left out
    kept: Flags | None = None
    # Which rows of `whole` were filtered out but are still evidence of exposure.
    watched: Flags | None = None
    account: str = ""  # the summary of the original rows, if these rows were derived from them
    sources: Sequence[str] = ("",)  # the files and sheets whose rows were appended
    rows_read: int | None = None  # the original number of rows, if a shaping step has changed it
    keys: frozenset[str] = frozenset()  # the headers by which other tables were looked up
    labelling: frozenset[str] = frozenset()  # the headers 'file' and 'sheet', if they were added
    # For 'table' data, how each column is written.
    styles: Mapping[str, Any] = field(default_factory=dict)
    # Adds to the error that a header is missing, if it is on another sheet of the workbook.
    advise: Callable[[InputError, str], None] | None = None


@dataclass
class Rows:
    """The rows of a data block, after `where`. Blank numbers and dates are NaN; dates are days."""

    count: int
    """The number of rows that were kept."""
    _columns: Mapping[str, Floats | Labels]
    _declared: Mapping[str, Column]
    _others: Mapping[str, Written]
    _numbers: Ints
    _locate: Callable[[int, str], Place]
    _origin: str
    _headers: Mapping[str, str]
    filtered: int = 0
    """The number of rows that the plan's filters left out."""
    excluded: int = 0
    """The number of rows that a column's `omit` left out."""
    _totals: dict[str, Floats] = field(default_factory=dict)
    # While cells are read, the rows that will be left out, whose errors are ignored.
    _ignored: Any = None
    _faults: list[tuple[int, InputError]] = field(default_factory=list)
    _reading: Reading = field(default_factory=Reading)

    def __contains__(self, name: str) -> bool:
        return name in self._columns

    def numbers(self, name: str) -> Floats:
        """A number or date column, in the file's unit; all NaN if it is absent."""
        column = self._columns.get(name)
        return column if isinstance(column, np.ndarray) else np.full(self.count, np.nan)

    def running_total(self, name: str) -> Floats:
        """A column's cumulative sum. It includes the rows left out, since time passed in them."""
        if name in self._totals:
            return as_typed(self._totals[name])
        return running_totals(self.numbers(name))

    def labels(self, name: str) -> Labels:
        """A text column, or any undeclared column of a file by its header; blank if absent."""
        column = self._columns.get(name)
        if isinstance(column, Labels):
            return column
        for header in self._others:
            is_ignored = name in self._declared and header in self._reading.ignored
            if header.casefold() == name.casefold() and not is_ignored:
                self._reading.looked_up.add(header)
                return self._others[header].labels
        return Labels([""], np.zeros(self.count, np.intp))

    def header(self, name: str) -> str:
        """A column's header as it was written."""
        return self._headers[name]

    def place(self, index: int, column: str = "") -> Place:
        """Where a row, counted from 0, came from."""
        return self._locate(int(self._numbers[index]), column)

    def flag(self, bad: Any, column: str, message: str | Callable[[int], str], remedy: str) -> None:
        """Note an error in each row where `bad` is true. `stop` raises all that were noted.

        `message` is a text, or a function that gives one from the row's index.
        """
        found = np.flatnonzero(bad)
        if self._ignored is not None:
            found = found[~self._ignored[found]]
        for count, index in enumerate(found[:_ROWS_NAMED].tolist(), 1):
            rest = len(found) - count if count == _ROWS_NAMED else 0
            text = message if isinstance(message, str) else message(index)
            text += f" (and {rest:,} more rows like it)" if rest else ""
            self.flag_row(index, column, text, remedy)

    def flag_row(self, index: int, column: str, message: str, remedy: str) -> None:
        """Note an error in one row."""
        if len(self._faults) < 5 * _ROWS_NAMED:
            error = InputError(message, remedy, place=self.place(index, column))
            self._faults.append((index, error))

    def stop(self) -> None:
        """Raise all the errors that were noted, in the order of their rows, if there are any."""
        faults, self._faults = self._faults, []
        raise_all([error for _, error in sorted(faults, key=lambda fault: fault[0])])

    def _only(self, kept: Flags, filtered: int) -> Rows:
        """The chosen rows. Of the others, `filtered` count as filtered out, and the rest as
        excluded.
        """
        reading, count = self._reading, int(kept.sum())
        among_all = np.ones(self.count, bool) if reading.kept is None else reading.kept.copy()
        among_all[np.flatnonzero(among_all)[~kept]] = False
        timed = {name: flags[kept] for name, flags in reading.timed.items()}
        return replace(
            self,
            count=count,
            _columns={name: _some(column, kept) for name, column in self._columns.items()},
            _others={name: cells[kept] for name, cells in self._others.items()},
            _numbers=self._numbers[kept],
            _totals={name: totals[kept] for name, totals in self._totals.items()},
            _faults=[],
            filtered=self.filtered + filtered,
            excluded=self.excluded + self.count - count - filtered,
            _reading=replace(reading, timed=timed, whole=reading.whole or self, kept=among_all),
        )

    def _taken(self, chosen: Ints) -> Rows:
        """Return the chosen rows, keeping no record of the others.

        The cost depends only on how many rows are chosen.
        """
        reading = self._reading
        timed = {name: flags[chosen] for name, flags in reading.timed.items()}
        return replace(
            self,
            count=len(chosen),
            _columns=_Picked(self._columns, chosen),
            _others=_Picked(self._others, chosen),
            _numbers=self._numbers[chosen],
            _totals={},
            _faults=[],
            filtered=self.filtered + self.count - len(chosen),
            _reading=replace(reading, timed=timed, whole=None, kept=None, watched=None),
        )

    def _every_header(self) -> list[str]:
        return list(dict.fromkeys([*map(self.header, self._columns), *self._others]))

    def account(self, uncounted: int = 0) -> str:
        """Return a sentence on how many rows were read, filtered out, excluded and used.

        `uncounted` is the number of kept rows that are not used, and are reported as excluded.
        """
        shaped = self.count + self.filtered + self.excluded
        read = shaped if self._reading.rows_read is None else self._reading.rows_read
        became = "" if read == shaped else f", which became {shaped:,}"
        return (
            f"{counted(read, 'row')} read from {self._origin}{became}: "
            f"{self.filtered:,} filtered out, {self.excluded + uncounted:,} excluded, "
            f"{self.count - uncounted:,} used.{self._how_read()}"
        )

    def _unread(self) -> list[str]:
        read = {self._headers[name] for name in self._columns} | self._reading.looked_up
        return [header for header in self._reading.spare if header not in read]

    def _how_read(self) -> str:
        notes = list(dict.fromkeys(self._reading.notes))[:_NAMED]
        unread = [header for header in self._unread() if header not in self._reading.keys]
        if unread:
            more = f" and {len(unread) - _NAMED} more" if len(unread) > _NAMED else ""
            notes.append(f"columns not read: {', '.join(unread[:_NAMED])}{more}")
        return "".join(f" {note[0].upper()}{note[1:]}." for note in notes)

    def as_table(self) -> Table:
        """The declared columns as a `Table`."""
        columns: dict[str, Any] = {}
        dimensions: dict[str, Dimension | None] = {}
        # A mode's description was added to released kinds, whose other columns keep their places.
        declared = self._declared.get("description")
        is_added = bool(declared and hasattr(declared, "tentative") and declared.description)
        for name in sorted(self._columns, key=lambda name: is_added and name == "description"):
            column, kind = self._columns[name], self._declared[name].kind
            if isinstance(column, Labels):
                columns[name] = column.mapped()
            elif isinstance(kind, Number):
                columns[name], dimensions[name] = column, kind.dimension
            else:
                dates = np.floor(column).astype("datetime64[D]").astype(str)
                columns[name] = np.where(np.isnan(column), "", dates)
        return Table(columns, dimensions)
