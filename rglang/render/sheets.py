"""Results as spreadsheets, at full precision: one xlsx workbook, or a CSV file for each table."""

import csv
import datetime
import io
import json
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

from rglang._filenames import UniqueNames
from rglang.engine import outputs
from rglang.engine.outputs import Results
from rglang.render import layout
from rglang.render.as_json import output_object
from rglang.render.words import plain_rows, safe

_SHEET_ROWS = 1_048_575  # under the header
_COLUMNS = (
    *("kind", "label", "line", "value", "unit", "lower", "upper", "confidence", "sides", "method"),
    *("approximate", "critical", "p_value", "rejected", "passed", "reason", "text"),
)


class Sheet(NamedTuple):
    name: str
    header: list[str]
    rows: Iterable[Iterable[Any]]


def _result_rows(results: Results) -> Iterator[list[Any]]:
    for output in results.outputs:
        if not isinstance(output, outputs.TableResult | outputs.FigureResult):
            fields = output_object(output, {})
            value = fields.get("value", fields.get("statistic", fields.get("actual")))
            fields["value"] = (
                json.dumps(value, ensure_ascii=False) if isinstance(value, list) else value
            )
            yield [fields.get(name) for name in _COLUMNS]


def _sheets(results: Results) -> Iterator[Sheet]:
    yield Sheet("results", list(_COLUMNS), _result_rows(results))
    warnings = [(w.span.source.name, w.span.line, w.message) for w in results.warnings]
    if warnings:
        yield Sheet("warnings", ["file", "line", "message"], warnings)
    for output in results.outputs:
        if isinstance(output, outputs.TableResult):
            yield Sheet(output.label, output.headers, plain_rows(output.table))
    yield Sheet("provenance", ["item", "detail"], layout.facts(results))


def _csv_cell(cell: Any) -> Any:
    if isinstance(cell, bool):
        return str(cell).lower()
    if not isinstance(cell, str):
        return cell
    # A spreadsheet would run such a cell as a formula; the apostrophe marks it as text.
    text = safe(cell)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def csv_files(results: Results) -> dict[str, bytes]:
    names, files = UniqueNames(), {}
    for sheet in _sheets(results):
        stream = io.StringIO()
        csv.writer(stream).writerows(
            map(_csv_cell, row) for row in chain([sheet.header], sheet.rows)
        )
        files[f"{names.take(sheet.name)}.csv"] = stream.getvalue().encode("utf-8-sig")
    return files


def workbook(results: Results) -> bytes:
    import xlsxwriter

    stream, names = io.BytesIO(), UniqueNames(longest=26, taken=("History",))  # Excel's own rules
    book = xlsxwriter.Workbook(stream, {"in_memory": True})
    book.set_properties(
        {"title": layout.title_of(results)[:255], "created": datetime.datetime(2000, 1, 1)}
    )
    bold = book.add_format({"bold": True})
    for sheet in _sheets(results):
        rows = iter(sheet.rows)
        part = list(islice(rows, _SHEET_ROWS))
        while True:  # a table too long for one sheet goes on in the next
            _fill(book.add_worksheet(names.take(sheet.name)), sheet.header, part, bold)
            if not (part := list(islice(rows, _SHEET_ROWS))):
                break
    book.close()
    return stream.getvalue()


def _fill(page: Any, header: list[str], rows: list[Iterable[Any]], bold: Any) -> None:
    for column, name in enumerate(header):
        page.write_string(0, column, safe(name), bold)
    for number, row in enumerate(rows, 1):
        for column, cell in enumerate(row):
            if isinstance(cell, str | list):
                page.write_string(number, column, safe(str(cell)))
            elif cell is not None:
                page.write(number, column, cell)
    page.freeze_panes(1, 0)
    if len(rows) < 10_000:
        page.autofit(500)
