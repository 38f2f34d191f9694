"""Results as spreadsheets, at full precision: one xlsx workbook, or a CSV file for each table."""

import csv
import datetime
import io
import json
import zipfile
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Any, NamedTuple

from rglang import _utf16
from rglang._filenames import UniqueNames
from rglang.api.documents import Document
from rglang.render import layout
from rglang.render.words import plain_rows, safe
from rglang.render.writers.as_json import output_object
from rglang.render.writers.cells import set_up_pages, write_text
from rglang.reporting import outputs
from rglang.reporting.outputs import Results

_SHEET_ROWS = 1_048_575  # under the header
_CELL_LENGTH = 32_767  # in UTF-16 units
_ACROSS_A_PAGE = 200  # the characters that fit across a printed page, in type of about 7 points
_COLUMNS = (
    *("kind", "label", "line", "value", "unit", "lower", "upper", "confidence", "sides", "method"),
    *("approximate", "critical", "p_value", "rejected", "passed", "reason", "text"),
)


class Worksheet(NamedTuple):
    name: str
    header: list[str]
    rows: Iterable[Sequence[Any]]


def _result_rows(results: Results) -> Iterator[list[Any]]:
    for output in results.outputs:
        if not isinstance(output, outputs.TableResult | outputs.FigureResult):
            fields = output_object(output, {})
            fields["value"] = fields.get("value", fields.get("statistic", fields.get("actual")))
            yield [fields.get(name) for name in _COLUMNS]


def _sheets(results: Results) -> Iterator[Worksheet]:
    yield Worksheet("results", list(_COLUMNS), _result_rows(results))
    warnings = [(w.span.source.name, w.span.line, w.message) for w in results.warnings]
    if warnings:
        yield Worksheet("warnings", ["file", "line", "message"], warnings)
    for output in results.outputs:
        if isinstance(output, outputs.TableResult):
            yield Worksheet(output.label, output.headers, plain_rows(output.table))
    yield Worksheet("provenance", ["item", "detail"], layout.facts(results))


def _cell_text(cell: str | list[Any]) -> str:
    return safe(json.dumps(cell, ensure_ascii=False) if isinstance(cell, list) else cell)


def _csv_cell(cell: Any) -> Any:
    if isinstance(cell, bool):
        return str(cell).lower()
    if not isinstance(cell, str | list):
        return cell
    # A spreadsheet would run such a cell as a formula; the apostrophe marks it as text.
    text = _cell_text(cell)
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text


def csv_names(results: Results) -> list[str]:
    names = UniqueNames()
    return [f"{names.take(sheet.name)}.csv" for sheet in _sheets(results)]


def csv_files(results: Results) -> dict[str, bytes]:
    files = {}
    for name, sheet in zip(csv_names(results), _sheets(results), strict=True):
        stream = io.StringIO()
        csv.writer(stream).writerows(
            map(_csv_cell, row) for row in chain([sheet.header], sheet.rows)
        )
        files[name] = stream.getvalue().encode("utf-8-sig")
    return files


def workbook(results: Results, document: Document) -> bytes:
    """The data sheets of the `results`, and then the `document` as a summary."""
    import xlsxwriter

    from rglang.render.writers.office.office_files import LONGEST_PROPERTY
    from rglang.render.writers.summary_sheet import add_summary

    stream = io.BytesIO()
    names = UniqueNames(longest=26, taken=("History",), most_units=31)  # Excel's own rules
    book = xlsxwriter.Workbook(stream, {"in_memory": True})
    title = _utf16.cut(layout.title_of(results), LONGEST_PROPERTY)
    book.set_properties({"title": title, "created": datetime.datetime(2000, 1, 1)})
    bold = book.add_format({"bold": True})
    pending = deque(sheet._replace(name=names.take(sheet.name)) for sheet in _sheets(results))

    def overflow(label: str, cell: str | list[Any]) -> str:
        pending.append(own := _overflow_sheet(names.take(label), cell))
        return f"Too long for a cell: see the sheet '{own.name}'"

    while pending:
        sheet = pending.popleft()
        name, rows = sheet.name, iter(sheet.rows)
        part = list(islice(rows, _SHEET_ROWS))
        while True:  # a table too long for one sheet goes on in the next
            _fill(page := book.add_worksheet(name), sheet._replace(rows=part), bold, overflow)
            set_up_pages(page, document.marking, _pages_across(sheet.header, part))
            if not (part := list(islice(rows, _SHEET_ROWS))):
                break
            name = names.take(sheet.name)
    add_summary(book, names.take("summary"), document)
    book.close()
    _erase_creating_system(stream)
    return stream.getvalue()


def _erase_creating_system(stream: io.BytesIO) -> None:
    """Clears the zip file's record of which system made it, so that the bytes are the same
    on all.
    """
    with zipfile.ZipFile(stream, "a") as package:
        for entry in package.infolist():
            entry.create_system = 0
        # Setting the comment makes zipfile rewrite the central directory, and changes nothing else.
        package.comment = b""


def _pages_across(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> int:
    """How many pages wide the sheet must print to be legible, judged by its first rows."""

    def width(cell: Any) -> int:
        return min(len(str("" if cell is None else cell)), 11 if isinstance(cell, float) else 70)

    columns = zip(header, *rows[:200], strict=True)
    return sum(max(map(width, column)) + 2 for column in columns) // _ACROSS_A_PAGE + 1


def _overflow_sheet(name: str, cell: str | list[Any]) -> Worksheet:
    """A sheet for what is too long for a cell: a list with one item to a row, or a text in
    pieces.
    """
    if isinstance(cell, list):
        return Worksheet(name, ["value"], ([item] for item in cell))
    text, size = safe(cell), _CELL_LENGTH // 2
    return Worksheet(name, ["text"], ([text[at : at + size]] for at in range(0, len(text), size)))


def _fill(page: Any, sheet: Worksheet, bold: Any, overflow: Callable[[str, Any], str]) -> None:
    """Writes a sheet's cells.

    `overflow` takes one that is too long, and returns the text to put in its place.
    """
    for column, name in enumerate(sheet.header):
        write_text(page, 0, column, safe(name), bold)
    number = 0
    for number, row in enumerate(sheet.rows, 1):
        for column, cell in enumerate(row):
            if isinstance(cell, str | list):
                text = _cell_text(cell)
                if _utf16.length(text) > _CELL_LENGTH:
                    text = overflow(row[1] if sheet.name == "results" else sheet.name, cell)
                write_text(page, number, column, text)
            elif cell is not None:
                page.write(number, column, cell)
    page.freeze_panes(1, 0)
    page.repeat_rows(0)
    page.repeat_columns(0, int(sheet.name == "results"))
    page.set_landscape()
    page.hide_gridlines(0)
    if number < 10_000:
        page.autofit(500)
