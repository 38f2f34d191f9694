"""Finds arithmetic that is written like a date: 11/30/2026, 30-11-2026 or 2026-02-30."""

import datetime
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from rglang.syntax.source import Span

_YEAR = "(?:19|20|21)[0-9]{2}"
_YEAR_FIRST = re.compile(rf"({_YEAR})([-/])([0-3]?[0-9])\2([0-9]{{1,2}})")
_YEAR_LAST = re.compile(rf"([0-3]?[0-9])([-/])([0-3]?[0-9])\2({_YEAR}|[0-9]{{2}})")


@dataclass(frozen=True)
class NearDate:
    """Three numbers written like a date.

    `first` is the place of the first among a chain's operands.
    """

    span: Span = field(compare=False)
    first: int
    readings: tuple[str, ...]  # the real dates that it could mean, in ISO form

    @property
    def message(self) -> str:
        why = "is not how a date is written" if self.readings else "is no date on the calendar"
        return f"{self.span.text} {why}"

    @property
    def remedy(self) -> str:
        form = " or ".join(self.readings) or "a real date as year-month-day, such as 2026-11-30"
        return f"Write {form}. If it is arithmetic, put spaces round its signs."


def _iso(year: str, month: str, day: str) -> list[str]:
    """A list of the one date in ISO form, or an empty list if the calendar has no such date."""
    with suppress(ValueError):
        full_year = 2000 + int(year) if len(year) == 2 else int(year)
        return [datetime.date(full_year, int(month), int(day)).isoformat()]
    return []


def _readings(text: str) -> tuple[str, ...] | None:
    """The real dates that the text could mean, or None if it does not look like a date."""
    if match := _YEAR_FIRST.fullmatch(text):
        year, _, month, day = match.groups()
        return tuple(_iso(year, month, day) or _iso(year, day, month))
    if match := _YEAR_LAST.fullmatch(text):
        one, sign, other, year = match.groups()
        found = tuple(dict.fromkeys(_iso(year, one, other) + _iso(year, other, one)))
        # With a two-digit year, it counts as a date only if it is a real one and has slashes.
        return found if len(year) == 4 or (found and sign == "/") else None
    return None


def near_dates(spans: Sequence[Span]) -> tuple[NearDate, ...]:
    """Finds the runs of three operands that look like a date, given the spans of a chain's
    operands.
    """
    found: list[NearDate] = []
    for first in range(len(spans) - 2):
        span = spans[first].through(spans[first + 2])
        is_free = span.end - span.start <= 10 and not (found and first < found[-1].first + 3)
        if is_free and (readings := _readings(span.text)) is not None:
            found.append(NearDate(span, first, readings))
    return tuple(found)
