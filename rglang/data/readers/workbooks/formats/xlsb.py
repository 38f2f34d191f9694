"""Reads xlsb. Calamine gives the values, and the records ([MS-XLSB] 2.4) give everything else."""

import struct
from collections.abc import Iterator
from functools import partial

from rglang.data.readers.workbooks.formats.package import PACKED_WIDTH, Package, is_sparse
from rglang.data.readers.workbooks.formulas import ERRORS, rows_of_tokens
from rglang.data.readers.workbooks.sheet import Area, Position, Sheet, Tab

_ROW, _BLANK, _ERROR, _TEXT, _FORMULA_NUMBER, _FORMULA_ERROR = 0, 1, 3, 6, 9, 11
_COLUMNS, _RICH_TEXT, _BEGIN_DATA, _END_DATA = 60, 62, 145, 146
_SHEET, _FILTER, _MERGE = 156, 163, 176
_SHORT = range(12, 19)  # short forms of records 1 to 7, for the cell in the next column


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(data):
        kind = data[at]
        if kind > 127:
            at += 1
            kind = kind & 127 | data[at] << 7
        size = 0
        for shift in (0, 7, 14, 21):
            at += 1
            size |= (data[at] & 127) << shift
            if data[at] < 128:
                break
        yield kind, data[at + 1 : at + 1 + size]
        at += 1 + size


def _record(kind: int, body: bytes) -> bytes:
    head = bytearray()
    for number in (kind, len(body)):
        while number > 127:
            head.append(number & 127 | 128)
            number >>= 7
        head.append(number)
    return bytes(head) + body


def _text(body: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * max(0, struct.unpack_from("<i", body, at)[0])
    return body[at + 4 : end].decode("utf-16-le"), end


def tabs(package: Package) -> list[Tab]:
    found = []
    for kind, body in _records(package.archive.read(package.main)):
        if kind == _SHEET:
            link, at = _text(body, 8)
            name = _text(body, at)[0]
            if member := package.worksheet(link):
                found.append(Tab(name, body[0] != 0, partial(_load, package, name, member)))
    return found


def _cells(data: bytes, sheet: Sheet) -> Iterator[tuple[Position, int, bytes, bool]]:
    """Yields each value's position, record type and body, and whether calamine can read it.

    The body is without its column number. Hidden rows, merges and filters are noted in `sheet`.
    """
    row = column = 0
    for kind, body in _records(data):
        if kind == _ROW:
            row, column = struct.unpack_from("<I", body)[0], -1
            if len(body) > 11 and body[11] & 0x10:
                sheet.hidden_rows.append(range(row, row + 1))
        elif kind <= _FORMULA_ERROR:
            column = struct.unpack_from("<I", body)[0]
            if kind != _BLANK:
                yield (row, column), kind, body[4:], True
        elif kind in _SHORT:
            column += 1
            if kind - 11 != _BLANK:
                yield (row, column), kind - 11, body, False
        elif kind == _RICH_TEXT:
            column = struct.unpack_from("<I", body)[0]
            yield (row, column), _TEXT, body[4:8] + body[9:], False
        elif kind == _MERGE:
            sheet.merged.append(Area.between(*struct.unpack_from("<4I", body)))
        elif kind == _COLUMNS and body[16] & 1:
            first, last = struct.unpack_from("<2I", body)
            sheet.hidden_columns.append(range(first, last + 1))
        elif kind == _FILTER:
            sheet.is_filtered = True


def _load(package: Package, name: str, member: str) -> Sheet:
    data, sheet = package.archive.read(member), Sheet(package.origin)
    errors: dict[Position, str] = {}
    height = width = count = 0
    all_known = True
    for (row, column), kind, body, is_known in _cells(data, sheet):
        height, width, count = max(height, row + 1), max(width, column + 1), count + 1
        all_known &= is_known
        if kind in (_ERROR, _FORMULA_ERROR):
            errors[row, column] = ERRORS.get(body[4], "#N/A")
        elif kind == _FORMULA_NUMBER and (rows := rows_of_tokens(body[18:], "I")):
            sheet.aggregates[row, column] = rows
    if all_known and not is_sparse(height, width, count):
        package.fill(sheet, name, height, width)
    else:
        package.fill_packed(sheet, name, member, *_packed(data))
    for position, text in errors.items():
        sheet.put(*position, text)
    return sheet


def _packed(data: bytes) -> tuple[bytes, list[Position]]:
    """The sheet with its cells side by side, and their true positions. See `package.py`."""
    parts, positions = [], list[Position]()
    for kind, body in _records(data):
        parts.append(_record(kind, body))
        if kind == _BEGIN_DATA:
            break
    for position, kind, body, _ in _cells(data, Sheet("")):
        row, column = divmod(len(positions), PACKED_WIDTH)
        if column == 0:
            parts.append(_record(_ROW, struct.pack("<I13x", row)))
        parts.append(_record(kind, struct.pack("<I", column) + body))
        positions.append(position)
    return b"".join([*parts, _record(_END_DATA, b"")]), positions
