"""Builds a data block from its file, its pipe table or its lists."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from rglang._errors import InputError, Place, suggest
from rglang._units import Unit, unit_named
from rglang.api import Choice, Column, Data, Number, Text
from rglang.core.settings import Setting
from rglang.data.columns import Request
from rglang.data.dates import ORDERS
from rglang.data.delimited import read_delimited
from rglang.data.encoding import decode
from rglang.data.files import beside
from rglang.data.grid import Cells, Grid
from rglang.data.headers import Wanted
from rglang.data.table import read_rows
from rglang.data.workbook import grid_of, is_workbook, read_workbook
from rglang.engine.decode import Decoder, declared_settings, is_known
from rglang.engine.inline_rows import ListRows, cells_of, lists_grid, table_grid
from rglang.engine.problems import Failed, Mistake, gather, mistake
from rglang.engine.program import set_twice
from rglang.engine.values import Unknown
from rglang.syntax import tree
from rglang.syntax.source import Span

if TYPE_CHECKING:
    from rglang.engine.blocks import BlockValue

_SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}
_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_DATE_ORDERS = {**{order: order for order in ORDERS}, "day_first": "dmy", "month_first": "mdy"}
SOURCE_SETTINGS = {
    "file": Setting(Text(), "A CSV, TSV, xlsx, xls or ods file, from the plan's folder.", None),
    "sheet": Setting(Text(), "The workbook's sheet.", None),
    "unit": Setting(Text(bare=True), "The unit of the times in the rows.", None),
    "encoding": Setting(Text(), "The file's encoding.", None),
    "separator": Setting(Text(bare=True), "What separates the cells.", None),
    "decimal": Setting(Choice(*_MARKS), "The decimal mark.", None),
    "date_order": Setting(Choice(*_DATE_ORDERS), "The order of day, month and year.", None),
}
_FILE_ONLY = ("sheet", "encoding", "separator")


@dataclass(frozen=True)
class _FileRows:
    name: str
    span: Span

    def __call__(self, number: int, column: int | None) -> Place:
        return Place(f"{self.name}, row {number}", self.span)


def build_data(block: BlockValue) -> Data | Unknown:
    return _Builder(block).build()


class _Builder:
    def __init__(self, block: BlockValue) -> None:
        self.block, self.session, self.evaluator = block, block.session, block.evaluator
        self.header = block.node.name.span
        self.declared = {**SOURCE_SETTINGS, **declared_settings(block.model)}
        self.rows: list[tree.Rows] = []
        self.lists: list[tree.Setting] = []
        self.maps: dict[str, list[tree.Setting]] = {"columns": [], "where": []}
        self.settings: list[tree.Setting | tree.Section] = []
        self.given: dict[str, Any] = {}

    def build(self) -> Data | Unknown:
        model: Any = self.block.model
        gather(lambda step: step(), [self._sort_items, self._decode])
        if not is_known(self.given):
            return Unknown()
        own = {k: v for k, v in self.given.items() if k in model._schema.settings}
        data: Data = model(self.session.context_for(self.block.name), own)
        mapping, where = gather(lambda step: step(data.columns), [self._mapping, self._where])
        filters = [*where, *(item for items in where.values() for item in items)]
        self.hints = [text for text in (*mapping.values(), *filters) if isinstance(text, str)]
        wanted = Wanted(data.columns, mapping, list(where))
        request = Request(
            wanted,
            "the table" if self.rows else "this data block",
            "file" in self.given,
            self.evaluator.unit,
            self.session.warn,
            where,
            unit_named(self.given["unit"]) if "unit" in self.given else None,
            _MARKS.get(self.given.get("decimal", "")),
            _DATE_ORDERS.get(self.given.get("date_order", "")),
        )
        self._check_one_source(data.needs_rows)
        self._warn_of_bare_times(request.unit)
        locate: Any
        if request.is_file:
            grid, name = self._file(wanted)
            request, locate = (
                replace(request, origin=name),
                _FileRows(name, self.block.spans["file"]),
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
        if any(isinstance(item, Unknown) for items in where.values() for item in items):
            return Unknown()
        data.rows = read_rows(grid, request, locate)
        return data

    def _sort_items(self) -> None:
        """A setting that the kind does not declare is a column, if it is a list or has its name."""
        columns = getattr(self.block.model, "columns", ())
        names = [column.name for column in columns] if isinstance(columns, Sequence) else []
        previous: tree.Node | None = None

        def sort(item: tree.Setting | tree.Section | tree.Rows) -> None:
            nonlocal previous
            before, previous = previous, item
            if isinstance(item, tree.Rows):
                if self.rows and not isinstance(before, tree.Rows):
                    bar = Span(item.span.source, item.span.start, item.span.start + 1)
                    raise mistake(bar, "a block holds one table", "Keep its rows together.")
                self.rows.append(item)
            elif isinstance(item, tree.Section) and item.name.word in self.maps:
                self.block.spans[item.name.word] = item.name.span
                gather(lambda entry: self._add_entry(item.name.word, entry), item.body.items)
            elif item.name.word in self.maps:
                word = item.name.word
                raise mistake(
                    item.name.span, f"'{word}' is a block", f'Write {word} {{ name = "text" }}.'
                )
            elif isinstance(item, tree.Setting) and self._is_column(item, names):
                self._add_once(self.lists, item)
                self.block.spans[f"|{item.name.word}"] = item.name.span
            else:
                self.settings.append(item)

        self.column_names = names
        gather(sort, self.block.node.body.items)

    def _is_column(self, item: tree.Setting, names: list[str]) -> bool:
        if item.name.word in self.declared:
            return False
        if item.name.word in names or isinstance(item.value, tree.Items):
            return True
        try:
            return isinstance(self.evaluator.evaluate(item.value), list | Unknown)
        except Failed:
            return False

    def _add_entry(self, section: str, entry: tree.Node) -> None:
        if not isinstance(entry, tree.Setting):
            raise mistake(entry.span, f"'{section}' holds only settings", 'Write name = "text".')
        self._add_once(self.maps[section], entry)
        self.block.spans[f"{section}.{entry.name.word}"] = entry.span

    @staticmethod
    def _add_once(items: list[tree.Setting], item: tree.Setting) -> None:
        if earlier := next((each for each in items if each.name == item.name), None):
            raise Failed([set_twice(item.name, earlier.span)])
        items.append(item)

    def _decode(self) -> None:
        decoder = Decoder(self.evaluator, self.block.spans)
        others = [*self.maps, *self.column_names]
        name = self.block.model.name
        self.given = decoder.body(self.settings, self.declared, name, self.header, "", others)

    def _mapping(self, columns: Sequence[Column]) -> dict[str, str]:
        names = [column.name for column in columns]

        def entry(item: tree.Setting) -> tuple[str, str]:
            name = item.name.word
            if name not in names:
                message = f"{self.block.model.name} data have no column '{name}'"
                raise mistake(item.name.span, message, suggest(name, names))
            header = self.evaluator.setting(item.value, Text(), name)
            if not isinstance(header, str):
                raise mistake(item.value.span, "a header must be text", "Put it in quotes.")
            return name, header

        return dict(gather(entry, self.maps["columns"]))

    def _where(self, _: Sequence[Column]) -> dict[str, list[Any]]:
        def entry(item: tree.Setting) -> tuple[str, list[Any]]:
            value = cells_of(self.evaluator, item.value)
            values = value if isinstance(value, list) else [value]
            if not all(isinstance(each, str | float | bool | Unknown) for each in values):
                remedy = 'Give a "text", a plain number, or a list of them.'
                raise mistake(item.value.span, "'where' cannot match this", remedy)
            return item.name.word, values

        return dict(gather(entry, self.maps["where"]))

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
        name = self.session.program.relative(path)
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
        separator = _SEPARATORS.get(given.get("separator", ""), given.get("separator"))
        if separator is not None and len(separator) != 1:
            remedy = 'Write ",", ";" or tab.'
            raise Mistake("'separator' must be one character", remedy, setting="separator")
        remedy = 'Save it as UTF-8, or name its encoding, as in: encoding = "windows-1251".'
        try:
            decoded = decode(raw, given.get("encoding"), remedy, self.hints)
        except InputError as error:
            error.message = f"{name} cannot be read: {error.message}"
            raise
        if decoded.doubt:
            session.warn(f"{name} {decoded.doubt}", "file", None)
        grid = read_delimited(decoded.text, separator, wanted, name)
        return grid if decoded.encoding == "utf-8" else replace(grid, note=decoded.encoding)
