"""Finds the totals rows of a table, by their formulas, their labels and their sums."""

from collections import Counter

import numpy as np

from rglang.api import Labels
from rglang.data.headers.matching import is_time
from rglang.data.readers.workbooks.body import Body, Strip
from rglang.data.readers.workbooks.labels import (
    is_only_total,
    is_summary,
    may_mention_total,
    mentions_total,
    names_the_whole,
)
from rglang.data.readers.workbooks.odd_rows import Likeness
from rglang.stats import Ints
from rglang.stats.arrays import Flags

# If many rows begin with words such as "Total loss", summing the rows before each would be slow.
# With more labels than this, only runs shorter than `_LONG_RUN` are summed.
_MANY_LABELS, _LONG_RUN = 100, 5000


def totals_rows(body: Body, strips: list[Strip]) -> Flags:
    """Marks the rows that are certainly totals."""
    totals = np.zeros(len(body.rows), bool)
    labelled, computed = _labelled(body, strips), _computed(body, strips)
    if not labelled and not computed:
        return totals
    like = Likeness(body, strips, np.setdiff1d(np.arange(len(totals)), [*labelled, *computed]))
    start = 0  # the first row after the last total
    for at in sorted({*labelled, *computed}):
        is_thorough = len(labelled) <= _MANY_LABELS or at == len(totals) - 1
        if not (is_thorough or at in computed or at - start < _LONG_RUN) or like.is_event(at):
            continue
        if at in computed and _takes_in_neighbours(body, at, computed[at], totals):
            is_usual = like.is_familiar(at) and not like.is_unlike(at) and at not in labelled
            totals[at] = not is_usual or bool(like.summed(at, np.arange(start, at)))
            if not totals[at]:
                body.doubt(
                    "this row has a formula over the rows next to it, but is used as data; if it "
                    "is a totals row, label it 'Total' or remove it",
                    body.rows[at],
                )
        elif at in labelled and like.opens_with_words(at):
            spans = [np.arange(start, at)]
            if is_thorough:
                spans.append(np.flatnonzero(~totals[:at]) if at else np.arange(1, len(totals)))
            totals[at] = _is_borne_out(like, at, spans)
        start = at + 1 if totals[at] else start
    return totals


def _is_borne_out(like: Likeness, at: int, spans: list[Ints]) -> bool:
    """Whether a row whose label mentions a total really is one.

    Each column that it sums is a sign of that, and so is looking unlike the other rows. A label
    that can only be a summary needs one sign, and any other label needs two.
    """
    label, is_unlike = like.label(at), like.is_unlike(at)
    sums = max((like.summed(at, rows) for rows in spans), key=len)
    if is_summary(label, [strip.header for strip in like.strips]):
        return bool(sums) or (is_unlike and is_only_total(label))
    return sum(strip.is_numeric for strip in sums) + is_unlike >= 2


def doubt_labels(body: Body, strips: list[Strip]) -> None:
    """Warns of the first row that is labelled as a total, but has been kept as data."""
    if not (labelled := sorted(_labelled(body, strips))):
        return
    like = Likeness(body, strips, np.setdiff1d(np.arange(len(body.rows)), labelled))
    told = {row for _, row in body.doubts}
    for at in labelled[:_MANY_LABELS]:
        label = like.label(at)
        is_odd = like.has_odd_words(at) or is_summary(label, [s.header for s in strips])
        if is_odd and like.opens_with_words(at) and body.rows[at] + 1 not in told:
            message = f"this row is labelled '{label[:60]}', but is not the sum of those above"
            body.doubt(f"{message}; if it is a totals row, remove it", body.rows[at])
            return


def _labelled(body: Body, strips: list[Strip]) -> set[int]:
    """The rows whose first filled cell mentions a total."""
    found: set[int] = set()
    undecided = np.ones(len(body.rows), bool)
    for strip in strips:
        # Digits sort before letters, which rules out most cells without looking at each.
        rows = np.flatnonzero(undecided & (strip.cells.text >= "A"))
        texts = strip.cells.text[rows].tolist()
        if may_mention_total(texts):
            found.update(rows[Labels.of(texts).mapped(mentions_total, bool)].tolist())
        undecided &= ~strip.filled
    return found


def _computed(body: Body, strips: list[Strip]) -> dict[int, list[range]]:
    """For each row whose figures are formulas over other rows, the ranges of those rows."""
    aggregates, by_index = body.sheet.aggregates, {strip.index: strip for strip in strips}
    counts = Counter(column for _, column in aggregates)
    # Where most of a column is such formulas, they are its data.
    running = {column for column, count in counts.items() if count > max(len(body.rows) / 2, 1)}
    numeric = [strip for strip in strips if strip.is_numeric]
    found: dict[int, list[range]] = {}
    for (row, column), rows in aggregates.items():
        if column in running or column not in by_index or row in rows:
            continue
        if (at := body.find(row)) is not None and (
            by_index[column].is_numeric
            or not any(s.filled[at] and (row, s.index) not in aggregates for s in numeric)
        ):
            found.setdefault(at, []).append(rows)
    return found


def _takes_in_neighbours(body: Body, at: int, ranges: list[range], totals: Flags) -> bool:
    """Whether a formula covers a row next to its own, not counting other totals between them."""
    before = at - 1
    while before > 0 and totals[before]:
        before -= 1
    neighbours = [int(body.rows[each]) for each in (before, at + 1) if 0 <= each < len(body.rows)]
    return any(row in rows for row in neighbours for rows in ranges)


def _breaks_series(body: Body, strip: Strip) -> bool:
    """Whether a column of serial names, which is not read, ends in plain words."""
    last = len(body.rows) - 1
    return not strip.is_read and Likeness(body, [strip], np.arange(last)).has_odd_words(last)


def judge_last_row(body: Body, strips: list[Strip]) -> bool:
    """Whether to leave out the last row as a likely total. With weaker signs it only warns."""
    last = len(body.rows) - 1
    if last < 2:
        return False
    above = np.arange(last)
    like, row = Likeness(body, strips, above), int(body.rows[last])
    if like.is_event(last):
        return False
    summed, label = like.summed(last, above), like.label(last)
    is_labelled = like.opens_with_words(last) and mentions_total(label)
    is_unlike = like.is_unlike(last)
    if is_labelled and (like.has_odd_words(last) or is_summary(label, [s.header for s in strips])):
        reason = f"it is labelled '{label[:60]}'"
    elif len(summed) > 1 and last > 2 and (is_unlike or names_the_whole(label)):
        reason = "it is the sum of the rows above"
    else:
        read = [strip for strip in summed if strip.is_numeric]
        # `ColumnReader` gives this warning for a long column of times, so it is not given twice.
        is_told = last > 3 and any(s.declared and is_time(s.declared) for s in read)
        is_new = like.opens_with_words(last) and not like.is_familiar(last)
        is_likely = is_labelled or (last > 2 and (is_unlike or (is_new and len(summed) == 1)))
        if read and not is_told and (len(summed) > 1 or is_likely):
            body.doubt(
                f"its '{read[0].header}' is the sum of the rows above, but it is used as data; "
                "if this is a totals row, label it 'Total' or remove it",
                row,
            )
        elif last > 2 and (is_summary(label, []) or _breaks_series(body, strips[0])):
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
