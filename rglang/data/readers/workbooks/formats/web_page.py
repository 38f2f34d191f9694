"""Reads the tables of a web page as a spreadsheet shows them: on one sheet, one under another."""

import codecs
import re
from contextlib import suppress
from html.parser import HTMLParser
from typing import Any

from rglang._errors import InputError
from rglang.data.readers.encoding import decode
from rglang.data.readers.workbooks.formulas import rows_aggregated
from rglang.data.readers.workbooks.sheet import Area, Sheet, Tab

_REMEDY = "Open it in a spreadsheet and save it as xlsx or CSV."
_CHARSET = re.compile(rb"<meta[^>]{0,200}charset\s*=\s*[\"']?([\w-]+)", re.IGNORECASE)
_WIDEST = 1000  # the most columns that a cell may span in HTML


def tabs(raw: bytes, origin: str) -> list[Tab]:
    reader = _Reader(origin)
    reader.feed(_text(raw, origin))
    reader.close()
    reader.end_cell()
    if not reader.sheet.rows:
        raise InputError(f"{origin} is a web page with no table in it", _REMEDY)
    return [Tab("", False, lambda: reader.sheet)]


def _text(raw: bytes, origin: str) -> str:
    # UTF-8 is tried first, because pages are often saved in it whatever they declare, and other
    # text is seldom valid UTF-8 by chance.
    with suppress(UnicodeError):
        if b"\0" not in raw:
            return raw.decode("utf-8-sig")
    if declared := _CHARSET.search(raw[:4000]):
        with suppress(LookupError, UnicodeError):
            if (name := codecs.lookup(declared[1].decode()).name) != "iso8859-1":
                return raw.decode(name)
    try:
        return decode(raw, None, _REMEDY).text
    except InputError as error:
        raise InputError(f"the web page {origin} cannot be read: {error}", _REMEDY) from None


def _span(written: str | None, most: int) -> int:
    return min(max(int(written), 1), most) if written and written.strip().isdecimal() else 1


class _Reader(HTMLParser):
    """Gathers the cells. Closing tags are optional in HTML, so an opening tag also ends a cell."""

    def __init__(self, origin: str) -> None:
        super().__init__()
        self.sheet = Sheet(origin, is_typed=False)
        self.row, self.column, self.in_row, self.in_code = -1, 0, False, False
        # For each column, the first row that is not covered by a rowspan from above.
        self.covered: dict[int, int] = {}
        self.cell: tuple[int, dict[str, str | None]] | None = None
        self.parts: list[str] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("table", "tr", "td", "th"):
            self.end_cell()
        given = dict(attrs)
        is_hidden = "display:none" in (given.get("style") or "").replace(" ", "").lower()
        is_hidden |= "hidden" in given
        if tag == "tr" or (tag in ("td", "th") and not self.in_row):
            self.row, self.column, self.in_row = self.row + 1, 0, True
            if is_hidden and tag == "tr":
                self.sheet.hidden_rows.append(range(self.row, self.row + 1))
        if tag in ("td", "th"):
            self._start_cell(given, is_hidden)
        elif tag in ("br", "p", "div"):
            self.parts.append(" ")
        self.in_code = tag in ("script", "style")

    def _start_cell(self, given: dict[str, str | None], is_hidden: bool) -> None:
        while self.covered.get(self.column, 0) > self.row:
            self.column += 1
        rows = range(self.row, self.row + _span(given.get("rowspan"), 65534))
        columns = range(self.column, self.column + _span(given.get("colspan"), _WIDEST))
        if len(rows) > 1 or len(columns) > 1:
            self.sheet.merged.append(Area(rows, columns))
            self.covered |= dict.fromkeys(columns, rows.stop)
        if is_hidden and columns not in self.sheet.hidden_columns:
            self.sheet.hidden_columns.append(columns)
        self.cell, self.column, self.parts = (columns.start, given), columns.stop, []

    def handle_endtag(self, tag: str) -> None:
        self.in_code = False
        if tag in ("table", "tr", "td", "th"):
            self.end_cell()
            self.in_row &= tag in ("td", "th")
        if tag == "table":
            self.row, self.covered = self.row + 1, {}

    def handle_data(self, data: str) -> None:
        if self.cell and not self.in_code:
            self.parts.append(data)

    def end_cell(self) -> None:
        if self.cell is None:
            return
        (column, given), self.cell = self.cell, None
        value: Any = " ".join("".join(self.parts).split())
        # Excel writes a number as displayed, with its exact value in x:num. Dates and times keep
        # their displayed text.
        if (exact := given.get("x:num")) and re.fullmatch(r"-?[\d.,\s]+", value):
            with suppress(ValueError):
                value = float(exact) if value.count(".") < 2 else value
                self.sheet.is_typed = True
        if value != "":
            self.sheet.put(self.row, column, value)
        if rows := rows_aggregated(given.get("x:fmla") or "", self.row):
            self.sheet.aggregates[self.row, column] = rows
