"""From a grid to typed rows: matches the columns, and filters the rows."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rglang._errors import InputError, Place, nearest, raise_all
from rglang.api import Labels, Rows
from rglang.data import headers
from rglang.data.columns import ColumnReader, Request, canonical
from rglang.data.grid import Grid, cell_text
from rglang.stats import Floats

_TOTAL = re.compile(r"((grand|sub)[ -]?)?(totals?|sum|summe|gesamt|average)\s*:?", re.IGNORECASE)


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
    declared = {column.name: column for column in request.wanted.columns}
    kept = np.isin(grid.row_numbers, grid.overfull)
    for header, cells in zip(grid.headers, grid.columns, strict=True):
        if header:
            kept |= cells.text != ""
    read = int(kept.sum())
    kept = _apply_where(grid, request, positions, kept)
    filtered = read - int(kept.sum())
    whole = grid
    if not kept.all():
        columns = [cells.only(kept) for cells in grid.columns]
        grid = replace(grid, columns=columns, row_numbers=grid.row_numbers[kept])
    others = {
        header: cells.text
        for index, (header, cells) in enumerate(zip(grid.headers, grid.columns, strict=True))
        if header and index not in positions.values()
    }
    count, typed = len(grid.row_numbers), dict[str, Floats | Labels]()
    origin = request.origin + (f" ({grid.note})" if grid.note else "")
    written = {name: grid.headers[position] for name, position in positions.items()}
    locator = _Locator(locate, positions)
    rows = Rows(
        count, typed, declared, others, grid.row_numbers, locator, origin, written, filtered
    )
    rows._ignored = np.zeros(count, bool)
    for name, position in positions.items():
        if omit := declared[name].omit:
            rows._ignored |= grid.columns[position].labels.mapped(omit, bool)
    _check_shape(grid, rows, whole.overfull, locate)
    reader = ColumnReader(grid, request, rows, positions)
    mark = request.decimal or reader.decimal_mark(whole)
    for name, position in sorted(positions.items(), key=lambda item: item[1]):
        typed[name] = reader.column(declared[name], grid.columns[position], mark)
    rows.stop()
    rows._leave_out_ignored()
    return rows


def _comparable(text: str) -> str:
    return " ".join(canonical(text).split()).casefold()


def _matches(cell: str, wanted: Sequence[Any]) -> bool:
    if _comparable(cell) in (_comparable(cell_text(each)) for each in wanted):
        return True
    with suppress(ValueError):
        return any(type(each) is float and float(cell.replace(",", ".")) == each for each in wanted)
    return False


def _apply_where(grid: Grid, request: Request, positions: Mapping[str, int], kept: Any) -> Any:
    errors = []
    had_rows, warned = kept.any(), False
    for name, wanted in request.where.items():
        column = request.wanted.column_for(name)
        found = headers.find_header(name, grid.headers)
        if column and column.name in positions and (not found or name in request.wanted.mapping):
            found = [positions[column.name]]
        if len(found) != 1:
            error = headers.no_such_header(name, grid.headers, request.origin, f"where.{name}")
            if found:
                message = f"{request.origin} has {len(found)} columns named '{name}'"
                error = InputError(message, "Rename one of them.", setting=f"where.{name}")
            errors.append(error)
            continue
        labels = grid.columns[found[0]].labels
        for item in wanted:
            if not any(_matches(cell, [item]) for cell in labels.names):
                near = nearest(cell_text(item), labels.names[:5000])
                hint = f"; did you mean '{near}'?" if near else ""
                message = f"no row of {request.origin} has {name} = '{cell_text(item)}'{hint}"
                request.warn(message, f"where.{name}", None)
                warned = True
        kept = kept & labels.mapped(lambda cell, items=wanted: _matches(cell, items), bool)  # type: ignore[misc]
    raise_all(errors)
    if had_rows and not kept.any() and not warned:
        request.warn(f"no row of {request.origin} meets all of 'where' at once", "where", None)
    return kept


def _check_shape(
    grid: Grid, rows: Rows, overfull: list[int], locate: Callable[[int, int | None], Place]
) -> None:
    # An extra cell shifts the row, so `where` cannot be trusted to have judged it.
    raise_all(
        [
            InputError(
                f"this row has more cells than the {len(grid.headers)} of the header",
                "Remove the extra cell; put quotes round a cell that holds the separator.",
                place=locate(number, None),
            )
            for number in overfull[:10]
        ]
    )
    undecided = np.ones(rows.count, bool)
    totals = np.zeros(rows.count, bool)
    for cells in grid.columns:
        if undecided.any():
            # Digits sort before letters, which rules out most cells without looking at each.
            words = np.flatnonzero(undecided & (cells.text >= "A"))
            labels = Labels.of(cells.text[words].tolist())
            totals[words] = labels.mapped(lambda text: bool(_TOTAL.fullmatch(text)), bool)
            undecided &= cells.text == ""
    rows.flag(totals, "", lambda _: "this is a totals row, not data", "Remove the row.")
    rows.stop()
