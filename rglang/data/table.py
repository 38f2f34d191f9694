"""Turns a grid into typed rows: matches its columns, filters it, and reads its cells."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from rglang._errors import InputError, Place, raise_all, suggest
from rglang._phrases import counted, listing, plural
from rglang.api import Column, Labels, Rows
from rglang.data.cells import tidying
from rglang.data.cells.column_reader import ColumnReader
from rglang.data.cells.date_columns import holds_dates
from rglang.data.cells.grid import Grid
from rglang.data.cells.numbers import holds_numbers
from rglang.data.headers import matching
from rglang.data.request import Request
from rglang.data.shaping.add_up import added_up
from rglang.data.shaping.distinct import DuplicateRows, without_repeats
from rglang.data.shaping.filters import RowFilter, recoded
from rglang.data.shaping.located import Locate, Located
from rglang.data.shaping.styles import styles_of
from rglang.data.shaping.totals import repeated_headers, totals_rows
from rglang.growth.reading import Field, Spare
from rglang.stats.arrays import Flags


@dataclass(frozen=True)
class _Locator:
    """Gives the place of a cell, from its row's number and its declared column's name."""

    locate: Locate
    positions: Mapping[str, int]

    def __call__(self, row_number: int, column: str) -> Place:
        return self.locate(row_number, self.positions.get(column))


@dataclass
class _ColumnRoles:
    """What each column of a grid is for. Columns are given by their positions in the grid."""

    positions: dict[str, int]  # of each declared column, by its name
    addends: dict[str, list[int]]  # the columns that add up to each declared sum
    ignored: set[int]  # named in `ignore`
    grouped: set[int]  # named in an analysis's `by`
    labelling: set[int]  # the columns `file` and `sheet`, if appending added them
    nameless: list[str]  # what to call the columns that have cells but no header
    units: int | None = None  # the column that gives the unit of each row's times

    @property
    def all_addends(self) -> set[int]:
        return {at for each in self.addends.values() for at in each}


def read_rows(table: Located, request: Request) -> Rows:
    """The rows that a data block uses, with each declared column read as its kind.

    The steps fill in one `Rows`, and their order is also the order of their messages.
    """
    roles = _assign_roles(table, request)
    table = replace(table, grid=table.grid.without_empty(request.wanted.is_open_ended))
    omitted = repeated_headers(table, set(roles.positions.values()) - roles.labelling, request)
    as_written, notes = _fill_dittos(table, roles, request)
    table = replace(table, grid=recoded(as_written, request, roles.positions))

    rows = _start_rows(table, roles, request, notes)
    omitted |= _omitted_by_columns(table.grid, roles, rows)
    _check_widths(table.grid, table.locate)
    totals = _find_totals(table, roles, request, notes)
    omitted |= totals

    reader = _prepare_reader(table.grid, roles, request, rows, omitted)
    _apply_filters(as_written, reader)
    _keep_other_columns(roles, reader)
    _read_declared_columns(roles, reader)
    return _without_unused_rows(reader, totals)


def _assign_roles(table: Located, request: Request) -> _ColumnRoles:
    """Matches the headers with the plan, and passes on the file reader's warnings."""
    grid, wanted = table.grid, request.wanted
    positions, addends = _matched(grid, request)
    for message, number in grid.doubts:
        request.warn(message, "file", None if number is None else table.locate(number, None))
    ignored = set(_ignored(grid, request))
    grid.refuse_opaque({*positions.values(), *_found(wanted.named, grid)}, request.origin)
    return _ColumnRoles(
        positions,
        addends,
        ignored,
        grouped=_found(request.grouped_by, grid),
        labelling={at for at, header in enumerate(grid.headers) if header in table.labelling},
        nameless=[] if wanted.is_open_ended else _nameless(grid, request, positions),
    )


def _fill_dittos(table: Located, roles: _ColumnRoles, request: Request) -> tuple[Grid, list[str]]:
    """The grid with ditto marks filled in where they will be read, and the notes so far."""
    notes = list(table.notes)
    read = {*roles.positions.values(), *roles.all_addends, *_compared(table.grid, request)}
    return tidying.with_dittos_filled(table.grid, read, notes), notes


def _start_rows(table: Located, roles: _ColumnRoles, request: Request, notes: list[str]) -> Rows:
    """Return a `Rows` with source locations and declared columns, but no cells yet."""
    wanted, numbers = request.wanted, table.grid.row_numbers
    asked = frozenset(wanted.mapping if request.is_file else roles.positions)
    declared = {c.name: _settled(c, asked, roles.positions) for c in wanted.columns}
    locator, origin = _Locator(table.locate, roles.positions), table.origin or table.sources[0]
    rows = Rows(len(numbers), {}, declared, {}, numbers, locator, origin, {})
    rows._reading = replace(
        rows._reading,
        is_file=request.is_file,
        asked=asked,
        notes=notes,
        sources=table.sources,
        rows_read=table.rows_read,
        labelling=table.labelling,
    )
    return rows


def _omitted_by_columns(grid: Grid, roles: _ColumnRoles, rows: Rows) -> Flags:
    """The rows that a declared column's `omit` leaves out."""
    omitted = np.zeros(rows.count, bool)
    for name, position in roles.positions.items():
        if omit := rows._declared[name].omit:
            omitted |= grid.columns[position].labels.mapped(omit, bool)
    return omitted


def _find_totals(table: Located, roles: _ColumnRoles, request: Request, notes: list[str]) -> Flags:
    totals = totals_rows(table, roles.positions.values(), request)
    if totals.any():
        notes.append(f"left out as totals: {counted(totals.sum(), 'row')}")
    return totals


def _prepare_reader(
    grid: Grid, roles: _ColumnRoles, request: Request, rows: Rows, omitted: Flags
) -> ColumnReader:
    """A reader that knows every column to read, the column of units and the decimal mark."""
    kept = np.ones(rows.count, bool)
    reader = ColumnReader(
        grid, request, rows, roles.positions, omitted, kept, addends=roles.addends
    )
    _declare_columns_across(roles, reader)
    rows._headers = {name: grid.headers[at] for name, at in roles.positions.items()} | {
        name: " + ".join(grid.headers[at] for at in each) for name, each in roles.addends.items()
    }
    if request.kind and any(matching.is_time(rows._declared[name]) for name in roles.positions):
        taken = {*roles.positions.values(), *roles.ignored}
        roles.units = tidying.unit_column(grid, taken, request)
    if roles.units is not None:
        reader.units = grid.columns[roles.units]
        note = f"'{grid.headers[roles.units]}' gives the unit of each row's time"
        rows._reading.notes.append(note)
    reader.mark = request.decimal or reader.decimal_mark()
    return reader


def _declare_columns_across(roles: _ColumnRoles, reader: ColumnReader) -> None:
    """Lets a data kind with a wide layout claim the spare columns, such as one for each month."""
    grid, request, rows = reader.grid, reader.request, reader.rows
    if not request.kind:
        return
    taken = roles.ignored | roles.grouped | roles.labelling | roles.all_addends
    spare = list(_spare(grid, {*roles.positions.values(), *taken}))
    across = request.kind.columns_across(list(roles.positions), spare, reader.header_dates)
    grid.refuse_opaque(set(across), request.origin)
    rows._declared = {**rows._declared, **{column.name: column for column in across.values()}}
    roles.positions.update({column.name: position for position, column in across.items()})


def _apply_filters(as_written: Grid, reader: ColumnReader) -> None:
    """Runs `where` and `unless`, so that bad cells in the rows that they drop are not reported."""
    rows, row_filter = reader.rows, RowFilter(as_written, reader)
    reader.kept, watched = row_filter.kept_rows()
    rows._ignored = reader.omitted | ~reader.kept
    rows.stop()
    filters = [(each.name, each.column) for each in row_filter.verdicts]
    rows._reading = replace(rows._reading, filters=filters, watched=watched)


def _keep_other_columns(roles: _ColumnRoles, reader: ColumnReader) -> None:
    """Keeps the undeclared columns as text, and records which of them nothing has used."""
    grid, request, rows, positions = reader.grid, reader.request, reader.rows, roles.positions
    headers = grid.headers
    certain = {at for n, at in positions.items() if not matching.is_tentative(rows._declared[n])}
    certain -= roles.all_addends
    rest = [at for at, header in enumerate(headers) if header and at not in certain]
    others = {headers[at]: grid.columns[at] for at in rest}
    if request.wanted.is_looked_up:
        others |= {n: grid.columns[at] for n, at in positions.items() if n not in roles.addends}
        styles = styles_of(grid, request, positions, roles.addends, roles.ignored)
        rows._reading = replace(rows._reading, styles=styles)
    rows._others = others
    filtered = dict(rows._reading.filters)
    used = {roles.units, *roles.labelling, *roles.all_addends}
    unused = [headers[at] for at in rest if headers[at] not in filtered and at not in used]
    distinct = [] if isinstance(request.distinct, bool | None) else request.distinct
    rows._reading = replace(
        rows._reading,
        dated=frozenset(headers[at] for at in rest if holds_dates(grid.columns[at])),
        spare=[*unused, *roles.nameless],
        ignored=frozenset(headers[at] for at in roles.ignored),
        looked_up={headers[at] for at in roles.grouped | _found(distinct, grid)},
        keys=frozenset(headers[at] for at in _found(request.keys, grid)),
    )


def _read_declared_columns(roles: _ColumnRoles, reader: ColumnReader) -> None:
    """Reads the cells from left to right, and then raises all the faults that were found."""
    rows = reader.rows
    rows._columns = {
        name: added_up(reader, name) if name in roles.addends else reader.read(name)
        for name in sorted(roles.positions, key=roles.positions.__getitem__)
    }
    rows.stop()
    rows._ignored = None


def _without_unused_rows(reader: ColumnReader, totals: Flags) -> Rows:
    """Applies `distinct`, or warns of doubled rows, and then drops every row that is not used."""
    request, rows, kept, omitted = reader.request, reader.rows, reader.kept, reader.omitted
    duplicates = DuplicateRows(reader.grid, rows, reader.positions, request)
    if request.distinct:
        is_first = ~duplicates.to_leave_out(kept, omitted)
        rows = without_repeats(rows, ~is_first, kept)
        kept, omitted, totals = kept[is_first], omitted[is_first], totals[is_first]
    elif request.distinct is None and (request.counts_rows or len(rows._reading.sources) > 1):
        duplicates.warn_of_doubles(kept & ~omitted)
    return _used(rows, kept, omitted, totals)


def _used(rows: Rows, kept: Flags, omitted: Flags, totals: Flags) -> Rows:
    """The rows that the filters keep and that are not omitted.

    Time still passed in an omitted row, so running totals are taken before those rows are dropped.
    """
    if (omitted & kept).any():
        numbers = {k: each for k, each in rows._columns.items() if not isinstance(each, Labels)}
        rows._totals = {
            name: np.nancumsum(each * (kept & ~totals)) for name, each in numbers.items()
        }
    used = kept & ~omitted
    return rows if used.all() else rows._only(used, rows.count - int(kept.sum()))


def _found(names: Iterable[str], grid: Grid) -> set[int]:
    """The positions of all the headers that these names match."""
    return {at for name in names for at in matching.find_header(name, grid.headers)}


def _compared(grid: Grid, request: Request) -> set[int]:
    """The columns that `distinct` or another block's lookup may use, besides those declared."""
    if request.distinct is True or request.wanted.is_looked_up:
        return set(range(len(grid.headers)))
    return _found(request.distinct or (), grid)


def _matched(grid: Grid, request: Request) -> tuple[dict[str, int], dict[str, list[int]]]:
    """The position of each declared column, and the positions of the columns in each sum."""
    wanted = request.wanted
    positions = matching.match_columns(
        wanted,
        grid.headers,
        request.origin,
        request.is_file,
        lambda message: request.warn(message, "file", None),
    )
    for column in filter(matching.gives_way, wanted.columns):
        if column.name in positions and column.name not in wanted.mapping:
            cells = grid.columns[positions[column.name]]
            if not (holds_dates if column.kind == "date" else holds_numbers)(cells):
                del positions[column.name]
    addends = {
        name: [
            matching.only_header(h, grid.headers, request.origin, f"columns.{name}") for h in each
        ]
        for name, each in wanted.addends.items()
    }
    for name, found in addends.items():
        if len(set(found)) < len(found):
            message = f"'{name}' adds up one column twice"
            raise InputError(message, "List each once.", setting=f"columns.{name}")
    return positions, addends


def _settled(column: Column, asked: frozenset[str], positions: Mapping[str, int]) -> Column:
    """Return the column, no longer tentative if the plan names it or the data need it."""
    is_needed = column.instead_of is not None and column.instead_of not in positions
    if isinstance(column, Field) and (column.name in asked or is_needed):
        return replace(column, tentative=False)
    return column


def _ignored(grid: Grid, request: Request) -> Iterator[int]:
    """Yields the positions that `ignore` names, and warns of any name that matches no header."""
    for name in filter(None, request.wanted.ignored):
        if not (found := matching.find_header(name, grid.headers)):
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
            f"the numbers in {plural(len(numeric), 'column')} {listing(numeric, 12)} have no "
            f"header, and are not read. {wide if 'system' in positions else 'Give'} them a header, "
            'or add ignore = [""]',
            "file",
            None,
        )
    return [f"column {position + 1} (no header)" for position in found]


def _spare(grid: Grid, taken: set[int]) -> Iterator[Spare]:
    """Describes each column that is not `taken`, for a data kind that may want it."""
    for position, (header, cells) in enumerate(zip(grid.headers, grid.columns, strict=True)):
        if position not in taken:
            yield Spare(position, header, cells, holds_numbers(cells), holds_dates(cells))


def _check_widths(grid: Grid, locate: Locate) -> None:
    # An extra cell shifts the others along, so the row is refused even if `where` would drop it.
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
