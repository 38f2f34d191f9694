"""A sheet of any format: its values, formulas, merged cells and hidden parts."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import reduce
from typing import Any, NamedTuple

from rglang import _limits
from rglang._errors import InputError
from rglang._phrases import counted, listing, plural

Position = tuple[int, int]  # row and column, from 0


class Area(NamedTuple):
    rows: range
    columns: range

    @classmethod
    def between(cls, top: int, bottom: int, left: int, right: int) -> "Area":
        return cls(range(top, bottom + 1), range(left, right + 1))


@dataclass
class Sheet:
    origin: str
    # Rows are keyed by index, so that empty rows above a distant cell take no memory.
    rows: dict[int, list[Any]] = field(default_factory=dict)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    struck: set[Position] = field(default_factory=set)  # the cells that are struck through
    is_filtered: bool = False
    merged: list[Area] = field(default_factory=list)
    # Formulas such as SUM, each with the rows that it takes in.
    aggregates: dict[Position, range] = field(default_factory=dict)
    # Formulas with no saved value, and whether each must give a value when it is calculated.
    unsaved: dict[Position, bool] = field(default_factory=dict)
    # Formulas whose saved 0 may be a placeholder, from a program that cannot calculate.
    zeroed: list[Position] = field(default_factory=list)
    is_typed: bool = True  # whether the format tells numbers from text
    _size: int = 0

    def get(self, row: int, column: int) -> Any:
        cells = self.rows.get(row, ())
        return cells[column] if column < len(cells) else ""

    def put(self, row: int, column: int, value: Any) -> None:
        cells = self.rows.setdefault(row, [])
        if (more := column + 1 - len(cells)) > 0:
            self._size += more
            if self._size > _limits.SHEET_CELLS or row >= _limits.DATA_ROWS:
                check_extent(row + 1, max(column + 1, -(-self._size // (row + 1))), self.origin)
            cells += [""] * more
        cells[column] = value


class Tab(NamedTuple):
    """A sheet that is loaded only if it is needed."""

    name: str
    is_hidden: bool
    load: Callable[[], Sheet]


def check_extent(rows: int, columns: int, origin: str) -> None:
    if rows > _limits.DATA_ROWS or rows * columns > _limits.SHEET_CELLS:
        raise InputError(
            f"{origin} spans {counted(rows, 'row')} and {counted(columns, 'column')}, over the "
            f"limit of {_limits.DATA_ROWS:,} rows or {_limits.SHEET_CELLS:,} cells",
            "Clear any stray cells far from the table, or split the data.",
        )


def column_index(letters: str) -> int:
    return reduce(lambda total, letter: 26 * total + ord(letter) - 64, letters.upper(), 0) - 1


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def position_of(address: str) -> Position:
    letters = address.rstrip("0123456789")
    return int(address[len(letters) :]) - 1, column_index(letters.replace("$", ""))


def address_of(row: int, column: int) -> str:
    return f"{column_letters(column)}{row + 1}"


def rows_named(indices: Iterable[int]) -> str:
    """Names rows as a spreadsheet numbers them, such as 'row 3' or 'rows 3 and 7 to 9'."""
    runs: list[list[int]] = []
    for index in sorted(indices):
        if runs and runs[-1][1] == index:
            runs[-1][1] += 1
        else:
            runs.append([index + 1, index + 1])
    sizes = [last - first + 1 for first, last in runs]
    shown = [str(first) if first == last else f"{first} to {last}" for first, last in runs[:8]]
    return f"{plural(sum(sizes), 'row')} {listing(shown, total=len(shown) + sum(sizes[8:]))}"
