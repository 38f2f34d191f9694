"""From a grid to typed rows: matches the columns, and runs the steps that follow from that."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from rglang._errors import InputError, Place, raise_all, suggest
from rglang._phrases import counted
from rglang.api import Column, Labels, Rows
from rglang.data.cells import tidying
from rglang.data.cells.column_reader import ColumnReader
from rglang.data.cells.date_columns import holds_dates
from rglang.data.cells.grid import Cells, Grid
from rglang.data.cells.numbers import holds_numbers
from rglang.data.headers import matching
from rglang.data.request import Request
from rglang.data.shaping.add_up import added_up
from rglang.data.shaping.distinct import Repeats, without_repeats
from rglang.data.shaping.filters import Judge, recoded
from rglang.data.shaping.located import Locate, Located
from rglang.data.shaping.styles import styles_of
from rglang.data.shaping.totals import repeated_headers, totals_rows
from rglang.growth.reading import Field, Spare
from rglang.stats import Floats
from rglang.stats.arrays import Flags


@dataclass(frozen=True)
class _Locator:
    locate: Locate
    positions: Mapping[str, int]

    def __call__(self, row_number: int, column: str) -> Place:
        return self.locate(row_number, self.positions.get(column))


def read_rows(table: Located, request: Request) -> Rows:
    grid, wanted = table.grid, request.wanted
    positions, addends = _matched(grid, request)
    for message, number in grid.doubts:
        request.warn(message, "file", None if number is None else table.locate(number, None))
    ignored = set(_ignored(grid, request))
    grouped = _found(request.grouped_by, grid)
    labelling = {at for at, header in enumerate(grid.headers) if header in table.labelling}
    added = {at for each in addends.values() for at in each}
    grid.refuse_opaque({*positions.values(), *_found(wanted.named, grid)}, request.origin)
    nameless = [] if wanted.is_open_ended else _nameless(grid, request, positions)
    notes, table = list(table.notes), replace(table, grid=grid.without_empty(wanted.is_open_ended))
    omitted = repeated_headers(table, set(positions.values()) - labelling, request)
    compared = _compared(grid, request)
    written = tidying.with_dittos_filled(
        table.grid, {*positions.values(), *added, *compared}, notes
    )
    grid = recoded(written, request, positions)
    asked = frozenset(wanted.mapping if request.is_file else positions)
    declared = {c.name: _settled(c, asked, positions) for c in wanted.columns}
    count, typed, others = len(grid.row_numbers), dict[str, Floats | Labels](), dict[str, Cells]()
    names: dict[str, str] = {}
    locator, origin = _Locator(table.locate, positions), table.origin or table.sources[0]
    rows = Rows(count, typed, declared, others, grid.row_numbers, locator, origin, names)
    rows._reading = replace(
        rows._reading,
        is_file=request.is_file,
        asked=asked,
        notes=notes,
        sources=table.sources,
        rows_read=table.rows_read,
        labelling=table.labelling,
    )
    for name, position in positions.items():
        if omit := declared[name].omit:
            omitted |= grid.columns[position].labels.mapped(omit, bool)
    _check_widths(grid, table.locate)
    totals = totals_rows(replace(table, grid=grid), positions.values(), request)
    if totals.any():
        omitted |= totals
        notes.append(f"left out as totals: {counted(totals.sum(), 'row')}")
    reader = ColumnReader(grid, request, rows, positions, omitted, np.ones(count, bool))
    reader.addends = addends
    if request.kind:
        spare = list(_spare(grid, {*positions.values(), *ignored, *grouped, *labelling, *added}))
        across = request.kind.columns_across(list(positions), spare, reader.header_dates)
        grid.refuse_opaque(set(across), request.origin)
        declared |= {column.name: column for column in across.values()}
        positions |= {column.name: position for position, column in across.items()}
    names |= {name: grid.headers[position] for name, position in positions.items()}
    names |= {name: " + ".join(grid.headers[at] for at in each) for name, each in addends.items()}
    is_timed = request.kind and any(matching.is_time(declared[name]) for name in positions)
    units = (
        tidying.unit_column(grid, {*positions.values(), *ignored}, request) if is_timed else None
    )
    if units is not None:
        reader.units = grid.columns[units]
        notes.append(f"'{grid.headers[units]}' gives the unit of each row's time")
    reader.mark = request.decimal or reader.decimal_mark()
    judge = Judge(written, reader)
    kept, watched = judge.kept_rows()
    reader.kept = kept
    rows._ignored = omitted | ~kept
    rows.stop()
    certain = {at for name, at in positions.items() if not matching.is_tentative(declared[name])}
    rest = [at for at, header in enumerate(grid.headers) if header and at not in certain - added]
    others |= {grid.headers[at]: grid.columns[at] for at in rest}
    if wanted.is_looked_up:
        others |= {name: grid.columns[at] for name, at in positions.items() if name not in addends}
        styles = styles_of(grid, request, positions, addends, ignored)
        rows._reading = replace(rows._reading, styles=styles)
    filters = [(each.name, each.column) for each in judge.verdicts]
    tested, silent = dict(filters), {units, *labelling, *added}
    distinct = [] if isinstance(request.distinct, bool | None) else request.distinct
    rows._reading = replace(
        rows._reading,
        dated=frozenset(grid.headers[at] for at in rest if holds_dates(grid.columns[at])),
        filters=filters,
        spare=[
            *(
                grid.headers[at]
                for at in rest
                if grid.headers[at] not in tested and at not in silent
            ),
            *nameless,
        ],
        ignored=frozenset(grid.headers[at] for at in ignored),
        looked_up={grid.headers[at] for at in grouped | _found(distinct, grid)},
        keys=frozenset(grid.headers[at] for at in _found(request.keys, grid)),
        watched=watched,
    )
    for name in sorted(positions, key=positions.__getitem__):
        typed[name] = added_up(reader, name) if name in addends else reader.read(name)
    rows.stop()
    rows._ignored = None
    repeats = Repeats(grid, rows, positions, request)
    if request.distinct:
        is_first = ~repeats.to_leave_out(kept, omitted)
        rows = without_repeats(rows, ~is_first, kept)
        kept, omitted, totals = kept[is_first], omitted[is_first], totals[is_first]
    elif request.distinct is None and (request.counts_rows or len(table.sources) > 1):
        repeats.warn_of_doubles(kept & ~omitted)
    return _used(rows, kept, omitted, totals)


def _used(rows: Rows, kept: Flags, omitted: Flags, totals: Flags) -> Rows:
    """The rows that the filters keep, less those that are omitted, in which time still passed."""
    if (omitted & kept).any():
        numbers = {k: each for k, each in rows._columns.items() if not isinstance(each, Labels)}
        rows._totals = {
            name: np.nancumsum(each * (kept & ~totals)) for name, each in numbers.items()
        }
    used = kept & ~omitted
    return rows if used.all() else rows._only(used, rows.count - int(kept.sum()))


def _found(names: Iterable[str], grid: Grid) -> set[int]:
    return {at for name in names for at in matching.find_header(name, grid.headers)}


def _compared(grid: Grid, request: Request) -> set[int]:
    """The columns that `distinct` or another block's lookup may use, besides those declared."""
    if request.distinct is True or request.wanted.is_looked_up:
        return set(range(len(grid.headers)))
    return _found(request.distinct or (), grid)


def _matched(grid: Grid, request: Request) -> tuple[dict[str, int], dict[str, list[int]]]:
    """The position of each declared column; and of all the addends of those that are sums."""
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
    """A tentative column is certain if the plan names it, or if the data need it."""
    is_needed = column.instead_of is not None and column.instead_of not in positions
    if isinstance(column, Field) and (column.name in asked or is_needed):
        return replace(column, tentative=False)
    return column


def _ignored(grid: Grid, request: Request) -> Iterator[int]:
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


def _check_widths(grid: Grid, locate: Locate) -> None:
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
