"""Finds the totals rows of a table, by their formulas, their labels and their sums."""

from collections import Counter

import numpy as np

from rglang.api import Labels
from rglang.data.headers.matching import is_time
from rglang.data.readers.workbooks.body import Body, SheetColumn
from rglang.data.readers.workbooks.labels import (
    is_only_total,
    is_summary,
    may_mention_total,
    mentions_total,
    names_the_whole,
)
from rglang.data.readers.workbooks.odd_rows import RowComparer
from rglang.stats import Ints
from rglang.stats.arrays import Flags

# If many rows begin with words such as "Total loss", summing the rows before each would be slow.
# With more labels than this, only runs shorter than `_LONG_RUN` are summed.
_MANY_LABELS, _LONG_RUN = 100, 5000


def totals_rows(body: Body, columns: list[SheetColumn]) -> Flags:
    """Marks the rows that are certainly totals."""
    totals = np.zeros(len(body.rows), bool)
    labelled, computed = _labelled(body, columns), _computed(body, columns)
    if not labelled and not computed:
        return totals
    comparer = RowComparer(
        body, columns, np.setdiff1d(np.arange(len(totals)), [*labelled, *computed])
    )
    start = 0  # the first row after the last total
    for at in sorted({*labelled, *computed}):
        is_thorough = len(labelled) <= _MANY_LABELS or at == len(totals) - 1
        if not (is_thorough or at in computed or at - start < _LONG_RUN) or comparer.is_event(at):
            continue
        if at in computed and _covers_adjacent_row(body, at, computed[at], totals):
            is_usual = (
                comparer.is_familiar(at) and not comparer.is_unlike(at) and at not in labelled
            )
            totals[at] = not is_usual or bool(comparer.summed(at, np.arange(start, at)))
            if not totals[at]:
                body.doubt(
                    "this row has a formula over the rows next to it, but is used as data; if it "
                    "is a totals row, label it 'Total' or remove it",
                    body.rows[at],
                )
        elif at in labelled and comparer.opens_with_words(at):
            spans = [np.arange(start, at)]
            if is_thorough:
                spans.append(np.flatnonzero(~totals[:at]) if at else np.arange(1, len(totals)))
            totals[at] = _is_confirmed_total(comparer, at, spans)
        start = at + 1 if totals[at] else start
    return totals


def _is_confirmed_total(comparer: RowComparer, at: int, spans: list[Ints]) -> bool:
    """Whether a row whose label mentions a total really is one.

    Each column that it sums is a sign of that, and so is looking unlike the other rows. A label
    that can only be a summary needs one sign, and any other label needs two.
    """
    label, is_unlike = comparer.label(at), comparer.is_unlike(at)
    sums = max((comparer.summed(at, rows) for rows in spans), key=len)
    if is_summary(label, [column.header for column in comparer.columns]):
        return bool(sums) or (is_unlike and is_only_total(label))
    return sum(column.is_numeric for column in sums) + is_unlike >= 2


def warn_of_total_labels(body: Body, columns: list[SheetColumn]) -> None:
    """Warns of the first row that is labelled as a total, but has been kept as data."""
    if not (labelled := sorted(_labelled(body, columns))):
        return
    comparer = RowComparer(body, columns, np.setdiff1d(np.arange(len(body.rows)), labelled))
    told = {row for _, row in body.doubts}
    for at in labelled[:_MANY_LABELS]:
        label = comparer.label(at)
        is_odd = comparer.has_odd_words(at) or is_summary(label, [s.header for s in columns])
        if is_odd and comparer.opens_with_words(at) and body.rows[at] + 1 not in told:
            message = f"this row is labelled '{label[:60]}', but is not the sum of those above"
            body.doubt(f"{message}; if it is a totals row, remove it", body.rows[at])
            return


def _labelled(body: Body, columns: list[SheetColumn]) -> set[int]:
    """The rows whose first filled cell mentions a total."""
    found: set[int] = set()
    undecided = np.ones(len(body.rows), bool)
    for column in columns:
        # Digits sort before letters, which rules out most cells without looking at each.
        rows = np.flatnonzero(undecided & (column.cells.text >= "A"))
        texts = column.cells.text[rows].tolist()
        if may_mention_total(texts):
            found.update(rows[Labels.of(texts).mapped(mentions_total, bool)].tolist())
        undecided &= ~column.filled
    return found


def _computed(body: Body, columns: list[SheetColumn]) -> dict[int, list[range]]:
    """For each row whose figures are formulas over other rows, the ranges of those rows."""
    aggregates, by_index = body.sheet.aggregates, {column.index: column for column in columns}
    counts = Counter(index for _, index in aggregates)
    # A column that is mostly aggregate formulas holds data, such as a running total.
    running = {index for index, count in counts.items() if count > max(len(body.rows) / 2, 1)}
    numeric = [column for column in columns if column.is_numeric]
    found: dict[int, list[range]] = {}
    for (row, index), rows in aggregates.items():
        if index in running or index not in by_index or row in rows:
            continue
        if (at := body.find(row)) is not None and (
            by_index[index].is_numeric
            or not any(s.filled[at] and (row, s.index) not in aggregates for s in numeric)
        ):
            found.setdefault(at, []).append(rows)
    return found


def _covers_adjacent_row(body: Body, at: int, ranges: list[range], totals: Flags) -> bool:
    """Whether a formula covers a row next to its own, not counting other totals between them."""
    before = at - 1
    while before > 0 and totals[before]:
        before -= 1
    neighbours = [int(body.rows[each]) for each in (before, at + 1) if 0 <= each < len(body.rows)]
    return any(row in rows for row in neighbours for rows in ranges)


def _breaks_series(body: Body, column: SheetColumn) -> bool:
    """Return whether an unread column of numbered IDs has plain words in its last row."""
    last = len(body.rows) - 1
    return not column.is_read and RowComparer(body, [column], np.arange(last)).has_odd_words(last)


def is_last_row_a_total(body: Body, columns: list[SheetColumn]) -> bool:
    """Return whether the last row is probably a total, and so should be left out.

    Warn if it is. With weaker evidence, warn but return False.
    """
    last = len(body.rows) - 1
    if last < 2:
        return False
    above = np.arange(last)
    comparer, row = RowComparer(body, columns, above), int(body.rows[last])
    if comparer.is_event(last):
        return False
    summed, label = comparer.summed(last, above), comparer.label(last)
    is_labelled = comparer.opens_with_words(last) and mentions_total(label)
    is_unlike = comparer.is_unlike(last)
    if is_labelled and (
        comparer.has_odd_words(last) or is_summary(label, [s.header for s in columns])
    ):
        reason = f"it is labelled '{label[:60]}'"
    elif len(summed) > 1 and last > 2 and (is_unlike or names_the_whole(label)):
        reason = "it is the sum of the rows above"
    else:
        read = [column for column in summed if column.is_numeric]
        # `ColumnReader` gives this warning for a long column of times, so it is not given twice.
        is_told = last > 3 and any(s.declared and is_time(s.declared) for s in read)
        is_new = comparer.opens_with_words(last) and not comparer.is_familiar(last)
        is_likely = is_labelled or (last > 2 and (is_unlike or (is_new and len(summed) == 1)))
        if read and not is_told and (len(summed) > 1 or is_likely):
            body.doubt(
                f"its '{read[0].header}' is the sum of the rows above, but it is used as data; "
                "if this is a totals row, label it 'Total' or remove it",
                row,
            )
        elif last > 2 and (is_summary(label, []) or _breaks_series(body, columns[0])):
            body.doubt(
                f"the label '{label[:60]}' is unlike those above it, but its row is used as data; "
                "if it is a total or a summary, remove it",
                row,
            )
        return False
    body.doubt(
        f"this row is left out as a total, since {reason}; if it is data, give it a label like "
        "those of the other rows",
        row,
    )
    return True
