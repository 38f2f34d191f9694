"""Reads xls. Calamine gives the values, and the records ([MS-XLS] 2.4) give everything else."""

import io
import struct
from collections.abc import Iterator
from functools import partial

from python_calamine import CalamineWorkbook

from rglang.data.readers.workbooks.formats import compound
from rglang.data.readers.workbooks.formulas import ERRORS, rows_of_tokens
from rglang.data.readers.workbooks.sheet import Area, Position, Sheet, Tab

_FORMULA, _END, _COLUMNS, _SHEET, _FILTERED, _MERGES = 0x06, 0x0A, 0x7D, 0x85, 0x9B, 0xE5
_FLAG_OR_ERROR, _ROW, _BEGIN = 0x205, 0x208, 0x809
_ARITHMETIC = range(0x03, 0x08)
_EMPTY_TEXT = b"\x17\x00"  # the token for ""


def _records(data: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """Yields the type and body of each record in the substream at `at`, skipping its charts."""
    depth = 0
    while at + 4 <= len(data):
        kind, size = struct.unpack_from("<HH", data, at)
        depth += (kind == _BEGIN) - (kind == _END)
        if depth <= 0:
            return
        if depth == 1:
            yield kind, data[at + 4 : at + 4 + size]
        at += 4 + size


def tabs(raw: bytes, origin: str) -> list[Tab]:
    data = compound.stream(raw, ("workbook", "book"))
    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    listed = [struct.unpack_from("<IBB", body) for k, body in _records(data, 0) if k == _SHEET]
    return [
        Tab(name, bool(state & 3), partial(_load, book, name, data, start, origin))
        for name, (start, state, kind) in zip(book.sheet_names, listed, strict=True)
        if kind == 0
    ]


def _load(book: CalamineWorkbook, name: str, data: bytes, start: int, origin: str) -> Sheet:
    sheet, values = Sheet(origin), book.get_sheet_by_name(name)
    if values.start is not None:
        # Calamine's rows start at the top of the sheet, but its columns start at the first one in
        # use, so pad on the left.
        margin = [""] * values.start[1]
        for index, cells in enumerate(values.iter_rows()):
            if cells.count("") < len(cells):
                while cells[-1] == "":
                    cells.pop()
                sheet.rows[index] = [*margin, *cells]
    formulas: dict[Position, tuple[bytes, bool]] = {}
    for kind, body in _records(data, start):
        if kind == _FLAG_OR_ERROR and body[7] == 1:
            row, column = struct.unpack_from("<HH", body)
            sheet.put(row, column, ERRORS.get(body[6], "#N/A"))
        elif kind == _FORMULA:
            row, column, result, size = struct.unpack_from("<HH2x8s6xH", body)
            special = result[0] if result[6:] == b"\xff\xff" else None
            formulas[row, column] = body[22 : 22 + size], special == 3
            if special == 2:
                sheet.put(row, column, ERRORS.get(result[2], "#N/A"))
        elif kind == _ROW and body[12] & 0x20:
            row = struct.unpack_from("<H", body)[0]
            sheet.hidden_rows.append(range(row, row + 1))
        elif kind == _COLUMNS and body[8] & 1:
            first, last = struct.unpack_from("<HH", body)
            sheet.hidden_columns.append(range(first, last + 1))
        elif kind == _MERGES:
            sheet.merged += [Area.between(*each) for each in struct.iter_unpack("<4H", body[2:])]
        elif kind == _FILTERED:
            sheet.is_filtered = True
    _note_formulas(sheet, formulas)
    return sheet


def _note_formulas(sheet: Sheet, formulas: dict[Position, tuple[bytes, bool]]) -> None:
    """Records the formulas that are totals, and those that were never calculated.

    An uncalculated formula is saved as empty text, which can also be a true result. So formulas
    count as uncalculated only if all of them are empty, and none mentions "".
    """
    none_saved = all(empty and _EMPTY_TEXT not in tokens for tokens, empty in formulas.values())
    for position, (tokens, is_empty) in formulas.items():
        if rows := rows_of_tokens(tokens, "H"):
            sheet.aggregates[position] = rows
        if is_empty and tokens and none_saved:
            sheet.unsaved[position] = tokens[-1] in _ARITHMETIC
