"""Splits delimited text that has quotes in it into rows."""

import csv
import re
from collections.abc import Iterator


class BrokenQuote(Exception):
    """The next row has a quote that is never closed, or that leaves its cells in doubt."""


class Lines:
    """Iterates over the lines of a text. `position` is the end of the last line that was read."""

    def __init__(self, text: str, position: int = 0) -> None:
        self.text, self.position = text, position

    def __iter__(self) -> Iterator[str]:
        for match in re.compile("[^\n]*\n|[^\n]+").finditer(self.text, self.position):
            self.position = match.end()
            yield match[0]


def padding(separator: str) -> re.Pattern[str]:
    """A pattern for spaces after a closing quote, which `csv` would take for a broken quote."""
    return re.compile(f'"[ ]+(?={re.escape(separator)}|$)', re.MULTILINE)


class Records:
    """Iterates over the rows of a text. `position` advances to the end of each row that is read.

    The `csv` module reads most rows. It refuses a very long cell, and a cell that only begins with
    a quoted word, so `_unusual_row` reads those. If a `width` is given, a row whose quotes could be
    read in two ways must have that many cells.
    """

    def __init__(
        self, text: str, separator: str, position: int = 0, width: int | None = None
    ) -> None:
        self.text, self.separator, self.position, self.width = text, separator, position, width
        self.spans_lines = False  # whether the last row that was read covered several lines
        edge = re.escape(separator)
        self._cell = re.compile(
            rf' *(?:"(?P<quoted>[^"]*(?:""[^"]*)*)" *?|(?P<worded>"[^"\n]*"[^{edge}\n]*)'
            rf'|(?P<bare>(?![" ])[^{edge}\n]*))(?P<end>[{edge}\n]|\Z)'
        )

    def rows(self, is_strict: bool = True) -> Iterator[list[str]]:
        """Yields the rows. A misplaced quote raises BrokenQuote only if `is_strict`."""
        spaces = padding(self.separator)
        while self.position < len(self.text):
            lines, line = Lines(self.text, self.position), 0
            trimmed = (spaces.sub('"', x) if is_strict and '" ' in x else x for x in lines)
            reader = csv.reader(
                trimmed, delimiter=self.separator, skipinitialspace=True, strict=is_strict
            )
            try:
                for row in reader:
                    self.spans_lines, line = reader.line_num > line + 1, reader.line_num
                    self.position = lines.position
                    yield row
                return
            except csv.Error:
                yield self._unusual_row()

    def _unusual_row(self) -> list[str]:
        row, position, is_sure, ending = [], self.position, True, self.separator
        while ending == self.separator:
            if not (match := self._cell.match(self.text, position)):
                raise BrokenQuote
            quoted, worded, position, ending = *match.group(1, 2), match.end(), match["end"]
            row.append(worded or match["bare"] or (quoted or "").replace('""', '"'))
            if worded and (worded.count('"') % 2 or self.separator in worded):
                is_sure = False
        if not is_sure and self.width not in (None, len(row)):
            raise BrokenQuote
        self.spans_lines = "\n" in self.text[self.position : position - 1]
        self.position = position
        return row
