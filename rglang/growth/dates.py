"""Dates, and moments on the calendar, which are counted in days since 1970."""

import datetime
import math
import re
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rglang.core.settings import Kind
from rglang.stats import Floats

# The fraction of the day to assume for a date that has no time of day.
BEGINNING, NOON, END = 0.0, 0.5, 1.0
INSTANT = 1e-7  # in days (about 0.01 s); moments closer than this count as equal
_EPOCH = datetime.datetime(1970, 1, 1)
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}([T ][0-9]{2}:[0-9]{2}(:[0-9]{2})?)?")


class Date(Kind):
    """A date; it arrives as a `datetime.date`, or with a time of day as a `datetime.datetime`."""

    def describe(self) -> str:
        return "a date, such as 2026-11-30"


def as_date(value: Any) -> datetime.date | None:
    """A date, or its ISO text as tables hold it; None for anything else."""
    if isinstance(value, datetime.date):
        return value
    if isinstance(value, str) and (match := _ISO.fullmatch(value)):
        with suppress(ValueError):
            return (datetime.datetime if match[1] else datetime.date).fromisoformat(value)
    return None


def date_text(date: datetime.date) -> str:
    if isinstance(date, datetime.datetime):
        return date.isoformat(timespec="seconds" if date.second else "minutes")
    return date.isoformat()


def moment_of(date: datetime.date, part: float = BEGINNING) -> float:
    if isinstance(date, datetime.datetime):
        return (date - _EPOCH) / datetime.timedelta(days=1)
    return (date - _EPOCH.date()).days + part


def date_at(moment: float) -> datetime.date:
    """Return the date and time of a moment, to the second, or a plain date at midnight.

    This is the inverse of `moment_of`.
    """
    instant = _EPOCH + datetime.timedelta(seconds=round(moment * 86400))
    return instant if instant.time() != datetime.time() else instant.date()


def day_of(moment: float) -> datetime.date:
    """The day on which a moment falls, midnight belonging to the day before."""
    return _EPOCH.date() + datetime.timedelta(days=math.ceil(moment - INSTANT) - 1)


def add_months(date: datetime.date, months: int) -> datetime.date:
    """The date so many months later. A day past the end of the new month becomes its last."""
    year, month = divmod(12 * date.year + date.month - 1 + months, 12)
    following = datetime.date(year + (month == 11), (month + 1) % 12 + 1, 1)
    last = (following - datetime.timedelta(days=1)).day
    return date.replace(year=year, month=month + 1, day=min(date.day, last))


def months_of(moments: Floats) -> NDArray[np.int64]:
    """The month of each moment, counted from January 1970."""
    return np.floor(moments).astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def first_days(months: NDArray[np.int64]) -> Floats:
    """The moment at which each month begins."""
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(float)
