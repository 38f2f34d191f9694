"""Finds the totals rows of a table, by their formulas, their labels and their sums."""

from collections import Counter

import numpy as np

from rglang.api import Labels
from rglang.data.books.body import Body, Strip
from rglang.data.books.labels import TOTAL_HINT, is_summary, mentions_total
from rglang.data.books.likeness import Likeness
from rglang.data.headers import is_time
from rglang.stats.arrays import Flags


def totals_rows(body: Body, strips: list[Strip]) -> Flags:
    """Those that are certain."""
    totals = np.zeros(len(body.rows), bool)
    labelled, computed = _labelled(body, strips), _computed(body, strips)
    if not labelled and not computed:
        return totals
    like = Likeness(body, strips, np.setdiff1d(np.arange(len(totals)), [*labelled, *computed]))
    headers = [strip.header for strip in strips]
    start = 0  # of the rows since the last total
    for at in sorted({*labelled, *computed}):
        if like.is_event(at):
            continue
        if at in computed and _takes_in_neighbours(body, at, computed[at], totals):
            totals[at] = True
        elif at in labelled and like.opens_with_words(at):
            is_plain = is_summary(like.label(at), headers)
            spans = [np.arange(start, at)]
            if is_plain or at == len(totals) - 1:
                spans.append(np.flatnonzero(~totals[:at]) if at else np.arange(1, len(totals)))
            sums = max(len(like.summed(at, rows)) for rows in spans)
            totals[at] = sums + is_plain + like.is_unlike(at) >= 2 and sums > 0
        start = at + 1 if totals[at] else start
    return totals


def _labelled(body: Body, strips: list[Strip]) -> set[int]:
    found: set[int] = set()
    undecided = np.ones(len(body.rows), bool)
    for strip in strips:
        # Digits sort before letters, which rules out most cells without looking at each.
        rows = np.flatnonzero(undecided & (strip.cells.text >= "A"))
        texts = strip.cells.text[rows].tolist()
        if TOTAL_HINT.search("\n".join(set(texts)).casefold()):
            found.update(rows[Labels.of(texts).mapped(mentions_total, bool)].tolist())
        undecided &= ~strip.filled
    return found


def _computed(body: Body, strips: list[Strip]) -> dict[int, list[range]]:
    """The rows whose figures come from formulas over other rows, and those other rows."""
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
    """A total stands next to its rows, or next to other totals of them."""
    before = at - 1
    while before > 0 and totals[before]:
        before -= 1
    neighbours = [int(body.rows[each]) for each in (before, at + 1) if 0 <= each < len(body.rows)]
    return any(row in rows for row in neighbours for rows in ranges)


def judge_last_row(body: Body, strips: list[Strip]) -> bool:
    """Whether the last row is left out as a likely total. A lesser doubt is only told."""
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
    elif len(summed) > 1 and last > 2 and is_unlike:
        reason = "it is the sum of the rows above"
    else:
        read = [strip for strip in summed if strip.is_numeric]
        # Whatever the source, a long column of times is checked for this when it is read.
        is_told = last > 3 and any(s.declared and is_time(s.declared) for s in read)
        is_new = like.opens_with_words(last) and not like.is_familiar(last)
        is_likely = is_labelled or (last > 2 and (is_unlike or (is_new and len(summed) == 1)))
        if read and not is_told and (len(summed) > 1 or is_likely):
            body.doubt(
                f"its '{read[0].header}' is the sum of the rows above, but it is used as data; "
                "if this is a totals row, label it 'Total' or remove it",
                row,
            )
        return False
    body.doubt(
        f"this row is left out as a total, since {reason}; if it is data, give it a label like "
        "those of the other rows",
        row,
    )
    return True
