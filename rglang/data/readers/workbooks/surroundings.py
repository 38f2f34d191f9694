"""Separates a table from the notes, summaries and other tables beside or below it."""

from itertools import pairwise

import numpy as np

from rglang.data.headers.matching import is_time
from rglang.data.readers.workbooks.body import Body, SheetColumn
from rglang.data.readers.workbooks.heading import same_header
from rglang.data.readers.workbooks.labels import is_summary, mentions_summary
from rglang.data.readers.workbooks.odd_rows import RowComparer, is_words
from rglang.data.readers.workbooks.sheet import column_letters, rows_named
from rglang.stats import Ints
from rglang.stats.arrays import Flags

_FAR = 1000  # the empty rows after which a cell is taken to be a stray one
_SUMMARY_ROWS = 30
_MOVE = "move it to another sheet, or if it is data, make it like the table's other rows"


def own_columns(body: Body) -> set[int]:
    """The indices of the table's own columns.

    An empty column may be a gap inside the table, or may separate it from notes or another table.
    """
    groups: list[list[SheetColumn]] = []
    for column in body.columns:
        if groups and groups[-1][-1].index == column.index - 1:
            groups[-1].append(column)
        else:
            groups.append([column])

    def merit(group: list[SheetColumn]) -> tuple[bool, bool, int]:
        return _has_time(group), any(s.is_numeric for s in group), int(body.filled(group).sum())

    if len(groups) < 2 or not merit(main := max(groups, key=merit))[1]:
        return {column.index for column in body.columns}
    own = {column.index for column in main}
    for group in groups:
        if group is not main and any(s.is_read for s in group) and _belongs(body, group, main):
            own.update(column.index for column in group)
    return own


def _has_time(group: list[SheetColumn]) -> bool:
    return any(column.declared and is_time(column.declared) for column in group)


def _belongs(body: Body, group: list[SheetColumn], main: list[SheetColumn]) -> bool:
    """Whether a `group` of columns that would be read is part of the `main` table.

    If it is not, its columns are removed from the body, with a warning.
    """
    ours, theirs = body.filled(main), body.filled(group)
    taken = {column.declared.name for column in main if column.declared}
    declared = [column.declared for column in group if column.declared]
    if not theirs.any() or any(column.is_named for column in group):
        return True
    if any(each.required and each.name not in taken for each in declared):
        return True
    where = f"from column {column_letters(group[0].index)}, {body.sheet.origin}"
    headers = ", ".join(f"'{column.header}'" for column in group if column.is_read)
    count = int(theirs.sum())
    is_short = count < ours.sum() and len(group) > 1 and all(s.filled[:count].all() for s in group)
    is_repeat = any(each.name in taken for each in declared)
    # A repeated header may mean one table laid out in two halves side by side, so both are kept.
    if same_header([s.header for s in group], [s.header for s in main]):
        return True
    # A group that has times of its own is dropped only if it is shorter and on the right.
    is_lesser = not _has_time(group) or (is_short and group[0].index > main[0].index)
    if is_repeat and is_lesser and (is_short or (theirs & ~ours).any()):
        body.columns = [column for column in body.columns if all(column is not s for s in group)]
        body.doubt(
            f"{where} holds a second table beside the first, so {headers} "
            "there is not read; move it to another sheet",
            None,
        )
        return False
    if is_short:
        body.doubt(
            f"{where} may hold a summary or a second table beside the "
            f"first, but {headers} there is read with it; if so, name that in 'ignore'",
            None,
        )
    return True


def repeated_headers(body: Body, columns: list[SheetColumn]) -> Flags:
    """Marks the rows that repeat the header, as on each page of a printed report."""
    found = np.zeros(len(body.rows), bool)
    if key := next((column for column in columns if column.is_numeric), None):
        text = key.cells.text
        for at in np.flatnonzero(text >= "A").tolist():
            if str(text[at]).casefold() == key.header.casefold():
                line = [str(column.cells.text[at]) for column in columns]
                found[at] = same_header(line, [column.header for column in columns])
    return found


def banners(body: Body, columns: list[SheetColumn]) -> Flags:
    """Marks the rows that hold a single text, merged across the columns of numbers."""
    found = np.zeros(len(body.rows), bool)
    numeric = [column.index for column in columns if column.is_numeric]
    for area in body.sheet.merged if numeric else ():
        spans_all = len(area.columns) > 1 and all(index in area.columns for index in numeric)
        if spans_all and (at := body.find(area.rows.start)) is not None:
            cells = [text for column in columns if (text := str(column.cells.text[at]))]
            found[at] = len(cells) == 1 and is_words(cells[0])
    return found


def rows_below(body: Body, columns: list[SheetColumn], apart: Flags) -> Flags:
    """Marks the rows under the table that are not part of it, and warns of them.

    `apart` marks the first row of each block that is set apart from the rows above it.
    """
    count = len(body.rows)
    left_out = np.zeros(count, bool)
    starts = [at for at in np.flatnonzero(apart).tolist() if at > 0]
    if not starts:
        return left_out
    first = next((at for at in starts if at >= 3), starts[0])
    comparer = RowComparer(body, columns, np.arange(first))
    blocks = [np.arange(start, stop) for start, stop in pairwise([*starts, count])]
    for block in blocks:
        if block[0] >= 2 and (header := _other_header(comparer, block)) is not None:
            left_out[block[0] :] = True
            body.doubt(
                f"a second table with its own header starts below the first, so "
                f"{rows_named(body.rows[left_out].tolist())} are left out; move it to another "
                "sheet, or give it the same header",
                body.rows[header],
            )
            break
    for block in reversed([block for block in blocks if not left_out[block[0]]]):
        if len(block) > _SUMMARY_ROWS or any(map(comparer.is_event, block.tolist())):
            break
        before = RowComparer(body, columns, np.arange(block[0])) if block[0] < first else comparer
        start = _summary_start(before, block.tolist())
        if start is None:
            what, is_sure = _describe_block(before, block, len(blocks) == 1)
        else:
            what, is_sure, block = "a summary below the table", True, block[start:]
        if what is None:
            break
        left_out[block] = is_sure
        verdict = "is left out" if is_sure else "is used as data"
        named = rows_named(body.rows[block].tolist())
        body.doubt(f"{what} ({named}) {verdict}; {_MOVE}", body.rows[block[0]])
        if start:
            break
    return left_out


def _other_header(comparer: RowComparer, block: Ints) -> int | None:
    """The row at which a second table's header stands in a block, perhaps after a title."""
    for at in block[:-1][:2].tolist():
        cells = [
            (column, str(column.cells.text[at])) for column in comparer.columns if column.filled[at]
        ]
        if comparer.has_figures(at) or comparer.is_familiar(at):
            return None
        if len(cells) > 1 and any(column.is_numeric for column, _ in cells):
            return (
                None if comparer.is_familiar(at + 1) and not comparer.is_unlike(at + 1) else int(at)
            )
    return None


def _summary_start(comparer: RowComparer, rows: list[int]) -> int | None:
    """Return the index in `rows` at which a definite summary starts, or None.

    The summary must continue to the last of the rows.
    """
    headers = [column.header for column in comparer.columns]
    computed = {row for row, _ in comparer.body.sheet.aggregates}
    start, is_signed = len(rows), False
    for index, at in reversed(list(enumerate(rows))):
        label = comparer.label(at)
        is_new = comparer.opens_with_words(at) and not comparer.is_familiar(at)
        is_unlike = comparer.has_odd_words(at) or (is_new and comparer.has_gaps(at))
        is_sign = is_summary(label, headers) or (
            is_unlike and (mentions_summary(label) or comparer.body.rows[at] in computed)
        )
        if not is_sign and (
            not label or (comparer.is_familiar(at) and not comparer.has_odd_words(at))
        ):
            break
        is_signed |= is_sign
        if is_sign or (start == index + 1 and (comparer.has_odd_words(at) or comparer.is_note(at))):
            start = index
    return start if is_signed else None


def _describe_block(
    comparer: RowComparer, block: Ints, is_only_gap: bool
) -> tuple[str | None, bool]:
    """Describes a block that does not look like data, and says whether that is certain.

    The description is None if the block does look like data.
    """
    body, rows = comparer.body, block.tolist()
    labels = [comparer.label(at) for at in rows]
    if body.rows[block[0]] - body.rows[block[0] - 1] > _FAR:
        is_whole = len(comparer.columns) > 1 and not any(map(comparer.is_unlike, rows))
        return "a cell far below the table", len(block) <= 2 and not is_whole
    if any(comparer.is_familiar(at) and not comparer.is_unlike(at) for at in rows):
        return None, False
    if all(map(comparer.is_note, rows)):
        return "a note below the table", True
    is_new = is_only_gap and len(rows) <= 5 and comparer.size > len(rows)
    is_new &= all(comparer.opens_with_words(at) and not comparer.is_familiar(at) for at in rows)
    if is_new or all(map(comparer.is_unlike, rows)) or any(map(mentions_summary, labels)):
        return "what may be a summary or total below the table", False
    return None, False
