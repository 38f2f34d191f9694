"""Builds a data block from its file, its pipe table or its lists."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rglang._errors import InputError
from rglang._units import Unit, unit_named
from rglang.api import Choice, Column, Data, Either, FailureData, Flag, ListOf, Number, Rows, Text
from rglang.core.settings import Setting
from rglang.data.cells.dates import ORDERS
from rglang.data.cells.grid import Cells, Grid
from rglang.data.headers.matching import NoSuchHeader, Wanted, find_header
from rglang.data.request import Request
from rglang.data.shaping.append import appended
from rglang.data.shaping.located import Locate, Located
from rglang.data.table import read_rows
from rglang.engine.blocks.decode import MEASURE, Decoder, declared_settings, is_known
from rglang.engine.blocks.definition import Definition
from rglang.engine.data_blocks.columns_named_elsewhere import columns_grouped_by, keys_looked_up
from rglang.engine.data_blocks.files import BlockFiles, as_list
from rglang.engine.data_blocks.inline_rows import ListRows, lists_grid, table_grid
from rglang.engine.data_blocks.sections import SECTIONS, DataSections, add_once
from rglang.engine.data_blocks.steps import STEPS, DataSteps
from rglang.engine.data_blocks.wildcards import advise_on_wildcards
from rglang.engine.evaluator import TEXTS
from rglang.engine.expressions.values import Unknown
from rglang.engine.problems import Failed, Mistake, gather, mistake
from rglang.growth.dates import Date
from rglang.growth.reading import Contains, Field, Money, PlainRows, Shaped
from rglang.syntax import tree
from rglang.syntax.source import Span

_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}
_DATE_ORDERS = {**{order: order for order in ORDERS}, "day_first": "dmy", "month_first": "mdy"}
SOURCE_SETTINGS = {
    "file": Setting(
        TEXTS,
        "A CSV, TSV, JSON or Parquet file, or a workbook, from the plan's folder; or a list.",
        None,
    ),
    "sheet": Setting(TEXTS, "The workbook's sheet, or a list of them.", None),
    "unit": Setting(Text(bare=True), "The unit of the times in the rows.", None),
    "encoding": Setting(Text(), "The file's encoding.", None),
    "separator": Setting(Text(bare=True), "What separates the cells.", None),
    "decimal": Setting(Choice(*_MARKS), "The decimal mark.", None),
    "date_order": Setting(Choice(*_DATE_ORDERS), "The order of day, month and year.", None),
    "ignore": Setting(Either(ListOf(Text()), Text()), "Columns left unread on purpose.", None),
    "distinct": Setting(
        Either(Flag(), Text(), ListOf(Text())),
        "Keeps the first of the rows that agree in every column, or in the columns listed.",
        None,
    ),
}
SECTION_NAMES = (*SECTIONS, *STEPS)
# These names are newer than the rest. If a plugin has a setting or a column of the same name, the
# plugin's meaning wins.
_ADDED_LATER = {"ignore", "unless", "codes", "distinct", *STEPS}
_FILE_ONLY = ("sheet", "encoding", "separator")
_FORMS = {
    "codes": "event { F = 1; E = 0 }",
    "unpivot": 'columns = ["A", "B"]; names = "Kind"; values = "Count"',
    "lookup": 'table = NAME; key = "HEADER"',
}


def build_data(block: Definition) -> Data | Unknown:
    return _Builder(block).build()


class _Builder:
    def __init__(self, block: Definition) -> None:
        self.block, self.session, self.evaluator = block, block.session, block.evaluator
        self.header = block.node.name.span
        columns, own = getattr(block.model, "columns", ()), declared_settings(block.model)
        self.column_names = [c.name for c in columns] if isinstance(columns, Sequence) else []
        self.taken = taken = _ADDED_LATER & {*own, *self.column_names}
        self.declared = {k: v for k, v in SOURCE_SETTINGS.items() if k not in taken} | own
        self.section_names = [name for name in SECTION_NAMES if name not in taken]
        self.rows: list[tree.Rows] = []
        self.lists: list[tree.Setting] = []
        self.sections = DataSections(self.evaluator, block.spans)
        self.steps = DataSteps(self.evaluator, block.spans)
        self.settings: list[tree.Setting | tree.Section] = []
        self.given: dict[str, Any] = {}

    def build(self) -> Data | Unknown:
        model: Any = self.block.model
        gather(lambda step: step(), [self._sort_items, self._decode])
        if not (is_known(self.given) and self.steps.is_known):
            return Unknown()
        own = {k: v for k, v in self.given.items() if k in model._schema.settings}
        data: Data = model(self.block.context, own)
        request = self._request(data, {k: v for k, v in self.given.items() if k not in own})
        self._check_one_source(data.needs_rows)
        self._warn_of_bare_times(request.unit)
        rows = self._rows_of_files(request) if request.is_file else self._own_rows(request)
        if rows is None:
            return Unknown()
        data.rows = data._rg_as_read = rows
        data._rg_filters = request.filters
        return data

    def _request(self, data: Data, common: Mapping[str, Any]) -> Request:
        """Build the `Request` for the readers.

        `common` holds the general data settings, as opposed to those the data kind declares.
        """
        sections, kind = self.sections, data if isinstance(data, Shaped) else None
        declared = None if isinstance(data, PlainRows) else data.columns
        decoders = [lambda: sections.mapping(data.name, declared), sections.filters, sections.codes]
        mapping, filters, codes = gather(lambda step: step(), decoders)
        scope, name = self.evaluator.scope, self.block.node.name.word
        grouped_by, distinct = columns_grouped_by(scope, name), common.get("distinct")
        if not isinstance(distinct, bool | None) and not (distinct := as_list(distinct)):
            raise Mistake("'distinct' is an empty list", "Name a column.", setting="distinct")
        named = [*(each.name for each in filters), *codes, *grouped_by, *self.steps.headers]
        named += [*keys_looked_up(scope, name), *(distinct if isinstance(distinct, list) else ())]
        wanted = Wanted(
            _made_columns(mapping) if declared is None else declared,
            {column: headers[0] for column, headers in mapping.items()},
            named,
            as_list(common.get("ignore", [])),
            bool(kind and kind.is_open_ended),
            bool(kind and kind.has_descriptions) or bool(self.steps.lookups),
            {column: headers for column, headers in mapping.items() if len(headers) > 1},
            is_looked_up=declared is None,
        )
        return Request(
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
            self.steps.keys,
            False if "distinct" in self.taken else distinct,
            kind.counts_rows if kind else isinstance(data, FailureData),
        )

    def _own_rows(self, request: Request) -> Rows | None:
        """Return the rows written in the block itself.

        Return None if they depend on results that `rgrun check` does not compute.
        """
        wanted = request.wanted
        locate: Locate = ListRows([item.value for item in self.lists])
        if self.rows:
            grid, locate = table_grid(self.rows, self.block.spans)
        elif not self.lists:
            names = [column.name for column in wanted.columns if column.required]
            grid = Grid(names, [Cells.of_text([])] * len(names), np.arange(0))
        elif (from_lists := lists_grid(self.evaluator, self.lists, wanted)) is not None:
            grid = from_lists
        else:
            return None
        if not self.sections.is_known:
            return None
        table = Located.of(grid.without_empty(wanted.is_open_ended), request.origin, locate)
        return read_rows(self.steps.applied(table, request), request)

    def _rows_of_files(self, request: Request) -> Rows | None:
        """Return the rows read from the block's files.

        Return None if a filter depends on results that `rgrun check` does not compute.
        """
        wanted = request.wanted
        values = [value for each in request.filters for value in each.wanted]
        values += [text for each in values if isinstance(each, Contains) for text in each.texts]
        hints = [text for text in (*wanted.named, *values) if isinstance(text, str)]
        files = BlockFiles(self.block, self.given, hints)
        if (step := self.steps.unpivot) and (column := wanted.declared_for(step.values)):
            # The file's reader is told that the columns to be unpivoted all feed one declared
            # column, so that it finds their header and treats their cells as that kind.
            wanted = replace(wanted, addends={**wanted.addends, column.name: step.columns})
        try:
            sources, request = files.sources(wanted), replace(request, origin=files.origin)
        except InputError as error:
            advise_on_wildcards(error, files.written, self.header.source.path)
            raise
        if not self.sections.is_known:
            return None
        try:
            table = appended(sources, replace(request, wanted=wanted))
            del sources[1:]  # so that large files are not held twice
            rows = read_rows(self.steps.applied(table, request), request)
        except InputError as error:
            missing = [each for each in (error, *error.others) if isinstance(each, NoSuchHeader)]
            if missing and (others := files.other_sheets(sources[0])):
                for each in missing:
                    others.advise(each, each.header)
            raise
        # A `by` column that is missing here may be in a register, so any error is left to the
        # analysis.
        is_lacking = not all(find_header(x, rows._every_header()) for x in request.grouped_by)
        if is_lacking and (others := files.other_sheets(sources[0])):
            rows._reading = replace(rows._reading, advise=others.advise)
        return rows

    def _sort_items(self) -> None:
        """Sorts the block's items into table rows, sections, lists of cells and settings."""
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
                (self.steps if item.name.word in STEPS else self.sections).add(item)
            elif isinstance(item, tree.Setting) and self._is_column(item):
                add_once(self.lists, item)
                self.block.spans[f"|{item.name.word}"] = item.name.span
            elif item.name.word in self.section_names:
                word = item.name.word
                form = _FORMS.get(word, 'name = "text"')
                raise mistake(item.name.span, f"'{word}' is a block", f"Write {word} {{ {form} }}.")
            else:
                self.settings.append(item)

        gather(sort, self.block.node.body.items)

    def _is_column(self, item: tree.Setting) -> bool:
        """Whether `name = value` is a column: a list or a column's name, and not a setting."""
        name = item.name.word
        if self.declared.get(name) is MEASURE:
            return isinstance(item.value, tree.Items)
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


def _made_columns(mapping: Mapping[str, Sequence[str]]) -> list[Column]:
    """The columns of a kind that declares none, such as `table`: those that `columns` defines."""
    return [
        Field(name, Money() if len(headers) > 1 else "text", "", asked_only=True)
        for name, headers in mapping.items()
    ]
