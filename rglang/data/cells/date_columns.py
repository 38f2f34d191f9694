"""Reads a whole column of dates: its times of day, and the order of its day, month and year."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from rglang.api import Labels
from rglang.data.cells.dates import ORDERS, read_after_hour, read_day, split_hour
from rglang.data.cells.grid import Cells
from rglang.growth.dates import date_at
from rglang.stats import Floats
from rglang.stats.arrays import Flags

_WRITTEN_IN_PARTS = re.compile(r"[0-9]{1,2}([-/. ])\w{1,9}\1[0-9]{2}([0-9]{2})?")
# 2025-01-31T14:30, or 31.01.2025 14:30:59.123Z
_PADDED = re.compile(r"[0-9./-]{10}[T ][0-9]{2}:[0-9]{2}(:[0-9]{2}(\.[0-9]{1,9})?)?Z?")
_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
_SAMPLE = 20_000
# A date order is accepted without a warning if it makes the range of dates this many times shorter.
_CLEARLY_SHORTER = 3


@dataclass(frozen=True)
class Timestamps:
    """A column of cells split into their dates, which are still text, and their times of day."""

    days: Labels
    timed: Flags
    clock: Floats  # the time as a fraction of a day in UTC, or NaN if it cannot be read
    has_zones: bool = False

    @classmethod
    def of(cls, cells: Cells) -> "Timestamps":
        timed = cells.containing(":")
        if not timed.any():
            return cls(cells.labels, timed, np.zeros(len(cells)))
        stamped, bare = cells.where(timed), cells[np.flatnonzero(~timed)].labels
        dates, minutes, has_zones = _split_fixed_width(stamped) or _split_at_colon(stamped)
        clock, codes = np.zeros(len(cells)), np.zeros(len(cells), np.intp)
        clock[timed] = minutes / 1440
        merged = Labels.of([*dates.names, *bare.names])
        codes[timed], codes[~timed] = dates.codes, len(dates.names) + bare.codes
        return cls(Labels(merged.names, merged.codes[codes]), timed, clock, has_zones)


def _split_at_colon(cells: Cells) -> tuple[Labels, Floats, bool]:
    """Splits timestamps into dates and minutes into the day in UTC, and says if any has a zone.

    Each is cut at its first colon. Whole timestamps are mostly distinct, but their halves repeat,
    so each distinct half is read only once.
    """
    before, after = cells.cut_at(":")
    heads, (minutes, half, zone) = before.labels, _after_hours(after)
    dates, hours = zip(*map(split_hour, heads.names), strict=True)
    hour = np.array(hours)[heads.codes]
    hour = np.where(np.isnan(half), hour, hour % 12 + half)
    return Labels(list(dates), heads.codes), 60 * (hour - zone) + minutes, bool(zone.any())


def _split_fixed_width(cells: Cells) -> tuple[Labels, Floats, bool] | None:
    """Does the work of `_split_at_colon` several times faster, if all cells have one fixed layout.

    Returns None if they do not.
    """
    first = cells.at(0)
    if not _PADDED.fullmatch(first) or (codes := cells.aligned()) is None:
        return None
    if codes.tobytes().translate(_ZEROS) != first.encode().translate(_ZEROS) * len(codes):
        return None

    def number(*places: int) -> Any:
        total = np.zeros(len(codes), np.int64)
        for place in places:
            total *= 10
            total += codes[:, place] - ord("0")
        return total

    hours, minutes, width = number(11, 12), number(14, 15), len(first.rstrip("Z"))
    if hours.max() > 23 or minutes.max() > 59 or (width > 16 and number(17).max() > 5):
        return None
    if width > 16:
        fraction = range(20, width)
        minutes = minutes + number(17, 18, *fraction) / 10 ** len(fraction) / 60
    return cells.beginnings(10).labels, 60.0 * hours + minutes, False


def _after_hours(tails: Cells) -> list[Floats]:
    """The three results of `read_after_hour`, each as an array over the cells."""
    # With fractional seconds, few of these texts repeat, so parse them as arrays and not one
    # distinct text at a time.
    if "." in tails.at(0) and tails.matching(r"[0-5][0-9]:[0-6][0-9](?:\.[0-9]+)?Z?").all():
        minutes, seconds = (each.floats() for each in tails.replaced("Z", "").cut_at(":"))
        return [minutes + seconds / 60, np.full(len(tails), np.nan), np.zeros(len(tails))]
    labels = tails.labels
    return [part[labels.codes] for part in np.array([*map(read_after_hour, labels.names)]).T]


def holds_dates(cells: Cells) -> bool:
    """Whether most of the first cells that are filled are dates, and not bare numbers."""
    days = Timestamps.of(cells.first_filled(50)).days

    def is_date(cell: str) -> bool:
        is_number = re.fullmatch("[0-9]*[.,]?[0-9]*", cell)
        return not (is_number or np.isnan([read_day(cell, order) for order in ORDERS]).all())

    return bool(2 * days.mapped(is_date, bool).sum() > len(days.codes))


def written_dates(cells: Cells) -> list[str]:
    """The distinct dates of a column, if it holds dates whose order could be in doubt."""
    sample = cells[:: len(cells) // _SAMPLE + 1]
    sample = sample[sample.filled]
    if not any(_WRITTEN_IN_PARTS.match(cell) for cell in sample[:20].tolist()):
        return []
    names = Timestamps.of(sample).days.names
    dates = [n for n in names if not np.isnan([read_day(n, order) for order in ORDERS]).all()]
    return dates if 2 * len(dates) > len(names) else []


@dataclass(frozen=True)
class DateReading:
    """The likeliest reading of each distinct date, and what the user must be told about it."""

    days: Floats
    doubtful: int | None = None  # the index of a date that reads both day first and month first
    note: str = ""
    is_warning: bool = False


def span(days: Floats) -> float:
    """The days from the first date to the last, or infinity if none could be read."""
    known = days[~np.isnan(days)]
    return float(np.ptp(known)) if len(known) else np.inf


def _differs(one: Floats, other: Floats) -> int | None:
    """The first index at which two readings disagree, or None if they never do."""
    differing = np.flatnonzero((one != other) & ~(np.isnan(one) & np.isnan(other)))
    return int(differing[0]) if len(differing) else None


def settle_order(
    names: Sequence[str],
    used: Flags,
    others: Callable[[], Sequence[str]],
    given: str | None,
    by_span: bool,
) -> DateReading:
    """Reads the distinct dates in `names`, in the `given` order or else in the likeliest.

    The order that leaves the fewest cells unread wins. It is judged first on the dates that are
    `used`, then on the whole column, and then on the other columns' dates, which `others` returns.
    With `by_span`, a two-digit year is put first if that keeps the dates closer together.
    """
    own = {o: np.array([read_day(n, o) for n in names]) for o in ([given] if given else ORDERS)}
    if given:
        return DateReading(own[given])
    other_names = cache(others)

    @cache
    def pooled(order: str) -> Floats:
        return np.append(own[order], [read_day(name, order) for name in other_names()])

    orders = list(ORDERS[:2])
    evidence: list[Callable[[str], Floats]] = [lambda o: own[o][used], own.__getitem__, pooled]
    for days_of in evidence:
        if _differs(own[orders[0]], own[orders[-1]]) is not None:
            misread = [np.isnan(days_of(order)).sum() for order in orders]
            orders = [o for o, count in zip(orders, misread, strict=True) if count == min(misread)]
    usual, year_first = own[orders[0]], own["ymd"]
    doubtful = _differs(usual[used], own[orders[-1]][used])
    settled = DateReading(usual, None if doubtful is None else int(np.flatnonzero(used)[doubtful]))
    example = _differs(usual, year_first)
    if example is None or np.isnan(year_first[example]):
        return settled
    if np.isnan(pooled("ymd")).sum() > np.isnan(pooled(orders[0])).sum():
        return settled
    last, first = min(span(pooled(order)) for order in orders), span(pooled("ymd"))
    cell, otherwise = names[example], date_at(year_first[example] // 1)
    if first < last and by_span:
        return DateReading(
            year_first, None, _note_on_year_order(cell, year_first[example], "ymd"), True
        )
    if np.isnan(usual[example]) or not (by_span or first < last):
        return settled
    if by_span:
        note = _note_on_year_order(cell, usual[example], orders[0])
        return DateReading(usual, settled.doubtful, note, last < first < _CLEARLY_SHORTER * last)
    note = (
        f"'{cell}' is read as {date_at(usual[example] // 1)}, but the dates lie closer together "
        f"with the year first, as {otherwise}: settle it with 'date_order = ymd' or "
        f"'date_order = {orders[0]}'"
    )
    return DateReading(usual, settled.doubtful, note, True)


def _note_on_year_order(cell: str, day: float, order: str) -> str:
    """The note that the year's position was chosen by how close together it puts the dates."""
    return (
        f"'{cell}' is read as {date_at(day // 1)}, since the dates lie closest together with the "
        f"year {'first' if order == 'ymd' else 'last'} ('date_order = {order}' confirms it)"
    )
