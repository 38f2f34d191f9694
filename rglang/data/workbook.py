"""Reads one sheet of an xlsx, xls or ods workbook, or the rows that a plugin's reader gives."""

import io
from collections.abc import Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any

import numpy as np

from rglang._errors import InputError, suggest
from rglang.data.grid import Cells, Grid, cell_text
from rglang.data.headers import HEADER_SEARCH_ROWS, Wanted, no_header
from rglang.data.workbook_scan import check_size, scan_sheet

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def is_workbook(raw: bytes) -> bool:
    """By its content, since exports often put CSV text in a file named .xls."""
    return raw.startswith(_SIGNATURES)


def _header_of(rows: Sequence[Sequence[Any]], wanted: Wanted) -> tuple[int, list[str]] | None:
    head = [[cell_text(cell).strip() for cell in row] for row in rows[:HEADER_SEARCH_ROWS]]
    index = wanted.header_row(head)
    return None if index is None else (index, head[index])


def grid_of(rows: Sequence[Sequence[Any]], wanted: Wanted, origin: str) -> Grid:
    found = _header_of(rows, wanted)
    if found is None:
        raise no_header(origin)
    index, headers = found
    body = zip_longest(headers, *rows[index + 1 :], fillvalue="")
    columns = [Cells.of_values(column[1:]) for column in body][: len(headers)]
    return Grid(headers, columns, np.arange(index + 2, len(rows) + 1), "likely")


def _opened(raw: bytes, sheet: str | None, origin: str) -> dict[str, list[list[Any]]]:
    try:
        return _read_sheets(raw, sheet, origin)
    except (InputError, KeyboardInterrupt, MemoryError):
        raise
    except BaseException:  # a panic in calamine's Rust is not an Exception
        raise InputError(
            f"{origin} cannot be opened as a workbook: it is damaged, or has a password",
            "Open it in a spreadsheet and save it again as xlsx or CSV.",
        ) from None


def every_sheet(raw: bytes, wanted: Wanted, origin: str) -> dict[str, Grid]:
    sheets = _opened(raw, None, origin).items()
    return {
        name: grid_of(rows, wanted, origin) for name, rows in sheets if _header_of(rows, wanted)
    }


def read_workbook(raw: bytes, sheet: str | None, wanted: Wanted, origin: str) -> Grid:
    sheets = _opened(raw, sheet, origin)
    headers = {name: _header_of(rows, wanted) for name, rows in sheets.items()}
    filled = {name: found[1] for name, found in headers.items() if found}
    if not filled:
        raise no_header(origin)
    fitting = [name for name, cells in filled.items() if _could_be_it(cells, wanted)] or [*filled]
    if len(fitting) > 1:
        raise InputError(
            f"{origin} has several sheets that could hold the data: {', '.join(fitting)}",
            f'Say which: sheet = "{fitting[0]}"',
        )
    return replace(grid_of(sheets[fitting[0]], wanted, origin), note=f"sheet {fitting[0]}")


def _could_be_it(headers: list[str], wanted: Wanted) -> bool:
    found = {column.name for column in map(wanted.certain.column_for, headers) if column}
    needed = {column.name for column in wanted.columns if column.required} - set(wanted.mapping)
    has_numbers = any(c.kind != "text" for c in wanted.columns if c.name in found)
    mapped = Wanted((), wanted.mapping, ()).score(headers)
    return needed <= found and mapped == len(wanted.mapping) and bool(has_numbers or mapped)


def _read_sheets(raw: bytes, chosen: str | None, origin: str) -> dict[str, list[list[Any]]]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    check_size(raw, origin)
    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if chosen is not None:
        matching = [name for name in names if name.strip().casefold() == chosen.strip().casefold()]
        if not matching:
            message = f"{origin} has no sheet '{chosen}'"
            raise InputError(message, suggest(chosen, names), setting="sheet")
        names = matching[:1]
    sheets = {}
    for name in names:
        errors = scan_sheet(raw, name, book.sheet_names.index(name), origin)
        rows: list[list[Any]] = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        for (row, column), text in errors.items():
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = text
        sheets[name] = rows
    return sheets
