"""Optional columns, such as counts and costs, which are read only if they look valid."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rglang.api import Data, InputError, Number, Rows
from rglang.growth import counted
from rglang.growth.reading import MOST_ROWS, ClockTime, Field, Money, reading_of, whole_of, without
from rglang.stats import Floats, Ints
from rglang.stats.arrays import Flags
from rglang_plugins.data.logs.entries import FAILURES, among, coded

WHOLE_NUMBER = Number(at_least=0, at_most=1e12, whole=True)
COUNT_HEADERS = ("number of failures", "no of failures", "failure count")
COUNT = Field(
    "count",
    WHOLE_NUMBER,
    "Failures in the row; 1 if blank.",
    ("failures", *COUNT_HEADERS, "number in state", "occurrences", "number of events"),
    tentative=True,
)
COST = Field(
    "cost",
    Money(),
    "What the row's failures cost.",
    ("costs", "repair cost", "claim cost", "total cost", "claim amount", "amount paid"),
    blank_words=("", "n a", "na"),
    tentative=True,
)
DOWNTIME = Field(
    "downtime",
    ClockTime(at_least=0),
    "The whole time out of service, in hours unless the header or the cell says otherwise.",
    ("down time", "total downtime", "outage", "outage duration", "outage time", "time down"),
    blank_words=("", "n a", "na"),
    tentative=True,
    gives_way=True,
)
REPAIR = replace(
    DOWNTIME,
    name="repair",
    description="The hands-on part of that time, likewise.",
    aliases=("repair time", "time to repair", "ttr", "active repair time", "repair duration"),
)
DESCRIPTION = Field(
    "description",
    "text",
    "The mode in words, which documents give beside its code. It must be named in 'columns'.",
    tentative=True,
    asked_only=True,
)
OF_A_FAILURE = ("cost", "downtime", "repair")  # the amounts that a failure's row may carry


def advice(rows: Rows, name: str) -> str:
    header = rows.header(name)
    return f'Settle it with columns {{ {name} = "{header}" }}, or with ignore = ["{header}"]'


def sound(data: Data, rows: Rows, names: Sequence[str]) -> Rows:
    """Return the rows without any of the named optional columns that has invalid cells."""
    unsound = [name for name in names if name in rows and name in reading_of(rows).doubts]
    for name in unsound:
        doubt = reading_of(rows).doubts[name][0]
        if not np.isnan(rows.numbers(name)).all():
            message = f"{doubt.message}, so the column '{rows.header(name)}' is left unread"
            data.warn(message, place=doubt.place)
    return without(rows, unsound)


def numbers_its_rows(counts: Floats, groups: Ints) -> bool:
    """Whether the counts are just row numbers, 1, 2, 3 and so on, within each group.

    They may be in any order if there are too many for that to be chance.
    """
    order = np.lexsort((counts, groups))
    ranks = np.arange(len(order)) - np.searchsorted(groups[order], groups[order]) + 1
    steps = np.diff(order)[np.diff(groups[order]) == 0]
    in_order = len(steps) > 4 or (steps > 0).all() or (steps < 0).all()
    return bool(in_order and (counts[order] == ranks).all())


def never_falls(counts: Floats, groups: Ints, times: Floats) -> bool:
    order = np.lexsort((counts, times, groups))
    steps = np.diff(counts[order])[np.diff(groups[order]) == 0]
    return bool(2 * len(steps) >= len(counts) and (steps >= 0).all())


def with_true_counts(data: Data, rows: Rows, times: Floats) -> Rows:
    """Return the rows without `count` if it looks like row numbers or a running total.

    The column is always kept if the plan names it.

    `times` gives the order of every row that was read, so that no filter changes the verdict.
    """
    if "count" in rows and "count" not in reading_of(rows).asked:
        rows = _unless_misread(data, rows, times)
    if "count" in rows:
        _warn_of_blank_counts(data, rows)
    return rows


def _warn_of_blank_counts(data: Data, rows: Rows) -> None:
    """Warns that a blank count is read as 1, where other rows show that a count can be 0."""
    whole, header = whole_of(rows)[0], rows.header("count")
    blank = np.isnan(rows.numbers("count")) & _failed(rows)
    if blank.any() and (whole.numbers("count")[_failed(whole)] == 0).any():
        data.warn(
            f"'{header}' is blank in {counted(blank.sum(), 'row')}, from here on, and each is "
            "taken as one failure, though other rows say 0. Say what a blank is, as in "
            f'codes {{ "{header}" {{ "0" = "" }} }}, or leave those rows out with '
            f'unless {{ "{header}" = "" }}',
            place=rows.place(int(np.argmax(blank)), "count"),
        )


def _failed(rows: Rows) -> Flags:
    return among(coded(rows.labels("event")), *FAILURES)


def _unless_misread(data: Data, rows: Rows, times: Floats) -> Rows:
    whole, _ = whole_of(rows)
    filled = _failed(whole) & ~np.isnan(whole.numbers("count"))
    counts, times = whole.numbers("count")[filled], times[filled]
    if (counts == 1).all():
        return without(rows, ["count"]) if "count" in reading_of(rows).doubts else rows
    groupings = np.zeros(len(counts), np.intp), whole.labels("system").codes[filled]
    if len(counts) > 1 and any(numbers_its_rows(counts, each) for each in groupings):
        return without(rows, ["count"])
    orders = np.arange(len(counts), dtype=float), times
    if any(never_falls(counts, each, order) for each in groupings for order in orders):
        message = f"'{rows.header('count')}' never falls, so it may be a running total: each row "
        data.warn(f"{message}is taken as one failure. {advice(rows, 'count')}", setting="file")
        return without(rows, ["count"])
    for doubt in reading_of(rows).doubts.get("count", ()):
        raise doubt
    return rows


def counts_of(rows: Rows, is_failure: Flags) -> Floats:
    given = np.nan_to_num(rows.numbers("count"), nan=1) if "count" in rows else 1.0
    counts = np.where(is_failure, given, 0)
    if counts.sum() > MOST_ROWS:
        raise InputError(
            f"the counts add up to more failures than the limit of {MOST_ROWS:,}",
            "Use 'grouped' data, which keep counts as counts.",
        )
    return counts
