"""From a grid to typed rows: matches the columns, and filters the rows."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from rglang._errors import InputError, Place, raise_all, suggest
from rglang.api import Column, Labels, Rows
from rglang.core.rows import Reading
from rglang.data import headers, tidying
from rglang.data.columns import ColumnReader
from rglang.data.date_columns import holds_dates
from rglang.data.grid import Cells, Grid
from rglang.data.numbers import holds_numbers
from rglang.data.request import Request
from rglang.data.shaping.filters import Judge, recoded
from rglang.growth.reading import Field, Spare, counted
from rglang.stats import Floats
from rglang.stats.arrays import Flags

_TOTAL_WORDS = ("total", "totals", "sum", "summe", "gesamt", "average")
_TOTAL = re.compile(rf"((grand|sub)[ -]?)?({'|'.join(_TOTAL_WORDS)})\s*:?", re.IGNORECASE)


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
    for message, number in grid.doubts:
        request.warn(message, "file", None if number is None else locate(number, None))
    notes: list[str] = []
    ignored = set(_ignored(grid, request))
    grouped = {at for name in request.grouped_by for at in headers.find_header(name, grid.headers)}
    named = {
        at for name in request.wanted.filters for at in headers.find_header(name, grid.headers)
    }
    _refuse_opaque(grid, {*positions.values(), *named}, request)
    nameless = [] if request.wanted.is_open_ended else _nameless(grid, request, positions)
    written = _without_empty_rows(grid, request.wanted.is_open_ended)
    repeats = tidying.repeated_headers(written, positions)
    written = tidying.with_dittos_filled(written, positions, notes)
    grid = recoded(written, request, positions)
    asked = frozenset(request.wanted.mapping if request.is_file else positions)
    declared = {c.name: _settled(c, asked, positions) for c in request.wanted.columns}
    count, typed, others = len(grid.row_numbers), dict[str, Floats | Labels](), dict[str, Cells]()
    origin = request.origin + (f" ({grid.note})" if grid.note else "")
    names: dict[str, str] = {}
    locator = _Locator(locate, positions)
    rows = Rows(count, typed, declared, others, grid.row_numbers, locator, origin, names)
    rows._reading.notes.extend(notes)
    omitted = repeats.copy()
    if repeats.any():
        message = (
            "the header stands here again, so the rows below are read as more of the same table: "
            "if these are two exports, check that they do not overlap"
        )
        request.warn(message, None, rows.place(int(np.argmax(repeats))))
    for name, position in positions.items():
        if omit := declared[name].omit:
            omitted |= grid.columns[position].labels.mapped(omit, bool)
    _check_widths(grid, locate)
    totals = _totals_rows(grid)
    if totals.any():
        omitted |= totals
        _doubt_totals(grid, totals, positions, request, rows)
        rows._reading.notes.append(f"left out as totals: {counted(totals.sum(), 'row')}")
    reader = ColumnReader(grid, request, rows, positions, omitted, np.ones(count, bool))
    if request.kind:
        spare = list(_spare(grid, {*positions.values(), *ignored, *grouped}))
        across = request.kind.columns_across(list(positions), spare, reader.header_dates)
        _refuse_opaque(grid, set(across), request)
        declared |= {column.name: column for column in across.values()}
        positions |= {column.name: position for position, column in across.items()}
    names |= {name: grid.headers[position] for name, position in positions.items()}
    is_timed = request.kind and any(headers.is_time(declared[name]) for name in positions)
    units = (
        tidying.unit_column(grid, {*positions.values(), *ignored}, request) if is_timed else None
    )
    if units is not None:
        reader.units = grid.columns[units]
        rows._reading.notes.append(f"'{grid.headers[units]}' gives the unit of each row's time")
    reader.mark = request.decimal or reader.decimal_mark()
    judge = Judge(written, reader)
    kept, watched = judge.kept_rows()
    reader.kept = kept
    rows._ignored = omitted | ~kept
    rows.stop()
    certain = {at for name, at in positions.items() if not headers.is_tentative(declared[name])}
    rest = [at for at, header in enumerate(grid.headers) if header and at not in certain]
    others |= {grid.headers[at]: grid.columns[at] for at in rest}
    filters = [(each.name, each.column) for each in judge.verdicts]
    tested = dict(filters)
    rows._reading = Reading(
        is_file=request.is_file,
        dated=frozenset(grid.headers[at] for at in rest if holds_dates(grid.columns[at])),
        asked=asked,
        filters=filters,
        spare=[
            *(grid.headers[at] for at in rest if grid.headers[at] not in tested and at != units),
            *nameless,
        ],
        ignored=frozenset(grid.headers[at] for at in ignored),
        looked_up={grid.headers[at] for at in grouped},
        notes=rows._reading.notes,
        watched=watched,
    )
    for name in sorted(positions, key=positions.__getitem__):
        typed[name] = reader.read(name)
    rows.stop()
    rows._ignored = None
    if (omitted & kept).any():
        numbers = {name: each for name, each in typed.items() if not isinstance(each, Labels)}
        rows._totals = {
            name: np.nancumsum(each * (kept & ~totals)) for name, each in numbers.items()
        }
    used = kept & ~omitted
    return rows if used.all() else rows._only(used, count - int(kept.sum()))


def _settled(column: Column, asked: frozenset[str], positions: Mapping[str, int]) -> Column:
    """A tentative column is certain if the plan names it, or if the data need it."""
    is_needed = column.instead_of is not None and column.instead_of not in positions
    if isinstance(column, Field) and (column.name in asked or is_needed):
        return replace(column, tentative=False)
    return column


def _refuse_opaque(grid: Grid, needed: set[int], request: Request) -> None:
    raise_all(
        [
            InputError(
                f"the column '{grid.headers[at]}' of {request.origin} holds {what}, which cannot "
                "be read as cells",
                "Export it with one number, date or text in each row; or, if it is not needed, "
                f'add ignore = ["{grid.headers[at]}"]',
                setting="file",
            )
            for at, what in grid.opaque.items()
            if at in needed
        ]
    )


def _without_empty_rows(grid: Grid, is_open_ended: bool) -> Grid:
    filled = np.zeros(len(grid.row_numbers), bool)
    for header, cells in zip(grid.headers, grid.columns, strict=True):
        if header or is_open_ended:
            filled |= cells.filled
    if filled.all():
        return grid
    columns = [cells[filled] for cells in grid.columns]
    return replace(grid, columns=columns, row_numbers=grid.row_numbers[filled])


def _ignored(grid: Grid, request: Request) -> Iterator[int]:
    for name in filter(None, request.wanted.ignored):
        if not (found := headers.find_header(name, grid.headers)):
            advice = suggest(name, filter(None, grid.headers))
            request.warn(f"{request.origin} has no column '{name}'. {advice}", "ignore", None)
        yield from found


def _nameless(grid: Grid, request: Request, positions: Mapping[str, int]) -> list[str]:
    """Names for the columns that have no header, with a warning if they hold numbers."""
    found = dict(tidying.unheaded(grid, set(positions.values())))
    numeric = [str(position + 1) for position, is_data in found.items() if is_data]
    if numeric and "" not in request.wanted.ignored:
        wide = "If they are more failures of each row's system, use 'layout = wide'. Otherwise give"
        request.warn(
            f"the numbers in column{'s' * (len(numeric) > 1)} {', '.join(numeric[:12])} have no "
            f"header, and are not read. {wide if 'system' in positions else 'Give'} them a header, "
            'or add ignore = [""]',
            "file",
            None,
        )
    return [f"column {position + 1} (no header)" for position in found]


def _spare(grid: Grid, taken: set[int]) -> Iterator[Spare]:
    for position, (header, cells) in enumerate(zip(grid.headers, grid.columns, strict=True)):
        if position not in taken:
            yield Spare(position, header, cells, holds_numbers(cells), holds_dates(cells))


def _check_widths(grid: Grid, locate: Callable[[int, int | None], Place]) -> None:
    # An extra cell shifts the row, so `where` cannot be trusted to have judged it.
    raise_all(
        [
            InputError(
                f"this row has more cells than the {len(grid.headers)} of the header",
                "Remove the extra cell; put quotes round a cell that holds the separator.",
                place=locate(number, None),
            )
            for number in grid.overfull[:10]
        ]
    )


def _doubt_totals(
    grid: Grid, totals: Flags, positions: Mapping[str, int], request: Request, rows: Rows
) -> None:
    """Among the data, and as complete as they are, 'Total' may be a kind of failure."""
    complete = np.all([grid.columns[at].filled for at in positions.values()], axis=0)
    is_inside = np.cumsum(~totals[::-1])[::-1] > 0
    for row in np.flatnonzero(totals & complete & is_inside)[:1].tolist():
        message = "this row is left out as totals: if it is data, reword its first cell"
        request.warn(message, None, rows.place(row))


def _totals_rows(grid: Grid) -> Flags:
    count = len(grid.row_numbers)
    undecided, totals = np.ones(count, bool), np.zeros(count, bool)
    for cells in grid.columns:
        if undecided.any():
            # Digits sort before letters, which rules out most cells without looking at each.
            words = undecided & cells.from_on("A")
            labels = cells.where(words).labels
            joined = "\n".join(labels.names).lower()
            if any(word in joined for word in _TOTAL_WORDS):
                totals[words] = labels.mapped(lambda cell: bool(_TOTAL.fullmatch(cell)), bool)
            undecided &= ~cells.filled
    return totals
