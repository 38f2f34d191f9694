"""Finds a sheet's header, which may take up several rows, and says what each column is for."""

import re
from dataclasses import dataclass
from heapq import nsmallest
from itertools import zip_longest

from rglang._units import KNOWN_UNITS
from rglang.api import Number
from rglang.data.cells.grid import cell_text
from rglang.data.headers.matching import HEADER_SEARCH_ROWS, Wanted, bracketed, find_header, plain
from rglang.data.readers.workbooks.sheet import Area, Sheet

# How xlsx writes a tab or a line break. Some versions of calamine leave it so.
ESCAPED_SPACE = re.compile("_x000[9AD]_", re.IGNORECASE)
_FIGURE = re.compile(r"[-+]?\d[\d.,:/ -]*")

Lines = dict[int, list[str]]


@dataclass(frozen=True)
class HeaderRows:
    row: int  # the last row of the header
    names: list[str]
    other_table: int | None = None  # the header row of a table above this one


def is_named(header: str, wanted: Wanted) -> bool:
    return any(find_header(name, [header]) for name in wanted.named)


def same_header(one: list[str], other: list[str]) -> bool:
    """Whether two header rows are the same, except that one may have more columns."""
    pairs = [(plain(a), plain(b)) for a, b in zip(one, other, strict=False) if a and b]
    shorter = min(sum(map(bool, one)), sum(map(bool, other)))
    return 0 < shorter == len(pairs) and all(a == b for a, b in pairs)


def find_heading(sheet: Sheet, wanted: Wanted) -> HeaderRows | None:
    """The sheet's header, or None if the sheet is empty."""
    lines: Lines = {}
    first = min((at for at, row in sheet.rows.items() if row.count("") < len(row)), default=0)
    for at in nsmallest(HEADER_SEARCH_ROWS, (at for at in sheet.rows if at >= first)):
        cells = [cell_text(cell) for cell in sheet.rows[at]]
        lines[at] = [cell and ESCAPED_SPACE.sub("", cell).strip() for cell in cells]
    index = wanted.header_row(list(lines.values()))
    if index is None:
        return None
    row, other = list(lines)[index], None
    above = next((at for at in lines if at < row and _heads_numbers(lines, at, wanted)), None)
    if above is not None and same_header(lines[above], lines[row]):
        pairs = zip_longest(lines[above], lines[row], fillvalue="")
        return HeaderRows(above, [upper or lower for upper, lower in pairs])
    if above is not None:
        is_better = _is_whole(lines[above], wanted) and not _is_whole(lines[row], wanted)
        row, other = (above, None) if is_better else (row, above)
    merged = [a for a in sheet.merged if abs(a.rows.start - row) < 5 and _cell(lines, a)]
    tiers = _tiers(lines, merged, row)
    if len(tiers) == 1:
        return HeaderRows(row, lines[row], other)
    return HeaderRows(tiers[-1], _joined(lines, merged, tiers, wanted), other)


def _is_figure(cells: list[str], column: int) -> bool:
    return column < len(cells) and bool(_FIGURE.fullmatch(cells[column]))


def _number_columns(cells: list[str], wanted: Wanted) -> list[int]:
    columns = (cell and len(cell) < 200 and wanted.declared_for(cell) for cell in cells[:1000])
    return [at for at, each in enumerate(columns) if each and isinstance(each.kind, Number)]


def _is_whole(cells: list[str], wanted: Wanted) -> bool:
    """Return whether a header has a numeric column and every required column."""
    found = {column.name for cell in cells if cell and (column := wanted.declared_for(cell))}
    needed = {column.name for column in wanted.columns if column.required}
    return needed <= found and bool(_number_columns(cells, wanted))


def _heads_numbers(lines: Lines, row: int, wanted: Wanted) -> bool:
    """Whether a row is a header: it names a numeric column, and has two numbers under that."""
    if any(map(_FIGURE.fullmatch, filter(None, lines[row]))):
        return False
    below = [lines.get(row + step, []) for step in (1, 2)]
    columns = _number_columns(lines[row], wanted.certain)
    return any(all(_is_figure(cells, at) for cells in below) for at in columns)


def _cell(lines: Lines, area: Area) -> str:
    return "".join(lines.get(area.rows.start, [])[area.columns.start :][:1])


def _tiers(lines: Lines, merged: list[Area], row: int) -> range:
    """Return the rows of the header at `row`, including any joined by merged cells."""

    def filled(at: int) -> list[int]:
        return [column for column, cell in enumerate(lines.get(at, [])) if cell]

    def has_figures(at: int) -> bool:
        return any(_is_figure(lines[at], column) for column in filled(at))

    def is_tied(upper: int) -> bool:
        if any(upper in area.rows and upper + 1 in area.rows for area in merged):
            return True
        below = filled(upper + 1)
        groups = [sum(at in a.columns for at in below) for a in merged if a.rows.start == upper]
        # One cell over the whole of the row below is a title, not a group of columns.
        is_title = len(filled(upper)) == 1 and groups == [len(below)] and upper < row
        return any(size > 1 for size in groups) and not is_title

    top = bottom = row
    while row - top < 3 and is_tied(top - 1) and not has_figures(top - 1):
        top -= 1
    while bottom - row < 3 and is_tied(bottom) and not has_figures(bottom + 1):
        bottom += 1
    return range(top, bottom + 1)


def _joined(lines: Lines, merged: list[Area], tiers: range, wanted: Wanted) -> list[str]:
    """One name for each column, from a header of several rows."""
    width = max(len(lines.get(at, [])) for at in tiers)
    rows = {at: (lines.get(at, []) + [""] * width)[:width] for at in tiers}
    grouped: set[int] = set()
    for area in merged:
        if area.rows.start in tiers and area.rows[-1] < tiers[-1] and len(area.columns) > 1:
            under = [at for at in area.columns[:width] if at < width and rows[tiers[-1]][at]]
            grouped.update(under if len(under) > 1 else ())
            for column in under:
                rows[area.rows.start][column] = _cell(lines, area)
    stacks = [[cell for cell in stack if cell] for stack in zip(*rows.values(), strict=True)]
    lowest = [plain(stack[-1]) for stack in stacks if stack]
    return [
        _name(stack, at in grouped, lowest.count(plain(stack[-1])) > 1, wanted) if stack else ""
        for at, stack in enumerate(stacks)
    ]


def _name(stack: list[str], is_grouped: bool, is_repeated: bool, wanted: Wanted) -> str:
    """A column's name, from its header cells from top to bottom.

    The lowest is used alone, unless it is only a unit or is ambiguous without the one above it.
    """
    if len(stack) == 1:
        return stack[0]
    upper, own = stack[-2:]
    both = f"{upper} {own}"
    if plain(own) in KNOWN_UNITS and not is_grouped and not is_named(own, wanted):
        return f"{upper} ({own.strip('()[]')})"
    if (unit := bracketed(upper)) and plain(unit) in KNOWN_UNITS and not bracketed(own):
        own, both = f"{own} ({unit})", f"{upper[: upper.rindex(unit) - 1].strip()} {own} ({unit})"
    choices = [both] if is_repeated else [own, both]
    choices += [] if is_grouped else [upper]
    named = (name for name in (*choices, own) if is_named(name, wanted))
    known = (name for name in choices if wanted.column_for(name))
    return next(named, None) or next(known, choices[0])
