"""Looks through a workbook before it is loaded: for its real size, and for its error cells.

Calamine allocates a sheet's whole rectangle, and it gives an error cell as an empty one.
"""

import io
import re
import struct
import zipfile
from collections.abc import Iterator
from functools import reduce
from html import unescape

from rglang import _limits
from rglang._errors import InputError

ErrorCells = dict[tuple[int, int], str]  # by row and column, from 0

_PIECE = 4_000_000
_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})([0-9]{1,9})"[^>]*(?<!/)>')
_ERROR = re.compile(rb'<(?:\w+:)?c\s[^>]*\bt="e"[^>]*(?<!/)>')
_ODS_TAG = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)(?:[\s/][^>]*)?>")
_XLS_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


def check_size(raw: bytes, origin: str) -> None:
    """A zip file cannot unpack to more than it declares, so the declared sizes settle it."""
    if not raw.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _limits.DATA_BYTES:
            raise InputError(
                f"{origin} unpacks to more than the limit of 2 GB", "Split it, or save less of it."
            )
        for member in archive.infolist():
            # Reading stops at the declared size, and fails its checksum if there is more.
            for _ in _pieces(archive, member.filename):
                pass
        if "content.xml" in archive.namelist():
            _check_ods(archive, origin)


def _check_extent(rows: int, columns: int, origin: str) -> None:
    if rows > _limits.DATA_ROWS or rows * columns > _limits.SHEET_CELLS:
        raise InputError(
            f"{origin} spans {rows:,} rows and {columns:,} columns, over the limit of "
            f"{_limits.DATA_ROWS:,} rows or {_limits.SHEET_CELLS:,} cells",
            "Clear any stray cells far from the table, or split the data.",
        )


def _pieces(archive: zipfile.ZipFile, name: str) -> Iterator[bytes]:
    """A member in pieces that each end before a tag."""
    with archive.open(name) as stream:
        rest = b""
        while piece := stream.read(_PIECE):
            piece = rest + piece
            cut = piece.rfind(b"<", -_PIECE)
            piece, rest = (piece[:cut], piece[cut:]) if cut >= 0 else (piece, b"")
            yield piece
        yield rest


def _attribute(tag: bytes, name: bytes) -> bytes:
    match = re.search(rb"[\s:]" + name + rb'="([^"]*)"', tag)
    return match[1] if match else b""


def _ods_cells(archive: zipfile.ZipFile) -> Iterator[tuple[int, range, range, bytes]]:
    """Each run of cells with a value: its sheet, rows and columns, and its error text if any."""
    sheet, rows, column = -1, range(0), 0
    for piece in _pieces(archive, "content.xml"):
        for match in _ODS_TAG.finditer(piece):
            tag = match[0]
            repeated = b"-repeated" in tag and _attribute(tag, b"number-(?:rows|columns)-repeated")
            count = int(repeated or 1)
            if match[1] == b"table":
                sheet, rows = sheet + 1, range(0)
            elif match[1] == b"table-row":
                rows, column = range(rows.stop, rows.stop + count), 0
            else:
                if b"value-type" in tag:
                    error = _error_text(piece, match.end()) if b'type="error"' in tag else b""
                    yield sheet, rows, range(column, column + count), error
                column += count


def _error_text(piece: bytes, start: int) -> bytes:
    found = re.search(rb">(#[^<]*)<", piece[start : start + 2000])
    return found[1] if found else b"#N/A"


def _check_ods(archive: zipfile.ZipFile, origin: str) -> None:
    widths: dict[int, int] = {}
    for sheet, rows, columns, _ in _ods_cells(archive):
        widths[sheet] = max(widths.get(sheet, 0), columns.stop)
        _check_extent(rows.stop, widths[sheet], origin)


def _column_index(letters: bytes) -> int:
    return reduce(lambda total, code: 26 * total + code - 64, letters, 0) - 1


def _xlsx_member(archive: zipfile.ZipFile, sheet: str) -> str:
    sheets = re.findall(rb"<(?:\w+:)?sheet\s[^>]*>", archive.read("xl/workbook.xml"))
    tag = next(t for t in sheets if unescape(_attribute(t, b"name").decode()) == sheet)
    links = re.findall(
        rb"<(?:\w+:)?Relationship\s[^>]*>", archive.read("xl/_rels/workbook.xml.rels")
    )
    link = next(each for each in links if _attribute(each, b"Id") == _attribute(tag, b"id"))
    target = _attribute(link, b"Target").decode()
    return target[1:] if target.startswith("/") else f"xl/{target}"


def _scan_xlsx(archive: zipfile.ZipFile, sheet: str, origin: str) -> ErrorCells:
    errors: ErrorCells = {}
    rows = columns = 0
    for piece in _pieces(archive, _xlsx_member(archive, sheet)):
        if cells := _CELL.findall(piece):
            letters, numbers = zip(*cells, strict=True)
            rows = max(rows, *map(int, set(numbers)))
            columns = max(columns, *(_column_index(each) + 1 for each in set(letters)))
            _check_extent(rows, columns, origin)
        for match in _ERROR.finditer(piece) if b't="e"' in piece else ():
            if cell := _CELL.match(match[0]):
                position = int(cell[2]) - 1, _column_index(cell[1])
                errors[position] = _error_text(piece, match.end()).decode()
    return errors


def _scan_xls(raw: bytes, sheet_index: int) -> ErrorCells:
    """Error cells from the BOOLERR and FORMULA records of one sheet ([MS-XLS] 2.4.24, 2.4.127)."""
    sheets = [m.start() for m in re.finditer(rb"\x09\x08\x10\x00\x00\x06[\x10\x20\x40]\x00", raw)]
    errors: ErrorCells = {}
    position = sheets[sheet_index] if sheet_index < len(sheets) else len(raw)
    while position + 18 <= len(raw):
        record, size, row, column = struct.unpack_from("<HHHH", raw, position)
        value = raw[position + 10 : position + 18]
        if record == 0x0205 and value[1] == 1:
            errors[row, column] = _XLS_ERRORS.get(value[0], "#N/A")
        elif record == 0x0006 and value[0] == 2 and value[6:] == b"\xff\xff":
            errors[row, column] = _XLS_ERRORS.get(value[2], "#N/A")
        elif record == 0x000A:
            break
        position += 4 + size
    return errors


def _scan_ods(archive: zipfile.ZipFile, sheet_index: int) -> ErrorCells:
    return {
        (rows.start, column): error.decode()
        for sheet, rows, columns, error in _ods_cells(archive)
        if error and sheet == sheet_index
        for column in columns
    }


def scan_sheet(raw: bytes, sheet: str, sheet_index: int, origin: str) -> ErrorCells:
    """The error cells of a sheet, which must be within the limits."""
    if not raw.startswith(b"PK"):
        return _scan_xls(raw, sheet_index)
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if "content.xml" in archive.namelist():
            return _scan_ods(archive, sheet_index)
        return _scan_xlsx(archive, sheet, origin)
