"""The lines of a pipe table, split into cells."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from rglang.syntax import tree
from rglang.syntax.source import Span

_BAR = re.compile(r"(?<!\\)\|")
_RULE = re.compile(r":?-+:?")


class TableLine(NamedTuple):
    start: int
    end: int
    cells: list[str]  # as written, without outer spaces
    comment: str
    is_rule: bool


def lines_of(parts: Iterable[tree.Rows]) -> Iterator[TableLine]:
    """Each line of a table. `is_rule` marks the line of dashes under the header."""
    width = None
    for number, (start, text) in enumerate(_raw_lines(parts)):
        pieces = (_BAR.split(text) if "\\" in text else text.split("|"))[1:]
        comment = ""
        if "#" in text:
            # A '#' between bars is text ("seal #2"); past the last column it starts a comment.
            for index in range(min(len(pieces) - 1, width or len(pieces)), len(pieces)):
                if pieces[index].lstrip().startswith("#"):
                    pieces, comment = [*pieces[:index], ""], "|".join(pieces[index:]).strip()
                    break
        cells = [piece.strip() for piece in pieces]
        if not cells[-1]:
            cells.pop()
        width = width or len(cells)
        is_rule = number == 1 and bool(cells) and all(map(_RULE.fullmatch, cells))
        yield TableLine(start, start + len(text), cells, comment, is_rule)


def _raw_lines(parts: Iterable[tree.Rows]) -> Iterator[tuple[int, str]]:
    for part in parts:
        start = part.span.start
        for line in part.span.text.split("\n"):
            text = line.lstrip()
            yield start + len(line) - len(text), text
            start += len(line) + 1


def cell_value(written: str) -> str:
    """A cell's text: `\\|` is a bar, and enclosing quotes are dropped as in a CSV file."""
    if len(written) > 1 and written[0] == written[-1] == '"':
        written = written[1:-1]
    return written.replace("\\|", "|")


def cell_span(row: Span, column: int) -> Span:
    """Where one cell of a row lies, or the whole row if it has no such cell."""
    bars = [match.start() for match in _BAR.finditer(row.text)] + [len(row.text)]
    if column + 1 >= len(bars):
        return row
    cell = row.text[bars[column] + 1 : bars[column + 1]]
    start = row.start + bars[column] + 1 + (len(cell) - len(cell.lstrip()) if cell.strip() else 0)
    return Span(row.source, start, start + max(len(cell.strip()), 1))
