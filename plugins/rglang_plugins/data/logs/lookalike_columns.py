"""Warns of columns that may be misread, such as interarrival times as cumulative."""

import re

import numpy as np

from rglang.api import Data, Rows
from rglang.growth.reading import reading_of, unread_cells, whole_of
from rglang.stats import Floats, Ints
from rglang.stats.arrays import JUST_AFTER, Flags

_SAYS_TOTAL = re.compile(r"\bcum(ul\w*|m)?(\b|_)|running|to date|so far|accumulated|kumul", re.I)
_SAYS_AGE = re.compile(r"total|\bage\b|odo|meter|mileage|\bat\b", re.IGNORECASE)
_MOST_SORTED = 5000  # rows looked at


def says_running_total(header: str) -> bool:
    return bool(_SAYS_TOTAL.search(header))


def _is_in_order(times: Floats, groups: Ints) -> bool:
    """Whether the times are nearly sorted, up or down, within each group.

    Fewer than a quarter of the steps may go the other way.
    """
    order = np.argsort(groups, kind="stable")
    steps = np.diff(times[order])[np.diff(groups[order]) == 0]
    return bool(len(steps) < 3 or 4 * min((steps < 0).sum(), (steps > 0).sum()) < len(steps))


def _is_shuffled(rows: Rows, chosen: Flags) -> bool:
    """Whether the times are in no order, and no other column is sorted that could explain it."""
    found = np.flatnonzero(chosen)[:_MOST_SORTED]
    times, systems = rows.numbers("time")[found], rows.labels("system").codes[found]
    if _is_in_order(times, systems):
        return False
    names = ["mode", "class", *(header for header, _ in unread_cells(rows))]
    for codes in (rows.labels(name).codes[found] for name in names):
        runs = np.cumsum(np.diff(codes, prepend=-1) != 0)
        is_sorted_by = runs[-1] == len(np.unique(codes)) <= len(codes) / 2
        if is_sorted_by and _is_in_order(times, runs * (systems.max() + 1) + systems):
            return False
    return True


def _is_doubtful(rows: Rows) -> bool:
    """Whether `time` comes from a file, under a header that does not say that it is cumulative."""
    if "time" not in rows or not reading_of(rows).is_file:
        return False
    return not (says_running_total(rows.header("time")) or _SAYS_AGE.search(rows.header("time")))


def warn_of_clock_times(data: Data) -> bool:
    rows = data.rows
    is_clock = "time" in rows and "time" in reading_of(rows).like_clocks and rows.count > 0
    if not is_clock or re.search(r"(?i)hours|hrs|elapsed|test|cum", rows.header("time")):
        return False
    is_dated = "date" in rows or bool(reading_of(rows).dated - reading_of(rows).ignored)
    if is_dated:
        data.warn(
            f"'{rows.header('time')}' looks like the time of day, but is read as hours since the "
            "start: for failures by date, use 'incidents' data. If it is right, head it 'Hours'",
            setting="file",
        )
    return is_dated


def warn_of_gaps(data: Data, failed: Flags, end: float | None) -> None:
    """Warns that unsorted times may be times between failures, unless they add up past the end."""
    rows = data.rows
    if warn_of_clock_times(data) or not _is_doubtful(rows) or not _is_shuffled(rows, failed):
        return
    times, systems = rows.numbers("time"), rows.labels("system").codes
    if end is None or np.bincount(systems, times * failed).max() <= end * JUST_AFTER:
        header = rows.header("time")
        data.warn(
            f"the values of '{header}' are in no order, and are read as times since the start: if "
            f'each is the time since the failure before, add columns {{ interarrival = "{header}" '
            "}. If not, sort the rows, or head them 'Cumulative time'",
            setting="file",
        )


def warn_of_lengths(data: Data, column: str, advice: str) -> None:
    """Warns where the ends of intervals repeat or fall, and so may be the intervals' lengths."""
    rows = whole_of(data.rows)[0]
    if column not in rows or any(name in rows for name in ("mode", "class", "event", "since")):
        return
    ends, header = data.rows.numbers(column), rows.header(column)
    is_shuffled = reading_of(rows).is_file and not _is_in_order(ends, np.zeros(len(ends), np.intp))
    is_level = (
        len(ends) > 2 and 2 * len(np.unique(ends)) < len(ends) and not any(unread_cells(rows))
    )
    totals = rows.numbers(column)[~whole_of(data.rows)[1]]
    if len(ends) > 1 and np.isclose(totals, ends.sum(), rtol=1e-9).any():
        data.warn(
            f"'{header}' is read as a running total, but a totals row adds it up: if it is each "
            f"row's own, {advice}",
            setting="file",
        )
    elif (is_shuffled or is_level) and not says_running_total(header):
        data.warn(
            f"'{header}' is read as a running total, but does not rise from row to row: if it is "
            f"each row's own, {advice}",
            setting="file",
        )


def is_running_total(data: Data, column: str, order: Floats, counted: Flags) -> bool:
    """Whether the header says that the counts are cumulative, and they never fall.

    If they never fall but the header does not say so, this may warn, and returns False.
    """
    rows = data.rows
    counts, header = rows.numbers(column)[counted], rows.header(column)
    steps = np.diff(counts[np.lexsort((counts, order[counted]))])
    if not len(steps) or not (steps >= 0).all() or not steps.any():
        return False
    if says_running_total(header):
        reading_of(rows).notes.append(f"'{header}' is read as a running total")
        return True
    is_by_row = len(np.unique(order[counted])) == len(counts) and reading_of(rows).is_file
    if is_by_row and len(steps) >= (2 if "total" in header.casefold() else 4):
        data.warn(
            f"'{header}' never falls, and is read as each row's own count: say whether it is a "
            "running total, with 'cumulative = true' or 'cumulative = false'",
            setting="file",
        )
    return False


def warn_of_subtotals(data: Data, counts: str, lengths: str) -> None:
    """Warns of a row that sums the rows above it, in both its count and its length."""
    rows = data.rows
    if counts not in rows or lengths not in rows or not reading_of(rows).is_file:
        return
    values = np.array([rows.numbers(counts), rows.numbers(lengths)]).T[:_MOST_SORTED]
    found, part, whole, size = list[int](), np.zeros(2), np.zeros(2), 0
    for row, own in enumerate(values):
        is_sum = (size > 1 and np.allclose(own, part)) or (found and np.allclose(own, whole))
        if is_sum and own.all():
            found.append(row)
            part, size = np.zeros(2), 0
        else:
            part, whole, size = part + own, whole + own, size + 1
    if found:
        more = f", and so are {len(found) - 1} more" if len(found) > 1 else ""
        data.warn(
            f"this row is the sum of those above it{more}: if so, start it with 'Subtotal', or "
            "leave it out with 'unless'",
            place=rows.place(found[0], counts),
        )
