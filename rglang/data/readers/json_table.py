"""Reads JSON and JSON Lines as a table: a row for each object, and a column for each key."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from rglang import _limits
from rglang._errors import InputError, Place, suggest
from rglang._phrases import counted, listing, plural
from rglang.data.cells.grid import Cells, Grid
from rglang.growth.reading import ROWS_SHOWN

SUFFIXES = (".json", ".jsonl", ".ndjson")
_TABLE = (
    'A table is a list of objects, as in [{"date": "2026-01-31"}], or an object that holds one.'
)
_SPACE = re.compile(r"\s*")

# The keys under which issue trackers give the total number of records in a paginated export.
_TOTAL = re.compile(r"total_?(count|results|size)?|@odata\.count", re.IGNORECASE)


class NoRows(InputError):
    """The file holds an empty list. That is allowed if it is one of several files in a block."""


class _Number(str):
    """A number as it was written, so that a long serial number keeps its digits."""


def is_json(text: str, name: str) -> bool:
    """Whether the text is JSON.

    The test is stricter without a JSON suffix, since a CSV file's header may begin with a bracket.
    """
    opening = (
        r'[\[{]|/[/*]|```|"[^"\n]*"\s*$|[\w.+-]+\s*$' if name.lower().endswith(SUFFIXES) else None
    )
    return bool(re.match(r"\s*(?:" + (opening or r'(\[\s*)?\{\s*"[^"\n]*"\s*:') + ")", text))


def holds_lists(text: str, name: str) -> bool:
    """Whether the text is a single JSON object, whose lists can be chosen with `sheet`."""
    is_object = is_json(text, name) and re.match(r"\s*\{", text)
    return bool(is_object) and not _is_lines(_documents(text, name)[0], name)


def _is_lines(values: list[Any], origin: str) -> bool:
    """Whether the values are the rows of a JSON Lines file."""
    has_suffix = origin.lower().endswith(SUFFIXES[1:])
    return len(values) > 1 or (has_suffix and isinstance(values[0], dict))


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Builds an object, raising KeyError for a repeated key, which `json` would silently drop."""
    made = dict(pairs)
    if len(made) < len(pairs):
        raise KeyError(Counter(name for name, _ in pairs).most_common(1)[0][0])
    return made


def _too_deep(origin: str) -> InputError:
    message = f"{origin} is nested more deeply than the limit of {_limits.NESTING} levels"
    return InputError(message, "Export it as a flat list of objects.")


def _documents(text: str, origin: str) -> tuple[list[Any], list[int]]:
    """Parse the text, and return its top-level JSON values and their starting lines."""
    decoder = json.JSONDecoder(
        parse_float=_Number,
        parse_int=_Number,
        parse_constant=lambda word: None if word == "NaN" else word,
        object_pairs_hook=_object,
        strict=False,
    )
    values, lines, line, start, end = [], [], 1, 0, 0
    while (space := _SPACE.match(text, end)) and space.end() < len(text):
        line, start = line + text.count("\n", start, space.end()), space.end()
        try:
            value, end = decoder.raw_decode(text, start)
        except json.JSONDecodeError as error:
            cause = error.msg[0].lower() + error.msg[1:].removesuffix(" at")
            raise InputError(
                f"this is not valid JSON: {cause}",
                "Export it again: it may have been cut short, or edited by hand.",
                place=Place(f"{origin}, line {error.lineno}, character {error.colno}"),
            ) from None
        except KeyError as error:
            message = f"an object in {origin} has the key {error} twice"
            raise InputError(message, "Remove one, or export it again.") from None
        except RecursionError:
            raise _too_deep(origin) from None
        values.append(value)
        lines.append(line)
    return values, lines


def _lists_in(value: dict[str, Any], origin: str, depth: int = 1) -> Iterator[tuple[str, Any]]:
    """The lists of objects that an object holds, at any depth, by their paths."""
    if depth > _limits.NESTING:
        raise _too_deep(origin)
    for name, item in value.items():
        if isinstance(item, list) and any(isinstance(each, dict) for each in item):
            yield name, item
        elif isinstance(item, dict):
            yield from ((f"{name}.{path}", x) for path, x in _lists_in(item, origin, depth + 1))


class _Columns:
    """Gathers the cells. The items of a list share one cell, with commas between them."""

    def __init__(self, origin: str, count: int) -> None:
        self.origin, self.count = origin, count
        self.cells: dict[str, list[str]] = {}
        self.further: dict[tuple[str, int], list[str]] = {}  # a cell's items after its first

    def add(self, row: int, path: str, value: Any, depth: int) -> None:
        if depth > _limits.NESTING:
            raise _too_deep(self.origin)
        if isinstance(value, dict):
            for name, item in value.items():
                self.add(row, f"{path}.{name}" if path else name, item, depth + 1)
        elif isinstance(value, list):
            for item in value or [None]:
                self.add(row, path, item, depth + 1)
        else:
            column = self.cells.get(path) or self._new_column(path)
            if value is not None:
                text = value if isinstance(value, str) else str(value).lower()
                if column[row]:
                    self.further.setdefault((path, row), []).append(text)
                else:
                    column[row] = text

    def _new_column(self, path: str) -> list[str]:
        if (len(self.cells) + 1) * self.count > _limits.SHEET_CELLS:
            raise InputError(
                f"{self.origin} spans more cells than the limit of {_limits.SHEET_CELLS:,}",
                "Export only the keys that the plan needs.",
            )
        return self.cells.setdefault(path, [""] * self.count)

    def filled(self) -> dict[str, list[str]]:
        """The cells of each column, by its dotted path.

        A key that holds an object in some rows and null in others gets no empty column of its own.
        """
        for (path, row), items in self.further.items():
            self.cells[path][row] = ", ".join([self.cells[path][row], *items])
        parents = {path[:at] for path in self.cells for at, c in enumerate(path) if c == "."}
        return {path: each for path, each in self.cells.items() if path not in parents or any(each)}


def _writable(text: str) -> str:
    """Replaces unpaired surrogates, which JSON allows but no UTF-8 file can hold."""
    return text if text.isascii() else text.encode("utf-8", "replace").decode()


def _cells(values: list[str]) -> Cells:
    cells = Cells.of_text(list(map(_writable, values)))
    if _Number in set(map(type, values)):
        numbers = np.array([float(x) if type(x) is _Number else math.nan for x in values])
        cells.numbers = np.where(np.isinf(numbers), np.nan, numbers)
    return cells


def _grid(records: list[Any], numbers: list[int] | None, origin: str, note: str) -> Grid:
    numbers = numbers or list(range(1, len(records) + 1))
    if len(records) > _limits.DATA_ROWS:
        message = f"{origin} has more rows than the limit of {_limits.DATA_ROWS:,}"
        raise InputError(message, "Split it, or filter it.")
    if odd := [n for n, each in zip(numbers, records, strict=True) if not isinstance(each, dict)]:
        shown = listing([f"row {number}" for number in odd], ROWS_SHOWN)
        raise InputError(
            f"{origin} is not a table: {len(odd):,} of its {counted(len(records), 'row')} "
            f"{plural(len(odd), 'is no object', 'are not objects')} ({shown})",
            _TABLE,
        )
    gathered = _Columns(origin, len(records))
    for row, record in enumerate(records):
        gathered.add(row, "", record, 2)
    if not (columns := gathered.filled()):
        raise NoRows(f"{origin} is not a table: it has no rows", _TABLE)
    headers = [_writable(path).strip() for path in columns]
    return Grid(headers, [*map(_cells, columns.values())], np.array(numbers), "likely", note=note)


def json_tables(text: str, origin: str) -> dict[str | None, Grid]:
    """Each list of objects in the text, by its key, or under None if it has no key.

    In JSON Lines, a row's number is that of its line.
    """
    values, lines = _documents(text, origin)
    if _is_lines(values, origin):
        return {None: _grid(values, lines, origin, "")}
    if isinstance(values[0], list):
        return {None: _grid(values[0], None, origin, "")}
    whole = values[0] if isinstance(values[0], dict) else {}
    if not (lists := dict(_lists_in(whole, origin))):
        keys = [f"'{_writable(each)}'" for each in whole]
        held = f"; its keys are {listing(keys, 2 * ROWS_SHOWN)}" if keys else ""
        fault = NoRows if [] in whole.values() else InputError
        raise fault(f"{origin} is not a table: it holds no list of objects{held}", _TABLE)
    grids: dict[str | None, Grid] = {
        _writable(path): _grid(records, None, origin, f"the list {_writable(path)}")
        for path, records in lists.items()
    }
    longest = max(grids, key=lambda path: len(grids[path].row_numbers))
    return grids | {longest: replace(grids[longest], rows_promised=_total_in(whole))}


def _total_in(whole: dict[str, Any]) -> int:
    """The number of records that an export says it has on all its pages, or 0."""
    totals = (value for key, value in whole.items() if _TOTAL.fullmatch(key))
    return next((int(x) for x in totals if type(x) is _Number and x.isdigit() and len(x) < 10), 0)


def read_json(text: str, chosen: str | None, origin: str) -> Grid:
    """The table in the text. `chosen` is the key of the list to read, from the plan's `sheet`."""
    tables = json_tables(text, origin)
    names = [name for name in tables if name]
    if chosen is not None and chosen not in tables:
        remedy = suggest(chosen, names) if names else "Remove 'sheet'."
        raise InputError(f"{origin} has no list '{chosen}'", remedy, setting="sheet")
    if chosen is None and len(tables) > 1:
        sizes = [f"'{name}' ({counted(len(tables[name].row_numbers), 'row')})" for name in names]
        raise InputError(
            f"{origin} holds {len(tables)} lists of objects: {listing(sizes, 2 * ROWS_SHOWN)}",
            f'Say which: sheet = "{max(names, key=lambda name: len(tables[name].row_numbers))}"',
        )
    return next(iter(tables.values())) if chosen is None else tables[chosen]
