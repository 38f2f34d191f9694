"""Finds the rows that are not data: totals, and repeats of the header."""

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
    """Marks the rows whose first filled cell is a word such as 'Total'."""
    count = len(grid.row_numbers)
    undecided, totals = np.ones(count, bool), np.zeros(count, bool)
    for cells in grid.columns:
        if undecided.any():
            # Digits sort before letters, which rules out most cells without looking at each.
            words = undecided & cells.sorting_from("A")
            words[words.copy()] = cells.where(words).matching(_BEGINS_AS_TOTAL)
            labels = cells.where(words).labels
            totals[words] = labels.mapped(lambda cell: bool(_TOTAL.fullmatch(cell)), bool)
            undecided &= ~cells.filled
    return totals


def totals_rows(table: Located, read: Iterable[int], request: Request) -> Flags:
    """Marks the totals rows, and warns if one of them might be data.

    It might be, as in a 'Total' failure, if data follow it and it fills every column that is
    `read`.
    """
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
    """Return the table without its totals rows and repeated headers.

    Otherwise `unpivot` and `lookup` would treat those rows as data.
    """
    own = [at for at, h in enumerate(table.grid.headers) if h and h not in table.labelling]
    for find, what in ((repeated_headers, "the header again"), (totals_rows, "totals")):
        if (found := find(table, own, request)).any():
            note = f"left out as {what}: {counted(found.sum(), 'row')}"
            table = table.after(table.grid.rows(~found), note)
    return table
