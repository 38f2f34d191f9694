"""Durations that a workbook keeps in some other form."""

import datetime
import re
from typing import Any

_ISO = re.compile(r"(-?)P(?:0+Y)?(?:0+M)?(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?")


def iso_duration(text: str) -> datetime.timedelta | str:
    """Reads an ISO 8601 duration such as PT25H15M00S. Any other text is returned unchanged."""
    if not (match := _ISO.fullmatch(text)) or not any(match.groups()[1:]):
        return text
    days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
    total = round(((days * 24 + hours) * 60 + minutes) * 60 + seconds, 3)
    return datetime.timedelta(seconds=-total if match[1] else total)


def as_duration(value: Any) -> Any:
    """Convert an ISO 8601 duration or a date before 1904 to a `timedelta`.

    Any other value is returned unchanged.

    In a cell formatted as a time, a duration of a day or more arrives as a date in the early 1900s.
    """
    if isinstance(value, str):
        return iso_duration(value) if value.startswith("PT") else value
    # Excel's calendar has a 29 February 1900, which also arrives as the 28th, so that day is
    # ambiguous.
    if not isinstance(value, datetime.date) or value.year > 1903 or "1900-02-28" in str(value):
        return value
    moment = datetime.datetime.fromisoformat(value.isoformat())
    is_early = moment < datetime.datetime(1900, 3, 1)
    return moment - datetime.datetime(1899, 12, 31 if is_early else 30)
