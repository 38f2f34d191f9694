"""Handles the habits of tables made for people: repeated headers, ditto marks and unit columns."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from rglang._phrases import counted
from rglang._units import KNOWN_UNITS
from rglang.data.cells.grid import DITTO, Cells, Grid
from rglang.data.cells.numbers import holds_numbers, plain_numbers
from rglang.data.headers import matching
from rglang.data.request import Request
from rglang.stats.arrays import Flags

_DITTOS = [DITTO, '"', "''", "”", "“", '-"-', "ditto", "Ditto", "DITTO"]
_DITTOS += [form(text) for text in ("as above", "same as above") for form in (str, str.capitalize)]
_UNIT_HEADER = re.compile(r"(time |age |meter )?(units?|uom)( of (measure(ment)?|time))?")


def with_dittos_filled(grid: Grid, positions: Iterable[int], notes: list[str]) -> Grid:
    """Replaces each ditto mark in these columns by the cell above, and says so in `notes`."""
    columns, count = list(grid.columns), 0
    for position in set(positions):
        cells = columns[position]
        # People do not write ditto marks in a million rows, and looking for them there is slow.
        is_ditto = np.isin(cells.text, _DITTOS) if len(cells) < 100_000 else np.zeros(0, bool)
        if is_ditto[1:].any():
            above = np.maximum.accumulate(np.arange(len(is_ditto)) * ~is_ditto)
            columns[position], count = cells[above], count + int(is_ditto[1:].sum())
    if count:
        notes.append(f"read as the cell above: {counted(count, 'ditto mark')}")
    return replace(grid, columns=columns)


def repeated_headers(grid: Grid, positions: Sequence[int]) -> Flags:
    """Marks the rows that repeat the header, as when two exports are pasted together."""
    found = np.ones(len(grid.row_numbers), bool) & bool(positions)
    for position in positions:
        if found.any():
            found &= grid.columns[position].equal_to(grid.headers[position])
    return found


def unit_column(grid: Grid, taken: set[int], request: Request) -> int | None:
    """The position of a column that gives the unit of each row's times, if there is one."""
    for position, header in enumerate(grid.headers):
        if position not in taken and _UNIT_HEADER.fullmatch(matching.plain(header)):
            words = {name.casefold().rstrip(".") for name in grid.columns[position].labels.names}
            units = [KNOWN_UNITS.get(word) for word in words - {""}]
            # Single letters are not enough, since a column 'Unit' may name systems D, H and S.
            is_spelt = any(len(word) > 1 for word in words)
            if is_spelt and all(unit and unit.factor_to(request.file_unit) for unit in units):
                return position
    return None


def with_units(cells: Cells, units: Cells) -> Cells:
    """The cells with each bare number followed by its row's unit, as in '90 min'."""
    is_bare = cells.labels.mapped(lambda cell: cell[-1:].isdigit() and ":" not in cell, bool)
    return Cells.of_text(np.where(is_bare, cells.text + " " + units.text, cells.text).tolist())


def unheaded(grid: Grid, taken: set[int]) -> Iterator[tuple[int, bool]]:
    """Yields the position of each column with cells but no header, and whether it may be data.

    A column may be data if it holds numbers, unless it is a first column of row numbers.
    """
    for position, (header, cells) in enumerate(zip(grid.headers, grid.columns, strict=True)):
        if not header and position not in taken and cells.filled.any():
            numbers = plain_numbers(cells) if position == 0 else None
            is_index = numbers is not None and len(np.unique(numbers // 1)) == len(numbers)
            is_index = is_index and numbers is not None and not (numbers % 1).any()
            yield position, holds_numbers(cells) and not is_index
