"""Builds a data block from its file, its pipe table or its lists."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rglang._errors import InputError, Place
from rglang._units import Unit, unit_named
from rglang.api import Choice, Data, Either, ListOf, Number, Text
from rglang.core.settings import Setting
from rglang.data.dates import ORDERS
from rglang.data.delimited import read_delimited
from rglang.data.encoding import decode
from rglang.data.files import beside, is_parquet
from rglang.data.grid import Cells, Grid
from rglang.data.headers import Wanted
from rglang.data.request import Request
from rglang.data.table import read_rows
from rglang.data.workbook import grid_of, is_workbook, read_workbook
from rglang.engine.data_sections import SECTIONS, DataSections, add_once
from rglang.engine.decode import Decoder, declared_settings, is_known
from rglang.engine.definition import Definition
from rglang.engine.grouped_columns import columns_grouped_by
from rglang.engine.inline_rows import ListRows, lists_grid, table_grid
from rglang.engine.problems import Failed, Mistake, gather, mistake
from rglang.engine.values import Unknown
from rglang.growth.dates import Date
from rglang.growth.reading import Shaped
from rglang.syntax import tree
from rglang.syntax.source import Span

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}
_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_DATE_ORDERS = {**{order: order for order in ORDERS}, "day_first": "dmy", "month_first": "mdy"}
SOURCE_SETTINGS = {
    "file": Setting(
        Text(), "A CSV, TSV or Parquet file, or a workbook, from the plan's folder.", None
    ),
    "sheet": Setting(Text(), "The workbook's sheet.", None),
    "unit": Setting(Text(bare=True), "The unit of the times in the rows.", None),
    "encoding": Setting(Text(), "The file's encoding.", None),
    "separator": Setting(Text(bare=True), "What separates the cells.", None),
    "decimal": Setting(Choice(*_MARKS), "The decimal mark.", None),
    "date_order": Setting(Choice(*_DATE_ORDERS), "The order of day, month and year.", None),
    "ignore": Setting(Either(ListOf(Text()), Text()), "Columns left unread on purpose.", None),
}
_ADDED_LATER = {"ignore", "unless", "codes"}  # they give way to a plugin's own names
_FILE_ONLY = ("sheet", "encoding", "separator")


@dataclass(frozen=True)
class _FileRows:
    name: str
    span: Span

    def __call__(self, number: int, column: int | None) -> Place:
        return Place(f"{self.name}, row {number}", self.span)


def build_data(block: Definition) -> Data | Unknown:
    return _Builder(block).build()


class _Builder:
    def __init__(self, block: Definition) -> None:
        self.block, self.session, self.evaluator = block, block.session, block.evaluator
        self.header = block.node.name.span
        columns, own = getattr(block.model, "columns", ()), declared_settings(block.model)
        self.column_names = [c.name for c in columns] if isinstance(columns, Sequence) else []
        taken = _ADDED_LATER & {*own, *self.column_names}
        self.declared = {k: v for k, v in SOURCE_SETTINGS.items() if k not in taken} | own
        self.section_names = [name for name in SECTIONS if name not in taken]
        self.rows: list[tree.Rows] = []
        self.lists: list[tree.Setting] = []
        self.sections = DataSections(self.evaluator, block.spans)
        self.settings: list[tree.Setting | tree.Section] = []
        self.given: dict[str, Any] = {}

    def build(self) -> Data | Unknown:
        model: Any = self.block.model
        gather(lambda step: step(), [self._sort_items, self._decode])
        if not is_known(self.given):
            return Unknown()
        own = {k: v for k, v in self.given.items() if k in model._schema.settings}
        data: Data = model(self.block.context, own)
        sections, kind = self.sections, data if isinstance(data, Shaped) else None
        steps = [
            lambda: sections.mapping(model.name, data.columns),
            sections.filters,
            sections.codes,
        ]
        mapping, filters, codes = gather(lambda step: step(), steps)
        grouped_by = columns_grouped_by(self.evaluator.scope, self.block.node.name.word)
        named = [*(each.name for each in filters), *codes, *grouped_by]
        values = [value for each in filters for value in each.wanted]
        self.hints = [
            text for text in (*mapping.values(), *named, *values) if isinstance(text, str)
        ]
        ignored = [] if "ignore" in own else self.given.get("ignore", [])
        wanted = Wanted(
            data.columns,
            mapping,
            named,
            [ignored] if isinstance(ignored, str) else ignored,
            bool(kind and kind.is_open_ended),
            bool(kind and kind.has_descriptions),
        )
        request = Request(
            wanted,
            "the table" if self.rows else "this data block",
            "file" in self.given,
            self.evaluator.unit,
            self.session.warn,
            filters,
            codes,
            unit_named(self.given["unit"]) if "unit" in self.given else None,
            _MARKS.get(self.given.get("decimal", "")),
            _DATE_ORDERS.get(self.given.get("date_order", "")),
            kind,
            grouped_by,
        )
        self._check_one_source(data.needs_rows)
        self._warn_of_bare_times(request.unit)
        locate: Any
        if request.is_file:
            grid, name = self._file(wanted)
            sheet = f", sheet '{self.given['sheet']}'" if "sheet" in self.given else ""
            request, locate = (
                replace(request, origin=name),
                _FileRows(name + sheet, self.block.spans["file"]),
            )
        elif self.rows:
            grid, locate = table_grid(self.rows, self.block.spans)
        elif not self.lists:
            names = [column.name for column in data.columns if column.required]
            grid, locate = (
                Grid(names, [Cells.of_text([])] * len(names), np.arange(0)),
                ListRows([]),
            )
        elif (from_lists := lists_grid(self.evaluator, self.lists, wanted)) is not None:
            grid, locate = from_lists, ListRows([item.value for item in self.lists])
        else:
            return Unknown()
        if not sections.is_known:
            return Unknown()
        data.rows = data._rg_as_read = read_rows(grid, request, locate)
        data._rg_filters = filters
        return data

    def _sort_items(self) -> None:
        """A setting that the kind does not declare is a column, if it is a list or has its name."""
        previous: tree.Node | None = None

        def sort(item: tree.Setting | tree.Section | tree.Rows) -> None:
            nonlocal previous
            before, previous = previous, item
            if isinstance(item, tree.Rows):
                if self.rows and not isinstance(before, tree.Rows):
                    bar = Span(item.span.source, item.span.start, item.span.start + 1)
                    raise mistake(bar, "a block holds one table", "Keep its rows together.")
                self.rows.append(item)
            elif isinstance(item, tree.Section) and item.name.word in self.section_names:
                self.sections.add(item)
            elif isinstance(item, tree.Setting) and self._is_column(item):
                add_once(self.lists, item)
                self.block.spans[f"|{item.name.word}"] = item.name.span
            elif item.name.word in self.section_names:
                word = item.name.word
                form = "event { F = 1; E = 0 }" if word == "codes" else 'name = "text"'
                raise mistake(item.name.span, f"'{word}' is a block", f"Write {word} {{ {form} }}.")
            else:
                self.settings.append(item)

        gather(sort, self.block.node.body.items)

    def _is_column(self, item: tree.Setting) -> bool:
        name = item.name.word
        if name in self.declared:
            # A date may be the block's setting and, as a list, its column too.
            if name not in self.column_names or not isinstance(self.declared[name].kind, Date):
                return False
        elif name in self.column_names:
            return True
        if name in ("columns", "where"):
            return False
        if isinstance(item.value, tree.Items):
            return True
        try:
            value = self.evaluator.evaluate(item.value)
        except Failed:
            return False
        return isinstance(value, list if name in self.declared else list | Unknown)

    def _decode(self) -> None:
        decoder = Decoder(self.evaluator, self.block.spans)
        others = [*self.section_names, *self.column_names]
        name = self.block.model.name
        self.given = decoder.body(self.settings, self.declared, name, self.header, "", others)

    def _check_one_source(self, needs_rows: bool) -> None:
        sources = {"a file": "file" in self.given, "a table": self.rows, "lists": self.lists}
        present = [name for name, there in sources.items() if there]
        if len(present) > 1 or (needs_rows and not present):
            raise Mistake(
                f"this data block has both {' and '.join(present[:2])}"
                if present
                else "this data block has no rows",
                'Give it one of: file = "log.csv", a | table |, or a list for each column.',
            )
        for name in _FILE_ONLY:
            if name in self.given and "file" not in self.given:
                raise Mistake(f"'{name}' goes with 'file'", "Remove it.", setting=name)

    def _warn_of_bare_times(self, rows_unit: Unit | None) -> None:
        unit = self.evaluator.unit
        if rows_unit is None or rows_unit.factor_to(unit) in (1, None):
            return
        for item in self.settings:
            kind = self.declared[item.name.word].kind
            is_timed = isinstance(kind, Number) and kind.dimension
            if is_timed and isinstance(self.evaluator.evaluate(tree.children(item)[0]), float):
                message = (
                    f"'{item.name.word}' has no unit, so it is in the plan's {unit.name}, "
                    f"not the rows' {rows_unit.name}: write its unit"
                )
                self.session.warn(message, item.name.word, None)

    def _file(self, wanted: Wanted) -> tuple[Grid, str]:
        path = beside(self.header.source.path, self.given["file"])
        name = self.evaluator.scope.program.relative(path)
        try:
            return self._read(path, name, wanted), name
        except InputError as error:
            if error.setting not in self.block.spans:
                error.setting = "file"
            raise

    def _read(self, path: str, name: str, wanted: Wanted) -> Grid:
        given, session = self.given, self.session
        raw = session.files.read_data(path, name)
        if found := session.registry.find("reader", os.path.splitext(path)[1].lower()):
            reader, plugin = found
            session.used[plugin] = None
            site = replace(self.block.site(self.block.spans["file"]), plugin=plugin)
            return session.guarded(site, lambda: grid_of(reader.read(raw), wanted, name))
        if is_workbook(raw):
            return read_workbook(raw, given.get("sheet"), wanted, name)
        if "sheet" in given:
            raise InputError(f"{name} is not a workbook", "Remove 'sheet'.", setting="sheet")
        if is_parquet(raw, name):
            from rglang.data.parquet import read_parquet

            return read_parquet(raw, name)
        separator = SEPARATORS.get(given.get("separator", ""), given.get("separator"))
        if separator is not None and len(separator) != 1:
            remedy = 'Write ",", ";" or tab.'
            raise Mistake("'separator' must be one character", remedy, setting="separator")
        remedy = 'Save it as UTF-8, or name its encoding, as in: encoding = "windows-1251".'
        try:
            decoded = decode(raw, given.get("encoding"), remedy, self.hints)
        except InputError as error:
            error.message = f"{name} cannot be read: {error.message}"
            raise
        raw = b""  # a large file is not to be held twice
        if decoded.doubt:
            session.warn(f"{name} {decoded.doubt}", "file", None)
        grid = read_delimited(decoded.text, separator, wanted, name)
        return grid if decoded.encoding == "utf-8" else replace(grid, note=decoded.encoding)
