"""Reads an OpenDocument spreadsheet, zipped or flat."""

import datetime
import re
from contextlib import suppress
from typing import IO, Any

from rglang.data.readers.workbooks.durations import iso_duration
from rglang.data.readers.workbooks.formats.markup import (
    Attributes,
    is_true,
    local,
    new_parser,
    parse,
)
from rglang.data.readers.workbooks.formulas import gives_value, rows_aggregated
from rglang.data.readers.workbooks.sheet import Area, Sheet, Tab, check_extent

_ERROR = re.compile(r"#[A-Z/0]+[!?]|#N/?[AV]|Err:\d+")
_CELLS = ("table-cell", "covered-table-cell")
# Text inside these elements is not a cell's value.
_DRAWN = ("annotation", "shapes", "frame", "custom-shape", "dde-links")


def tabs(stream: IO[bytes], origin: str) -> list[Tab]:
    reader, parser = _Reader(origin), new_parser()
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler = reader.text
    parse(parser, stream)
    return reader.tabs


class _Names(dict[str, str]):
    """A cache of XML names without their prefixes.

    LibreOffice's calcext:value-type keeps its prefix, since it alone marks a cell as an error.
    """

    def __missing__(self, name: str) -> str:
        self[name] = name if name == "calcext:value-type" else local(name)
        return self[name]


def _value(cell: Attributes, text: str) -> Any:
    # OpenOffice saves an error as the number 0, so only the displayed text reveals it.
    shows_error = "formula" in cell and _ERROR.fullmatch(text)
    if shows_error or "error" in (cell.get("calcext:value-type"), cell.get("value-type")):
        return text if text.startswith("#") else "#VALUE!"
    if "value" in cell and cell.get("value-type") != "string":
        return float(cell["value"]) if cell["value"] else text
    if written := cell.get("date-value"):
        with suppress(ValueError):
            kind = datetime.datetime if "T" in written else datetime.date
            return kind.fromisoformat(written)
        return written
    if "time-value" in cell:
        return iso_duration(cell["time-value"])
    if "boolean-value" in cell:
        return is_true(cell["boolean-value"].lower())
    return cell.get("string-value") or text


class _Reader:
    def __init__(self, origin: str) -> None:
        self.tabs: list[Tab] = []
        self.sheet, self.names = Sheet(origin), _Names()
        self.style, self.hidden_styles = "", set[str]()
        self.rows, self.column = range(0), 0
        self.cell: Attributes = {}
        self.paragraphs: list[str] = []
        self.folded: list[bool] = []  # for each enclosing row group, whether it is collapsed
        self.in_paragraph, self.drawings = False, 0

    def start(self, tag: str, attributes: Attributes) -> None:
        names = self.names
        tag = names[tag]
        if tag in _DRAWN or self.drawings:
            self.drawings += tag in _DRAWN
        elif tag == "p":
            self.paragraphs.append("")
            self.in_paragraph = True
        elif tag in _CELLS:
            self.cell, self.paragraphs = {names[k]: v for k, v in attributes.items()}, []
        else:
            self._structure(tag, {names[k]: v for k, v in attributes.items()})

    def _structure(self, tag: str, given: Attributes) -> None:
        sheet, visibility = self.sheet, given.get("visibility", "visible")
        if tag == "table-row":
            count = int(given.get("number-rows-repeated", 1))
            self.rows, self.column = range(self.rows.stop, self.rows.stop + count), 0
            if visibility != "visible" or any(self.folded):
                sheet.hidden_rows.append(self.rows)
                sheet.is_filtered |= visibility == "filter"
        elif tag == "table-column":
            first = self.column
            self.column += int(given.get("number-columns-repeated", 1))
            if visibility != "visible":
                sheet.hidden_columns.append(range(first, self.column))
        elif tag == "table-row-group":
            self.folded.append(given.get("display") == "false")
        elif tag == "table":
            new = self.sheet = Sheet(sheet.origin)
            self.rows, self.column = range(0), 0
            is_hidden = given.get("style-name") in self.hidden_styles
            self.tabs.append(Tab(given.get("name", ""), is_hidden, lambda: new))
        elif tag == "style":
            self.style = given.get("name", "")
        elif tag == "table-properties" and given.get("display") == "false":
            self.hidden_styles.add(self.style)
        elif tag in ("s", "tab", "line-break"):
            self.text(" " * min(int(given.get("c", 1)), 1000) if tag != "line-break" else "\n")

    def text(self, text: str) -> None:
        if self.in_paragraph and not self.drawings:
            self.paragraphs[-1] += text

    def end(self, tag: str) -> None:
        tag = self.names[tag]
        if self.drawings:
            self.drawings -= tag in _DRAWN
        elif tag == "p":
            self.in_paragraph = False
        elif tag in _CELLS:
            first = self.column
            self.column += int(self.cell.get("number-columns-repeated", 1))
            self._keep(range(first, self.column))
        elif tag == "table-row-group":
            self.folded.pop()

    def _keep(self, columns: range) -> None:
        """Stores the cell that has just ended, in each row and column over which it repeats."""
        cell, sheet, top = self.cell, self.sheet, self.rows.start
        value = _value(cell, "\n".join(self.paragraphs))
        if not isinstance(value, str) or value.strip():
            if len(self.rows) > 1 or len(columns) > 1:
                check_extent(len(self.rows), columns.stop, sheet.origin)
            for row in self.rows:
                for column in columns:
                    sheet.put(row, column, value)
        if formula := cell.get("formula"):
            if rows := rows_aggregated(formula, top):
                sheet.aggregates[top, columns.start] = rows
            if value == "" and not self.paragraphs and cell.get("value-type") != "string":
                sheet.unsaved[top, columns.start] = gives_value(formula)
        if "number-rows-spanned" in cell or "number-columns-spanned" in cell:
            down, across = (int(cell.get(f"number-{n}-spanned", 1)) for n in ("rows", "columns"))
            left = columns.start
            sheet.merged.append(Area(range(top, top + down), range(left, left + across)))
