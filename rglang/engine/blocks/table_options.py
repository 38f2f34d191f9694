"""What the engine does to any model's table: it describes the modes, and sorts and cuts it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rglang._errors import InputError, suggest
from rglang.api import COUNT, Flag, ListOf, Missing, Table, Text
from rglang.core.settings import Kind
from rglang.core.terms import Terms
from rglang.engine.expressions.values import Infinite

KINDS: dict[str, Kind] = {
    "top": COUNT,
    "columns": ListOf(Text()),
    "sort_by": Text(),
    "descending": Flag(),
}


def in_terms(table: Table, terms: Terms, of_modes: str) -> Table:
    """The same values, with their texts as a reader should see them. If the column `of_modes` has
    modes with descriptions, these are also a last column.
    """
    columns = dict(table.columns)
    for name, cells in columns.items():
        is_text = not isinstance(cells, np.ndarray) or cells.dtype.kind in "OU"
        if is_text and (terms.measure or name == of_modes):
            columns[name] = [terms.cell(cell, name == of_modes) for cell in cells]
    said = [terms.description(str(mode)) for mode in columns.get(of_modes, ())]
    if any(said):
        columns.setdefault("description", said)
    return replace(table, columns=columns)


def _column(table: Table, name: str) -> Any:
    if name not in table.columns:
        raise InputError(f"this table has no column '{name}'", suggest(name, table.columns))
    return table.columns[name]


def _rank(cell: Any) -> tuple[bool, Any] | None:
    """What a cell is sorted by, or None if it has no value. Numbers come before texts."""
    if isinstance(cell, Infinite):
        return False, math.inf
    if cell is None or isinstance(cell, Missing):
        return None
    if isinstance(cell, int | float | np.number | np.bool_):
        return None if math.isnan(cell) else (False, float(cell))
    return (True, str(cell).casefold()) if str(cell) else None


def _order(cells: Sequence[Any], descending: bool) -> list[int]:
    """The rows in order. Ties keep the order that they had, and rows with no value go last."""
    ranks = [_rank(cell) for cell in cells]
    ranked = {row: rank for row, rank in enumerate(ranks) if rank is not None}
    order = sorted(ranked, key=ranked.__getitem__, reverse=descending)
    return order + [row for row, rank in enumerate(ranks) if rank is None]


def arranged(table: Table, options: Mapping[str, Any]) -> Table:
    """The table sorted, then cut to its `top` rows, and then to its `columns`."""
    if options.keys().isdisjoint(KINDS):
        return table
    rows = list(range(len(table)))
    if "sort_by" in options:
        rows = _order(_column(table, options["sort_by"]), options.get("descending", False))
    elif "descending" in options:
        raise InputError("'descending' goes with 'sort_by'", 'Add sort_by = "COLUMN".')
    rows = rows[: int(options.get("top", len(rows)))]
    names = options.get("columns", list(table.columns))
    if not names:
        raise InputError("'columns' is an empty list", "Name a column, or remove it.")
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"'columns' has '{twice[0]}' twice", "Remove one of the two.")
    chosen = {name: _column(table, name) for name in names}
    columns = {
        name: cells[rows] if isinstance(cells, np.ndarray) else [cells[row] for row in rows]
        for name, cells in chosen.items()
    }
    return replace(table, columns=columns)
