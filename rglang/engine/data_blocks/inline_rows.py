"""The rows written in a plan itself, as a pipe table or as lists, laid out as a grid."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from rglang._errors import InputError, Place
from rglang._phrases import counted
from rglang._units import Unit
from rglang.api import AGE, Column, Missing, Number, Text
from rglang.data.cells.grid import Cells, Grid
from rglang.data.headers.matching import Wanted, is_time
from rglang.engine.evaluator import Evaluator
from rglang.engine.expressions.coerce import coerce
from rglang.engine.expressions.date_values import refuse_date_like_numbers
from rglang.engine.expressions.quantities import Percent, Quantity
from rglang.engine.expressions.values import NONE, EstimateValue, Unknown, describe
from rglang.engine.problems import failure, gather, mistake
from rglang.growth.reading import ClockTime
from rglang.syntax import tree
from rglang.syntax.pipe_table import cell_span, cell_value, lines_of
from rglang.syntax.source import Span


@dataclass(frozen=True)
class _TableRows:
    """Gives the place in the plan of a row or cell of a pipe table."""

    span: Span
    extents: Sequence[tuple[int, int]]

    def __call__(self, number: int, column: int | None) -> Place:
        row = Span(self.span.source, *self.extents[number - 1])
        return Place(f"row {number}", row if column is None else cell_span(row, column))


@dataclass(frozen=True)
class ListRows:
    """Gives the place in the plan of a cell, where each column is a list."""

    lists: Sequence[tree.Node]

    def __call__(self, number: int, column: int | None) -> Place:
        node = self.lists[column or 0]
        item = node.items[number - 1] if isinstance(node, tree.Items) else node
        return Place(f"row {number}", item.span)


def cells_of(evaluator: Evaluator, node: tree.Node) -> Any:
    """Evaluates a value, taking any undefined bare word as text, as in `result = [S, F]`."""
    if isinstance(node, tree.Items):
        return gather(partial(cells_of, evaluator), node.items)
    if isinstance(node, tree.Name) and node.word not in ("true", "false", "none"):
        return evaluator.with_words(node, Text(bare=True))
    return evaluator.evaluate(node)


def table_grid(parts: Sequence[tree.Rows], spans: dict[str, Span]) -> tuple[Grid, _TableRows]:
    header, *lines = (line for line in lines_of(parts) if not line.is_rule)
    span = Span(parts[0].span.source, header.start, header.end)
    headers, width = [cell_value(cell) for cell in header.cells], len(header.cells)
    for index, name in enumerate(headers):
        spans[f"|{name}"] = cell_span(span, index)
    if not all(headers):
        raise mistake(span, "a column of this table has no name", "Name each column.")
    locate = _TableRows(span, [line[:2] for line in lines])
    for number, line in enumerate(lines, 1):
        if len(line.cells) != width:
            raise InputError(
                f"this row has {counted(len(line.cells), 'cell')}, but the header has {width}",
                "Give it a cell for each column, empty if need be; write a bar in text as \\|.",
                place=locate(number, None),
            )
    columns = [Cells.of_text([cell_value(line.cells[i]) for line in lines]) for i in range(width)]
    return Grid(headers, columns, np.arange(1, len(lines) + 1)), locate


def lists_grid(evaluator: Evaluator, lists: Sequence[tree.Setting], wanted: Wanted) -> Grid | None:
    """The grid of columns that are given as lists, or None if a check cannot know their values."""
    columns = gather(lambda item: _list(evaluator, item, wanted.column_for(item.name.word)), lists)
    if None in columns:
        return None
    lengths = [len(column.text) for column in columns]
    for item, length in zip(lists, lengths, strict=True):
        if length != lengths[0]:
            first = lists[0].name.word
            items = counted(length, "item")
            message = f"'{item.name.word}' has {items}, but '{first}' has {lengths[0]}"
            raise mistake(item.name.span, message, "Give every list one item for each row.")
    return Grid([item.name.word for item in lists], columns, np.arange(1, lengths[0] + 1))


def _list(evaluator: Evaluator, item: tree.Setting, column: Column | None) -> Cells | None:
    numeric = column is not None and isinstance(column.kind, Number)
    values = evaluator.evaluate(item.value) if numeric else cells_of(evaluator, item.value)
    if isinstance(values, Unknown):
        return None
    if not isinstance(values, list):
        message = f"column '{item.name.word}' must be a list, not {describe(values)}"
        raise mistake(item.value.span, message, "Put its values in square brackets.")
    if any(isinstance(value, Unknown) for value in values):
        return None
    cells = list(values)
    for index, value in enumerate(values):
        try:
            cells[index] = (
                value if type(value) is float else _cell(value, item, column, evaluator.unit)
            )
        except InputError as error:
            error.place = ListRows([item.value])(index + 1, 0)
            raise failure(error, item.span) from None
    return Cells.of_values(cells)


def _cell(value: Any, item: tree.Setting, column: Column | None, unit: Unit) -> Any:
    """Convert a list item to a table cell, so that lists and tables are read alike."""
    if isinstance(value, EstimateValue):
        value = value.point
    if column is not None and (column.kind == "date" or is_time(column)):
        refuse_date_like_numbers([value])
    if isinstance(value, Percent):
        return f"{value * 100:.15g}%"
    if isinstance(value, Quantity) and column is not None and isinstance(column.kind, ClockTime):
        return coerce(value, column.kind, item.name.word, unit)
    if isinstance(value, Quantity):
        timed = column is not None and is_time(column)
        kind = replace(AGE, at_least=None) if timed else Number()
        return f"{coerce(value, kind, item.name.word, unit):.17g} {unit.name if timed else ''}"
    if value is NONE or isinstance(value, str | bool | float | datetime.date):
        return None if value is NONE else float(value) if isinstance(value, float) else value
    cause = f": {value.reason}" if isinstance(value, Missing) else ""
    raise InputError(f"a cell cannot be {describe(value)}{cause}", "Give a number or a text.")
