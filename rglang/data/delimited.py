"""Reads CSV and TSV text, whatever its separator and whatever stands above the header."""

import csv
import re
from collections.abc import Iterator
from itertools import islice, repeat, zip_longest
from typing import Any

import numpy as np

from rglang import _limits
from rglang._errors import InputError, Place
from rglang.data.grid import DITTO, STRINGS, Cells, Grid
from rglang.data.headers import HEADER_SEARCH_ROWS, Wanted, no_header
from rglang.growth.reading import counted

_SEPARATORS = ",;\t|"
_NONE = "\x1f"  # for a file of one column, in which a comma can only be part of a number
_NUMERIC = re.compile(r"[0-9][0-9.,:/ -]*")
_CHUNK = 2_000_000  # characters at a time, so that few cells are Python strings at once
_LARGE, _WIDEST = 50_000, 64  # characters in a chunk, and in a cell
_CHUNK_ROWS = 100_000


def _lines(text: str, start: int) -> Iterator[str]:
    return (match[0] for match in re.compile("[^\n]*\n|[^\n]+").finditer(text, start))


def _records(text: str, start: int, separator: str, strict: bool) -> Iterator[list[str]]:
    lines = _lines(text, start)
    if strict:
        # Spaces after a closing quote are padding, not a broken quote.
        padding = re.compile(f'(?<=")[ ]+(?={re.escape(separator)}|$)')
        lines = (padding.sub("", line) if '" ' in line else line for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _head(text: str, separator: str) -> list[list[str]]:
    try:
        return list(islice(_records(text[:500_000], 0, separator, False), HEADER_SEARCH_ROWS))
    except csv.Error:
        return [line[:1000].split(separator) for line in text[:500_000].split("\n")[:20]]


def _detect_separator(text: str, wanted: Wanted) -> str:
    def merit(separator: str) -> tuple[int, int]:
        rows = _head(text, separator)
        header = wanted.header_row(rows)
        return (0, 0) if header is None else (wanted.score(rows[header]), len(rows[header]))

    present = [separator for separator in _SEPARATORS if separator in text[:500_000]]
    return max([_NONE, *present], key=merit)


def read_delimited(text: str, separator: str | None, wanted: Wanted, origin: str) -> Grid:
    first_row = 1
    if declared := re.match(r'"?sep=(.)"?[^\n]*\n', text, re.IGNORECASE):
        separator, text, first_row = separator or declared[1], text[declared.end() :], 2
    separator = separator or _detect_separator(text, wanted)
    if separator in '"\n':
        raise InputError("that character cannot separate cells", "Use , or ; or a tab.")
    text = _without_lone_quotes(text, separator)
    head = _head(text, separator)
    header = wanted.header_row(head)
    if header is None:
        raise no_header(origin)
    headers = [cell.strip() for cell in head[header]]
    if wanted.is_open_ended:
        widest = max(line.count(separator) + 1 for line in _lines(text, 0))
        headers += [""] * (widest - len(headers))
    # A real cell takes at least a character, so only padding out short rows can pass this.
    if len(headers) * text.count("\n") > max(_limits.SHEET_CELLS, len(text)):
        raise InputError(
            f"{origin} spans more cells than the limit of {_limits.SHEET_CELLS:,}",
            "Remove the empty columns from its header.",
        )
    reader = _Body(len(headers), first_row + header + 1, origin)
    if '"' in text:
        reader.add_records(text, header + 1, separator)
    else:
        start = sum(map(len, islice(_lines(text, 0), header + 1)))
        reader.add_plain(text, start, separator)
    columns = [Cells(np.concatenate(parts)) for parts in reader.parts]
    numbers = np.arange(reader.first_row, reader.next_row)
    dot = {",": "point", ";": "unknown"}.get(separator, "likely")
    doubts = [*_rows_above(head[:header], wanted, first_row), *reader.doubts[:3]]
    return Grid(headers, columns, numbers, dot, reader.overfull, doubts=doubts)


def _without_lone_quotes(text: str, separator: str) -> str:
    """Where no cell is quoted, a quote that stands alone is a ditto mark."""
    if not 0 < text.count('"') < 100_000:
        return text
    edge = re.escape(separator)
    marked = re.sub(rf'(?m)(?:^|(?<={edge})) *" *(?={edge}|$)', DITTO, text)
    return text if re.search(rf'(?m)(?:^|{edge}) *"', marked) else marked


def _rows_above(
    rows: list[list[str]], wanted: Wanted, first_row: int
) -> Iterator[tuple[str, int | None]]:
    """What stands above the header is a title, unless it is a table of the same kind."""
    for index, row in enumerate(rows):
        own = [at for at, cell in enumerate(row[:1000]) if wanted.score([cell])]
        below = [
            any(_NUMERIC.fullmatch(each[at].strip()) for at in own if at < len(each))
            for each in rows[index + 1 :]
        ]
        if any(below[:1]) and not any(_NUMERIC.fullmatch(cell.strip()) for cell in row):
            yield (
                f"there is a second header here, so the table that starts in row "
                f"{first_row + index}, with {counted(sum(below), 'row')}, is not read: join the "
                "two under one header",
                first_row + len(rows),
            )
            return


def _even_columns(chunk: str, separator: str, width: int) -> list[Any] | None:
    """Many short ASCII cells, as many in each row, are cut out without a Python string for each."""
    if len(chunk) < _LARGE or not (chunk.isascii() and separator.isascii()) or "\0" in chunk:
        return None
    codes = np.frombuffer(f"{chunk}\n".encode() + bytes(_WIDEST), np.uint8)
    ends = np.flatnonzero((codes == ord(separator)) | (codes == ord("\n")))
    closes = codes[ends] == ord("\n")
    if len(ends) != width * closes.sum() or not closes[width - 1 :: width].all():
        return None
    starts = np.append(0, ends[:-1] + 1)
    if (ends - starts).max() > _WIDEST:
        return None
    columns = []
    for index in range(width):
        lengths = ends[index::width] - starts[index::width]
        size = max(int(lengths.max()), 1)
        cells = np.lib.stride_tricks.sliding_window_view(codes, size)[starts[index::width]]
        cells *= np.arange(size) < lengths[:, None]
        text = cells.view(f"S{size}")[:, 0].astype(STRINGS)
        columns.append(np.strings.strip(text) if ((cells <= 32) & (cells > 0)).any() else text)
    return columns


class _Body:
    """Gathers the rows under the header, a chunk at a time."""

    def __init__(self, width: int, first_row: int, origin: str) -> None:
        self.width, self.origin = width, origin
        self.first_row = self.next_row = first_row
        self.parts = [[Cells.of_text([]).text] for _ in range(width)]
        self.overfull: list[int] = []
        self.doubts: list[tuple[str, int | None]] = []

    def add_plain(self, text: str, start: int, separator: str) -> None:
        """Text without quotes, which can be split many times faster than `csv` reads it."""
        while start < len(text):
            end = text.find("\n", start + _CHUNK) + 1 or len(text)
            chunk, start = text[start:end].removesuffix("\n"), end
            if (columns := _even_columns(chunk, separator, self.width)) is not None:
                for parts, column in zip(self.parts, columns, strict=True):
                    parts.append(column)
                self.next_row += len(columns[0])
                continue
            lines = chunk.split("\n")
            if set(map(str.count, lines, repeat(separator))) == {self.width - 1}:
                cells = separator.join(lines).split(separator)
                self._add([cells[index :: self.width] for index in range(self.width)])
            else:
                self._add_rows([line.split(separator) for line in lines])

    def add_records(self, text: str, skipped: int, separator: str) -> None:
        rows: list[list[str]] = []
        records: Any = _records(text, 0, separator, True)
        try:
            line = max((records.line_num for _ in islice(records, skipped)), default=0)
            for row in records:
                if records.line_num > line + 1:
                    self._doubt_quotes(row, separator, self.next_row + len(rows))
                line = records.line_num
                rows.append(row)
                if len(rows) == _CHUNK_ROWS:
                    self._add_rows(rows)
                    rows = []
        except csv.Error:
            raise InputError(
                "a quoted cell is never closed, or has text after its closing quote",
                'Close the quote, and write a quote inside a quoted cell twice: "a 3"" pipe".',
                place=Place(f"{self.origin}, row {self.next_row + len(rows)}"),
            ) from None
        self._add_rows(rows)

    def _doubt_quotes(self, row: list[str], separator: str, number: int) -> None:
        """Two stray quotes make one cell of all that is between them, whole rows included."""
        for position, cell in enumerate(row):
            marks = [line.count(separator) for line in cell.split("\n")]
            as_rows = [self.width - 1 - position, *[self.width - 1] * (len(marks) - 2), position]
            if any(marks) and marks == as_rows:
                message = (
                    f"a quote in this row takes the next {counted(len(marks) - 1, 'line')} into "
                    "one cell, though they look like rows: if it is a ditto mark, write the word"
                )
                self.doubts.append((message, number))

    def _add_rows(self, rows: list[list[str]]) -> None:
        for index, row in enumerate(rows):
            if len(row) > self.width:
                if any(cell.strip() for cell in row[self.width :]):
                    self.overfull.append(self.next_row + index)
                del row[self.width :]
        columns = [list(column) for column in zip_longest(*rows, fillvalue="")]
        self._add(columns + [[""] * len(rows)] * (self.width - len(columns)))

    def _add(self, columns: list[list[str]]) -> None:
        for parts, cells in zip(self.parts, columns, strict=True):
            parts.append(Cells.of_text(cells).text)
        self.next_row += len(columns[0])
