"""Reads CSV and TSV text, detecting the separator and skipping rows above the header."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, repeat, zip_longest

import numpy as np

from rglang import _limits
from rglang._errors import InputError, Place
from rglang._phrases import counted
from rglang.data.cells.grid import DITTO, Cells, ColumnBuilder, Grid
from rglang.data.headers.matching import HEADER_SEARCH_ROWS, Wanted, no_header
from rglang.data.readers.quoted import BrokenQuote, Lines, Records, padding

_SEPARATORS = ",;\t|"
_NO_SEPARATOR = "\x1f"  # stands for no separator, so a one-column file is not split at commas
_NUMERIC = re.compile(r"[0-9][0-9.,:/ -]*")
_CHUNK = 2_000_000  # the characters split at a time, which limits the memory for Python strings
_LARGE = 1_000_000  # the length of text from which pyarrow saves more time than its import takes
_LONGEST_CELL = 100  # the most lines to search for the end of a quoted cell


def _head(text: str, separator: str) -> list[list[str]]:
    """The first rows, split leniently, among which the header is sought."""
    rows: list[list[str]] = []
    with suppress(BrokenQuote):  # the sample may end inside a quoted or unclosed cell
        for row in islice(Records(text[:500_000], separator).rows(False), HEADER_SEARCH_ROWS):
            rows.append(row)
    return rows or [line[:1000].split(separator) for line in text[:500_000].split("\n")[:20]]


def _detect_separator(text: str, wanted: Wanted) -> str:
    """The separator that gives the most recognised headers, or else the most columns."""

    def merit(separator: str) -> tuple[int, int]:
        rows = _head(text, separator)
        header = wanted.header_row(rows)
        return (0, 0) if header is None else (wanted.score(rows[header]), len(rows[header]))

    present = [separator for separator in _SEPARATORS if separator in text[:500_000]]
    return max([_NO_SEPARATOR, *present], key=merit)


def read_delimited(text: str, separator: str | None, wanted: Wanted, origin: str) -> Grid:
    """The table in the text. The separator is detected unless it is given, or set by 'sep='."""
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
        widest = max(line.count(separator) + 1 for line in Lines(text))
        headers += [""] * (widest - len(headers))
    # A real cell takes at least one character, so the limit can be exceeded only by a very wide
    # header over short rows, which would be padded.
    most = max(_limits.SHEET_CELLS, len(text))
    if len(headers) * len(text) > most and len(headers) * text.count("\n") > most:
        raise InputError(
            f"{origin} spans more cells than the limit of {_limits.SHEET_CELLS:,}",
            "Remove the empty columns from its header.",
        )
    reader = _Body(text, separator, len(headers), first_row + header + 1, origin)
    columns = reader.columns(header + 1)
    numbers = np.arange(reader.first_row, reader.next_row)
    dot = {",": "point", ";": "unknown"}.get(separator, "likely")
    doubts = [*_rows_above(head[:header], wanted, first_row), *reader.doubts[:3]]
    return Grid(headers, columns, numbers, dot, reader.overfull, doubts=doubts)


def _without_lone_quotes(text: str, separator: str) -> str:
    """Replaces each quote that is alone in its cell by a ditto mark, unless any cell is quoted."""
    if '"' not in text or text.count('"') >= 100_000:
        return text
    edge = re.escape(separator)
    marked = re.sub(rf'(?m)(?:^|(?<={edge})) *" *(?={edge}|$)', DITTO, text)
    return text if re.search(rf'(?m)(?:^|{edge}) *"', marked) else marked


def _rows_above(
    rows: list[list[str]], wanted: Wanted, first_row: int
) -> Iterator[tuple[str, int | None]]:
    """Yields a warning if the rows above the header are another table, and not just a title."""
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


class _Body:
    """Gathers the rows under the header, a chunk at a time.

    In a large text, pyarrow tries each chunk first, and Python reads any that pyarrow might
    misread.
    """

    def __init__(self, text: str, separator: str, width: int, first_row: int, origin: str) -> None:
        self.text, self.separator, self.width, self.origin = text, separator, width, origin
        self.first_row = self.next_row = first_row
        self.is_quoted, self.is_large = '"' in text, len(text) >= _LARGE
        builder: type[ColumnBuilder] = ColumnBuilder
        if self.is_large:
            from rglang.data.cells.packed import PackedColumnBuilder

            builder = PackedColumnBuilder
        self.kind, self.builders = builder.kind, [builder() for _ in range(width)]
        self.overfull: list[int] = []
        self.doubts: list[tuple[str, int | None]] = []

    def columns(self, skipped: int) -> list[Cells]:
        lines, records = Lines(self.text), Records(self.text, self.separator)
        try:
            list(islice(records.rows() if self.is_quoted else lines, skipped))
        except BrokenQuote:
            raise self._broken_quote(self.next_row) from None
        start = records.position if self.is_quoted else lines.position
        while start < len(self.text):
            end = self._end_of_chunk(start)
            if self.is_large and self._add_by_pyarrow(self.text[start:end]):
                start = end
            elif self.is_quoted:
                start = self._add_records(start, end)
            else:
                start = self._add_plain(start, end)
        return [builder.whole() for builder in self.builders]

    def _end_of_chunk(self, start: int) -> int:
        """Where a chunk ends: at the end of a line, and if possible outside any quoted cell."""
        lines = Lines(self.text, self.text.find("\n", start + _CHUNK) + 1 or len(self.text))
        end = lines.position
        if self.is_quoted and self.text.count('"', start, end) % 2:
            closing = (line for line in islice(lines, _LONGEST_CELL) if line.count('"') % 2)
            return lines.position if any(closing) else end
        return end

    def _add_by_pyarrow(self, chunk: str) -> bool:
        """Adds a chunk with pyarrow. Returns False, having added nothing, if that is not safe."""
        from rglang.data.cells.packed import Packed
        from rglang.data.readers.splitting import split

        if self.is_quoted and padding(self.separator).search(chunk):
            return False
        if (columns := split(chunk, self.separator, self.width, self.is_quoted)) is None:
            return False
        if self.is_quoted and chunk.count("\n", 0, -1) >= len(columns[0]):
            spread = [each.containing("\n") & each.containing(self.separator) for each in columns]
            for row in np.flatnonzero(np.any(spread, axis=0)).tolist():
                self._warn_of_stray_quotes(
                    [cells.at(row) for cells in columns], self.next_row + row
                )
        self._add([Packed.stripped(cells.array) for cells in columns])
        return True

    def _add_plain(self, start: int, end: int) -> int:
        """Adds text that has no quotes, much faster than `csv` would. Returns where it ended."""
        separator, lines = self.separator, self.text[start:end].removesuffix("\n").split("\n")
        if set(map(str.count, lines, repeat(separator))) == {self.width - 1}:
            cells = separator.join(lines).split(separator)
            self._add([self.kind.of_text(cells[at :: self.width]) for at in range(self.width)])
        else:
            self._add_rows([line.split(separator) for line in lines])
        return end

    def _add_records(self, start: int, end: int) -> int:
        """Adds whole rows until `end` is reached or passed, and returns where it stopped."""
        rows: list[list[str]] = []
        records = Records(self.text, self.separator, start, self.width)
        try:
            for row in records.rows():
                if records.spans_lines:
                    self._warn_of_stray_quotes(row, self.next_row + len(rows))
                rows.append(row)
                if records.position >= end:
                    break
        except BrokenQuote:
            raise self._broken_quote(self.next_row + len(rows)) from None
        self._add_rows(rows)
        return records.position

    def _broken_quote(self, number: int) -> InputError:
        return InputError(
            "a quoted cell is never closed, or has text after its closing quote",
            'Close the quote, and write a quote inside a quoted cell twice: "a 3"" pipe".',
            place=Place(f"{self.origin}, row {number}"),
        )

    def _warn_of_stray_quotes(self, row: list[str], number: int) -> None:
        """Warns if two stray quotes seem to have made one cell out of several rows."""
        for position, cell in enumerate(row):
            marks = [line.count(self.separator) for line in cell.split("\n")]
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
        columns += [[""] * len(rows)] * (self.width - len(columns))
        self._add([self.kind.of_text(cells) for cells in columns])

    def _add(self, columns: Sequence[Cells]) -> None:
        for builder, cells in zip(self.builders, columns, strict=True):
            builder.add(cells)
        self.next_row += len(columns[0])
