"""Reads an XML Spreadsheet 2003, which many systems export under the name .xls."""

import datetime
from contextlib import suppress
from typing import IO, Any

from rglang.data.readers.workbooks.durations import as_duration
from rglang.data.readers.workbooks.formats.markup import (
    Attributes,
    is_true,
    local,
    new_parser,
    parse,
    unprefixed,
)
from rglang.data.readers.workbooks.formulas import gives_value, rows_aggregated
from rglang.data.readers.workbooks.sheet import Area, Sheet, Tab


def tabs(stream: IO[bytes], origin: str) -> list[Tab]:
    reader, parser = _Reader(origin), new_parser()
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler = reader.parts.append
    parse(parser, stream)
    return reader.tabs


def _value(kind: str, text: str) -> Any:
    with suppress(ValueError):
        if kind == "Number":
            return float(text)
        if kind == "DateTime":
            moment = datetime.datetime.fromisoformat(text.strip())
            return as_duration(moment if moment.time() != datetime.time() else moment.date())
    return is_true(text) if kind == "Boolean" else text


class _Reader:
    def __init__(self, origin: str) -> None:
        self.tabs: list[Tab] = []
        self.sheet = Sheet(origin)
        self.parts: list[str] = []
        self.row = self.column = self.next_row = self.next_column = 0
        self.kind, self.in_comment = "", False

    def start(self, tag: str, attributes: Attributes) -> None:
        tag, given, sheet = local(tag), unprefixed(attributes), self.sheet
        if tag in ("Data", "Visible"):
            self.kind = given.get("Type", "")
            self.parts.clear()
        elif tag in ("Cell", "Column"):
            self.column = int(given.get("Index", self.next_column + 1)) - 1
            self.next_column = self.column + 1 + int(given.get("MergeAcross", given.get("Span", 0)))
            self._note(given, range(self.column, self.next_column))
        elif tag == "Row":
            self.row = int(given.get("Index", self.next_row + 1)) - 1
            self.next_row, self.next_column = self.row + 1 + int(given.get("Span", 0)), 0
            if is_true(given.get("Hidden")):
                sheet.hidden_rows.append(range(self.row, self.next_row))
        elif tag == "Worksheet":
            new = self.sheet = Sheet(sheet.origin)
            self.next_row = self.next_column = 0
            self.tabs.append(Tab(given.get("Name", ""), False, lambda: new))
        elif tag == "Comment":
            self.in_comment = True
        elif tag == "FilterOn":
            sheet.is_filtered = True

    def _note(self, given: Attributes, columns: range) -> None:
        sheet, position = self.sheet, (self.row, self.column)
        if is_true(given.get("Hidden")):
            sheet.hidden_columns.append(columns)
        if "MergeAcross" in given or "MergeDown" in given:
            bottom = self.row + int(given.get("MergeDown", 0))
            sheet.merged.append(Area(range(self.row, bottom + 1), columns))
        if formula := given.get("Formula"):
            sheet.unsaved[position] = gives_value(formula.replace("[-", "["))
            if rows := rows_aggregated(formula, self.row, is_r1c1=True):
                sheet.aggregates[position] = rows

    def end(self, tag: str) -> None:
        tag = local(tag)
        if tag == "Comment":
            self.in_comment = False
        elif tag == "Data" and not self.in_comment:
            text = "".join(self.parts)
            self.sheet.put(self.row, self.column, _value(self.kind, text))
            if text or self.kind == "String":
                self.sheet.unsaved.pop((self.row, self.column), None)
        elif tag == "Visible" and self.tabs and "Hidden" in "".join(self.parts):
            self.tabs[-1] = self.tabs[-1]._replace(is_hidden=True)
