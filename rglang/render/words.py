"""Writes values as text for the plan's author, and makes a user's text safe to show."""

import datetime
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from rglang._numbers import number_text, p_value_text, percent_text
from rglang.api import Missing, Table
from rglang.core.terms import Reworded
from rglang.growth.dates import date_text
from rglang.reporting.outputs import Requirement, TestResult, Value

# Control characters, and those that reorder text or are not valid in XML.
_UNSAFE = re.compile("[\0-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_MOST_ITEMS = 20


def safe(text: str) -> str:
    """The text on one line, with each control character spelt out so that a terminal cannot act on
    it.
    """
    return _UNSAFE.sub(lambda m: " " if m[0] in "\t\n" else ascii(m[0])[1:-1], text)


def plain_cell(cell: Any) -> Any:
    """A table's cell as None, a flag, a text, or a number that is an int if it is whole."""
    if isinstance(cell, np.generic):
        cell = cell.item()
    if isinstance(cell, float):
        if not math.isfinite(cell):
            return None
        return int(cell) if cell.is_integer() and abs(cell) < 1e15 else cell
    if isinstance(cell, list | tuple):
        return [plain_cell(item) for item in cell]
    if cell is None or isinstance(cell, Missing):
        return None
    if isinstance(cell, datetime.date):
        return date_text(cell)
    return cell if isinstance(cell, int | str) else str(cell)


def plain_rows(table: Table, start: int = 0, stop: int | None = None) -> Iterator[list[Any]]:
    """The table's rows from `start` to `stop`, with each cell as `plain_cell` gives it."""
    parts = [column[start:stop] for column in table.columns.values()]
    columns = [part.tolist() if isinstance(part, np.ndarray) else part for part in parts]
    return ([plain_cell(cell) for cell in row] for row in zip(*columns, strict=True))


def cell_text(cell: Any, digits: int = 4) -> str:
    """A plain cell as text, with `digits` significant figures. A long list is cut short."""
    if cell is None or isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, list):
        shown = ", ".join(cell_text(item, digits) for item in cell[:_MOST_ITEMS])
        return f"[{shown}, ... {len(cell):,} in all]" if len(cell) > _MOST_ITEMS else f"[{shown}]"
    if isinstance(cell, Reworded):
        return safe(cell.reading)
    return number_text(cell, digits) if isinstance(cell, int | float) else safe(cell)


def _part_text(part: Any, value: Value, digits: int = 4) -> str:
    """A value or one of its limits, as a percentage if the plan asks for that."""
    if value.as_percent and isinstance(part, float):
        return f"{number_text(100 * part, digits)}%"
    if value.as_percent and isinstance(part, list):
        return cell_text([_part_text(item, value, digits) for item in part])
    return cell_text(part, digits)


def value_text(value: Value, digits: int = 4) -> str:
    return f"{_part_text(value.value, value, digits)} {safe(value.unit)}".rstrip()


def detail_text(value: Value) -> str:
    """The text after a value: its interval with the level and method, or the reason that it has
    none.
    """
    interval = value.interval
    if interval is None:
        return safe(value.reason)
    if interval.lower is None and interval.upper is None:
        return safe(f"no interval: {interval.reason}")
    method = interval.method + (", approximate" if interval.approximate else "")
    lower, upper = _part_text(interval.lower, value), _part_text(interval.upper, value)
    if value.value is None and interval.upper is None:
        level = value.level and replace(value.level, confidence=1 - value.level.tail, sides=1)
        return safe(f"at least {lower} ({level}, {method}); {value.reason}")
    text = f"{lower} to {upper} ({value.level}, {method})"
    return safe(f"{text}; {interval.reason}" if "none" in (lower, upper) else text)


def test_text(test: TestResult) -> str:
    critical = f"critical {cell_text(test.critical)} at {percent_text(test.significance)}"
    return safe(f"{test.verdict} ({test.method}; {critical}; {p_value_text(test.p_value)})")


def evidence(requirement: Requirement) -> str:
    """What a requirement found, with enough digits to show why it passed or failed."""
    sides = [requirement.actual, *filter(None, [requirement.expected])]
    if reason := next((side.reason for side in sides if side.value is None), None):
        return "none" if requirement.passed else safe(f"none: {reason}")
    texts = [value_text(side, 6) for side in sides]
    if len(set(texts)) < len(texts) and not requirement.passed:
        texts = [value_text(side, 12) for side in sides]
    return texts[0] if requirement.passed else " against ".join(texts)
