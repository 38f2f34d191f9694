"""Chooses the sheet of a workbook to read, or takes the rows that a plugin's reader gives."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from rglang._errors import InputError, suggest
from rglang.data.cells.grid import Cells, Grid, cell_text
from rglang.data.cells.numbers import holds_numbers
from rglang.data.headers.matching import HEADER_SEARCH_ROWS, Wanted, no_header, plain
from rglang.data.readers.workbooks.heading import HeaderRows, find_heading
from rglang.data.readers.workbooks.sheet import Sheet, Tab

_SIGNATURES = {b"PK\x03\x04": "zip", b"\xd0\xcf\x11\xe0": "compound"}
_MARKUP = {
    "flat ods": rb"<\w+:document\s[^>]*opendocument",
    "xml 2003": rb"<(\w+:)?workbook\s[^>]*office:spreadsheet",
    "web page": rb"<(!doctype html|html|head|body|meta|table|style|div)[\s>]",
}


class _Found(NamedTuple):
    tab: Tab
    sheet: Sheet
    heading: HeaderRows


def _form_of(raw: bytes) -> str | None:
    if raw[:4] in _SIGNATURES:
        return _SIGNATURES[raw[:4]]
    # Removing zero bytes and the byte order mark lets the same patterns match UTF-16 too.
    head = raw[:8000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n").lower()
    if head.startswith(b"mime-version:"):
        return "web archive"
    if not head.startswith(b"<"):
        return None
    return next((form for form, pattern in _MARKUP.items() if re.search(pattern, head)), None)


def is_workbook(raw: bytes) -> bool:
    """Whether a file is a workbook, judged by its content, since exports often misname files."""
    return _form_of(raw) is not None


def grid_of(rows: Sequence[Sequence[Any]], wanted: Wanted, origin: str) -> Grid:
    """The table in the rows that a plugin's reader returned."""
    head = [[cell_text(cell).strip() for cell in row] for row in rows[:HEADER_SEARCH_ROWS]]
    index = wanted.header_row(head)
    if index is None:
        raise no_header(origin)
    headers = head[index]
    body = zip_longest(headers, *rows[index + 1 :], fillvalue="")
    columns = [Cells.of_values(column[1:]) for column in body][: len(headers)]
    return Grid(headers, columns, np.arange(index + 2, len(rows) + 1), "likely")


@contextmanager
def _opening(origin: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException:  # a panic in calamine's Rust is not an Exception
        raise InputError(
            f"{origin} cannot be opened as a workbook: it is damaged, or has a password",
            "Open it in a spreadsheet and save it as xlsx or CSV.",
        ) from None


def _tabs(raw: bytes, origin: str) -> list[Tab]:
    from rglang.data.readers.workbooks.formats.opening import open_tabs

    with _opening(origin):
        return open_tabs(raw, _form_of(raw) or "", origin)


def sheet_names(raw: bytes, origin: str) -> list[str]:
    return [tab.name for tab in _tabs(raw, origin) if tab.name]


def _with_headers(tabs: list[Tab], wanted: Wanted, origin: str) -> list[_Found]:
    with _opening(origin):
        sheets = [(tab, tab.load()) for tab in tabs]
    return [
        _Found(t, sheet, found) for t, sheet in sheets if (found := find_heading(sheet, wanted))
    ]


def _grid(found: _Found, wanted: Wanted, is_survey: bool = False) -> Grid:
    from rglang.data.readers.workbooks.table import table_of

    tab = found.tab
    noun = "hidden sheet" if tab.is_hidden else "sheet"
    title = f"{noun} {tab.name}" if tab.name else "a web page"
    return replace(table_of(found.sheet, found.heading, wanted, title, is_survey), sheet=tab.name)


def every_sheet(raw: bytes, wanted: Wanted, origin: str) -> dict[str | None, Grid]:
    """The table on each sheet, by name. A web page's table is under None.

    Hidden sheets are included only if no visible sheet has numbers.
    """
    tabs = _tabs(raw, origin)
    grids: dict[str | None, Grid] = {}
    for hidden in (False, True):
        found = _with_headers([tab for tab in tabs if tab.is_hidden == hidden], wanted, origin)
        grids |= {each.tab.name or None: _grid(each, wanted, is_survey=True) for each in found}
        if any(holds_numbers(cells) for grid in grids.values() for cells in grid.columns):
            break
    return grids


def read_workbook(raw: bytes, sheet: str | None, wanted: Wanted, origin: str) -> Grid:
    """The table on the named sheet, or else on the one sheet that has the wanted columns."""
    tabs = _tabs(raw, origin)
    if sheet is not None:
        return _grid(
            _only(_with_headers([_named(tabs, sheet, origin)], wanted, origin), origin), wanted
        )
    visible = _with_headers([tab for tab in tabs if not tab.is_hidden], wanted, origin)
    if fitting := [each for each in visible if _has_wanted_columns(each.heading.names, wanted)]:
        return _grid(_only(fitting, origin), wanted)
    hidden = _with_headers([tab for tab in tabs if tab.is_hidden], wanted, origin)
    fitting = [each for each in hidden if _has_wanted_columns(each.heading.names, wanted)]
    found = _only(fitting or visible or hidden, origin)
    grid = _grid(found, wanted)
    if not found.tab.is_hidden:
        return grid
    doubt = (
        f"the hidden sheet '{found.tab.name}' of {origin} is read, since no visible sheet has the "
        f'columns; confirm it with sheet = "{found.tab.name}", or name a visible sheet and its '
        "'columns'"
    )
    return replace(grid, doubts=[(doubt, None), *grid.doubts])


def _named(tabs: list[Tab], chosen: str, origin: str) -> Tab:
    for tab in tabs:
        if tab.name.strip().casefold() == chosen.strip().casefold():
            return tab
    names = [tab.name for tab in tabs if tab.name]
    remedy = suggest(chosen, names) if names else "Remove 'sheet'."
    raise InputError(f"{origin} has no sheet '{chosen}'", remedy, setting="sheet")


def _only(found: list[_Found], origin: str) -> _Found:
    if not found:
        raise no_header(origin)
    if len(found) > 1:
        names = [each.tab.name + (" (hidden)" if each.tab.is_hidden else "") for each in found]
        raise InputError(
            f"{origin} has several sheets that could hold the data: {', '.join(names)}",
            f'Say which: sheet = "{found[0].tab.name}"',
        )
    return found[0]


def _has_wanted_columns(headers: list[str], wanted: Wanted) -> bool:
    """Whether a sheet with these headers could hold the data that the block wants."""
    found = {column.name for column in map(wanted.certain.column_for, headers) if column}
    needed = {column.name for column in wanted.columns if column.required} - set(wanted.mapping)
    has_numbers = any(c.kind != "text" for c in wanted.columns if c.name in found)
    mapped = Wanted((), wanted.mapping, ()).score(headers)
    is_all_mapped = mapped == len(set(map(plain, wanted.mapping.values())))
    return needed <= found and is_all_mapped and bool(has_numbers or mapped)
