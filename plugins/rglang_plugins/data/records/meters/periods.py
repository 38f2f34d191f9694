"""Works out when each reading was taken, and when a system's first period began."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from rglang.api import InputError, Rows
from rglang.growth.dates import first_days, months_of
from rglang.growth.reading import ACROSS, reading_of
from rglang.stats import Floats, Ints
from rglang_plugins.data.records.meters.interpolation import Sightings

_SAYS_END = re.compile(r"\b(end|ending|ended|eom|close|closing|final)\b", re.IGNORECASE)
_SAYS_START = re.compile(r"\b(start|starting|beginning|opening|commencing)\b", re.IGNORECASE)
_SAYS_MONTH = re.compile(r"\b(month|monthly|mth|period)\b", re.IGNORECASE)
_SAYS_WEEK_START = re.compile(
    r"\b((week|wk) (of|start\w*|commenc\w*|beginning)|w c|wc|w b)\b", re.IGNORECASE
)


def _words(rows: Rows, name: str) -> str:
    return re.sub(r"[\W_]+", " ", rows.header(name)) if name in rows else ""


def reading_moments(
    rows: Rows, days: Floats, read_at: str | None, by_period: bool, warn: Callable[[str], None]
) -> Floats:
    """Return the moment at which each reading was taken, by default the end of its day.

    A date may stand for a whole week or month. The headers and `read_at` decide that.
    """
    days, header, notes = np.floor(days), _words(rows, "date"), reading_of(rows).notes
    month_ends = first_days(months_of(days) + 1)
    on_firsts = bool((days == first_days(months_of(days))).all())
    if read_at == "day_start":
        notes.append("each reading is at the start of its day")
        return days
    if by_period and _SAYS_WEEK_START.search(header):
        notes.append("each date begins a week, at whose end the use is counted")
        return days + 7
    if read_at == "month_end" and not (on_firsts or (days + 1 == month_ends).all()):
        message = "'read_at' is for readings that are dated by their month, and these have days"
        raise InputError(message, "Remove it.", setting="read_at")
    # A spreadsheet stores 'Jan 2025' as the first of January.
    could_be_months = on_firsts and (by_period or bool(_SAYS_MONTH.search(header)))
    is_sure = bool(reading_of(rows).in_months & {"date", ACROSS} or _SAYS_MONTH.search(header))
    if read_at is None and on_firsts and (is_sure or could_be_months):
        said = f"{header} {_words(rows, 'reading')}"
        if is_sure and (by_period or _SAYS_END.search(said)):
            read_at = "month_end"
        elif by_period or not _SAYS_START.search(said):
            warn(
                "the readings are dated only by their month, or by its first day, and each is "
                "taken at the start of that month: add 'read_at = month_end' if it belongs at the "
                "end, or confirm it with 'read_at = month_start'"
            )
    if read_at == "month_end":
        notes.append("each reading is at the end of its month")
    return month_ends if read_at == "month_end" else days + 1


def _first_periods(points: Sightings, count: int) -> Floats:
    """Return the moment at which each system's first period began.

    The first period is taken to be as long as the second. If all readings are at month ends, its
    length is the smallest number of months between them.
    """
    moments = points.moments
    firsts, ends = points.extreme(np.fmin, moments, count), np.unique(moments)
    if (ends == first_days(months_of(ends))).all():
        step = np.diff(months_of(ends)).min() if len(ends) > 1 else 1
        return first_days(months_of(firsts) - step)
    others = np.where(moments > firsts[points.system_of], moments, np.nan)
    lengths = points.extreme(np.fmin, others, count) - firsts
    known = lengths[~np.isnan(lengths)] if not np.isnan(lengths).all() else np.diff(ends)
    usual = np.round(np.median(known)) if len(known) else 1  # for a system with only one period
    return np.asarray(firsts - np.nan_to_num(lengths, nan=usual))


def first_points(points: Sightings) -> Ints:
    """Return the index of each system's earliest reading."""
    order = points.order
    return np.asarray(order[np.diff(points.system_of[order], prepend=-1) != 0])


def with_openings(points: Sightings, firsts: Ints, openings: Floats) -> Sightings:
    """Adds a reading at the start of each system's first period, unless its opening is blank."""
    [(rows, row_of)], has_one = points.sources, ~np.isnan(openings)
    return Sightings(
        np.append(points.system_of, np.flatnonzero(has_one)),
        np.append(points.moments, _first_periods(points, len(firsts))[has_one]),
        np.append(points.values, openings[has_one]),
        [(rows, np.append(row_of, row_of[firsts][has_one]))],
        np.append(np.zeros(len(row_of), bool), np.ones(has_one.sum(), bool)),
    )


def opened_at_starts(points: Sightings, starts: Floats, records_begin: float) -> Sightings:
    """Return the readings with each opening reading moved to its system's start date.

    It is moved back no further than `records_begin`, and only if the system started before its
    first period ended.
    """
    if points.is_opening is None:
        return points
    own = np.floor(starts)[points.system_of]
    closing = np.where(points.is_opening, np.nan, points.moments)
    is_moved = points.is_opening & (
        own < points.extreme(np.fmin, closing, len(starts))[points.system_of]
    )
    earliest = np.minimum(np.floor(records_begin), points.moments)
    return replace(points, moments=np.where(is_moved, np.fmax(own, earliest), points.moments))
