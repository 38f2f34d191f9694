"""Extracts a sheet's table, and reports any cells that are hidden or left out."""

import numpy as np

from rglang._phrases import plural
from rglang.data.cells.grid import Cells, Grid
from rglang.data.headers.matching import Wanted
from rglang.data.readers.workbooks.body import Body, SheetColumn, body_of
from rglang.data.readers.workbooks.heading import HeaderRows
from rglang.data.readers.workbooks.labels import is_summary, mentions_summary
from rglang.data.readers.workbooks.odd_rows import RowComparer
from rglang.data.readers.workbooks.sheet import (
    Sheet,
    address_of,
    check_extent,
    column_letters,
    rows_named,
)
from rglang.data.readers.workbooks.surroundings import (
    banners,
    own_columns,
    repeated_headers,
    rows_below,
)
from rglang.data.readers.workbooks.totals import (
    is_last_row_a_total,
    totals_rows,
    warn_of_total_labels,
)
from rglang.stats.arrays import Flags

_UNSAVED = "#NO SAVED VALUE"
_RECALCULATE = "open the workbook in a spreadsheet, let it calculate, and save it"


def table_of(
    sheet: Sheet, heading: HeaderRows, wanted: Wanted, title: str, is_survey: bool
) -> Grid:
    body = body_of(sheet, heading, wanted)
    if heading.other_table is not None:
        body.doubt(
            f"another header with rows of its own starts here, but only the table under row "
            f"{heading.row + 1} is read; give each table its own sheet",
            heading.other_table,
        )
    extent = int(body.rows.max(initial=0)) + 1, max((s.index for s in body.columns), default=0) + 1
    _trim(body, wanted)
    if not body.filled([column for column in body.columns if column.header]).any():
        # No table was found, so the size limit applies to the sheet's full extent, stray cells
        # included.
        check_extent(*extent, sheet.origin)
    _warn_of_hidden_cells(body)
    _warn_of_unsaved_formulas(body, wanted, is_survey)
    columns = [s for s in body.columns if s.header or s.filled.any()]
    return Grid(
        [column.header for column in columns],
        [column.cells for column in columns],
        body.rows + 1,
        "likely",
        note="; ".join(filter(None, [title, *body.notes])),
        doubts=body.doubts,
    )


def _trim(body: Body, wanted: Wanted) -> None:
    """Removes what is not data from the body: repeated headers, totals, banners and summaries."""
    own = {s.index for s in body.columns} if wanted.is_open_ended else own_columns(body)

    def columns() -> list[SheetColumn]:
        return [column for column in body.columns if column.index in own]

    def leave_out(rows: Flags, what: str) -> None:
        if rows.any():
            body.notes.append(f"{rows_named(body.rows[rows].tolist())} left out as {what}")
            body.keep(~rows)

    unsaved = [row for row, index in body.sheet.unsaved if index in own]
    leave_out(~(body.filled(columns()) | np.isin(body.rows, unsaved)), "outside the table")
    # Only empty rows separate blocks, so the gaps are found before more rows are removed.
    starts = body.rows[1:][np.diff(body.rows) > 1]
    repeats = repeated_headers(body, columns())
    starts = np.setdiff1d(starts, body.rows[repeats])
    leave_out(repeats, "the header again")
    totals = totals_rows(body, columns())
    # Rows after the last total start a separate block, as do rows after an empty row.
    after = np.flatnonzero(totals)[-1:] + 1
    starts = np.union1d(starts, body.rows[after[after < len(totals)]])
    leave_out(totals, "totals")
    if (found := banners(body, columns())).any():
        body.doubt(
            f"text merged across the table is left out ({rows_named(body.rows[found].tolist())}); "
            "if it describes the rows under it, give it a column",
            body.rows[found][0],
        )
        leave_out(found, "headings")
    apart = np.isin(body.rows, starts)
    apart[_closing_summary(body, columns()) :][:1] = True
    told = len(body.doubts)
    below = rows_below(body, columns(), apart)
    is_judged = len(body.doubts) > told and not below.any()
    leave_out(below, "below the table")
    if not is_judged and is_last_row_a_total(body, columns()):
        leave_out(np.arange(len(body.rows)) == len(body.rows) - 1, "totals")
    warn_of_total_labels(body, columns())


def _closing_summary(body: Body, columns: list[SheetColumn]) -> int:
    """Where a summary starts directly under the table, or the number of rows if there is none."""
    count, headers = len(body.rows), [column.header for column in columns]
    earliest = max(count - 10, 2)
    comparer = RowComparer(body, columns, np.arange(0))
    for at in range(earliest, count):
        if comparer.opens_with_words(at) and mentions_summary(label := comparer.label(at)):
            above = RowComparer(body, columns, np.arange(at))
            if above.has_odd_words(at) or is_summary(label, headers):
                return at
    return count


def _warn_of_hidden_cells(body: Body) -> None:
    """Warns of hidden rows, hidden columns and struck-through cells, which are all still read."""
    sheet = body.sheet
    hidden = np.zeros(len(body.rows), bool)
    ends = np.searchsorted(body.rows, [(rows.start, rows.stop) for rows in sheet.hidden_rows])
    for start, stop in ends.tolist():
        hidden[start:stop] = True
    if rows := body.rows[hidden].tolist():
        verb, them = plural(len(rows), "is", "are"), plural(len(rows), "it", "them")
        named = plural(len(rows), "this row", rows_named(rows))
        how = "hidden by a filter" if sheet.is_filtered else "hidden"
        body.doubt(
            f"{named} {verb} {how} in the workbook, but {verb} read like any other; "
            f"unhide {them}, and leave out what should not count with 'where' or 'unless'",
            rows[0],
        )
    read = {column.index for column in body.columns if column.declared}
    struck = [row for row, index in sheet.struck if index in read]
    if rows := body.rows[np.isin(body.rows, struck)].tolist():
        body.doubt(
            f"the cells struck through in {rows_named(rows)} are read like any other: delete "
            "those rows, or mark them X in an 'event' column",
            rows[0],
        )
    for column in body.columns:
        is_hidden = any(column.index in indices for indices in sheet.hidden_columns)
        if is_hidden and column.declared and not column.is_named and column.filled.any():
            body.doubt(
                f"column {column_letters(column.index)} of {sheet.origin}, '{column.header}', is "
                f"hidden, but is read; confirm it with columns {{ {column.declared.name} = "
                f'"{column.header}" }}, or add: ignore = ["{column.header}"]',
                None,
            )


def _warn_of_unsaved_formulas(body: Body, wanted: Wanted, is_survey: bool) -> None:
    """Warns of formulas that have no saved value, in the columns that are read."""
    sheet = body.sheet
    if not sheet.unsaved and not sheet.zeroed:
        return
    for column in body.columns:
        # In a wide layout, the data columns have dates or ages as headers, or have no header.
        is_across = wanted.is_open_ended or column.header[:1].isdigit()
        if not (column.is_read or is_across or (wanted.is_looked_up and column.header)):
            continue
        for cells, fault in (
            (sheet.unsaved, "has no saved value"),
            (sheet.zeroed, "is saved as 0, and may never have been calculated"),
        ):
            rows = np.intersect1d([r for r, c in cells if c == column.index], body.rows).astype(int)
            if len(rows):
                more = f" (as with {len(rows) - 1:,} more in that column)" if len(rows) > 1 else ""
                cell = address_of(int(rows[0]), column.index)
                body.doubt(f"the formula in {cell} {fault}{more}; {_RECALCULATE}", rows[0])
        # A number that is surely missing must stop the run, unless the plan leaves out its row.
        sure = [r for (r, c), is_sure in sheet.unsaved.items() if is_sure and c == column.index]
        if sure and column.is_numeric and not is_survey:
            text = column.cells.text.copy()
            text[np.isin(body.rows, sure)] = _UNSAVED
            column.cells = Cells(text, column.cells.numbers)
