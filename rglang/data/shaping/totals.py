"""Rows that are no data: totals, and the header again."""

import re
from collections.abc import Iterable

import numpy as np

from rglang._phrases import counted
from rglang.data.cells import tidying
from rglang.data.cells.grid import Grid
from rglang.data.request import Request
from rglang.data.shaping.located import Located
from rglang.stats.arrays import Flags

_TOTAL_WORDS = ("total", "totals", "sum", "summe", "gesamt", "average")
_TOTAL = re.compile(rf"((grand|sub)[ -]?)?({'|'.join(_TOTAL_WORDS)})\s*:?", re.IGNORECASE)
_BEGINS_AS_TOTAL = f"(?i:grand|sub|{'|'.join(_TOTAL_WORDS)}).*"  # quick to test in a large column


def labelled_as_totals(grid: Grid) -> Flags:
    count = len(grid.row_numbers)
    undecided, totals = np.ones(count, bool), np.zeros(count, bool)
    for cells in grid.columns:
        if undecided.any():
            # Digits sort before letters, which rules out most cells without looking at each.
            words = undecided & cells.from_on("A")
            words[words.copy()] = cells.where(words).matching(_BEGINS_AS_TOTAL)
            labels = cells.where(words).labels
            totals[words] = labels.mapped(lambda cell: bool(_TOTAL.fullmatch(cell)), bool)
            undecided &= ~cells.filled
    return totals


def totals_rows(table: Located, read: Iterable[int], request: Request) -> Flags:
    """Among the data, and as full in the columns that are `read`, 'Total' may be a failure."""
    totals = labelled_as_totals(table.grid)
    if totals.any():
        complete = np.all([table.grid.columns[at].filled for at in read], axis=0)
        is_inside = np.cumsum(~totals[::-1])[::-1] > 0
        for row in np.flatnonzero(totals & complete & is_inside)[:1].tolist():
            message = "this row is left out as totals: if it is data, reword its first cell"
            request.warn(message, None, table.place(row))
    return totals


def repeated_headers(table: Located, read: Iterable[int], request: Request) -> Flags:
    repeats = tidying.repeated_headers(table.grid, list(read))
    if repeats.any():
        message = (
            "the header stands here again, so the rows below are read as more of the same table: "
            "if these are two exports, check that they do not overlap"
        )
        request.warn(message, None, table.place(int(np.argmax(repeats))))
    return repeats


def only_data(table: Located, request: Request) -> Located:
    """For the steps that would take a row of totals or of headers for one more record."""
    own = [at for at, h in enumerate(table.grid.headers) if h and h not in table.labelling]
    for find, what in ((repeated_headers, "the header again"), (totals_rows, "totals")):
        if (found := find(table, own, request)).any():
            note = f"left out as {what}: {counted(found.sum(), 'row')}"
            table = table.after(table.grid.rows(~found), note)
    return table
