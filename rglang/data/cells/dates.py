"""Reads one date or time of day, as people write it. Dates become days since 1970."""

import datetime
import math
import re
from contextlib import suppress

from rglang.growth.dates import moment_of

_SERIAL_OF_EPOCH = 25569
_LAST_SERIAL = 2958465  # 9999-12-31, which stands for no end
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august", "september"),
    *("october", "november", "december"),
)
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
ORDERS = ("dmy", "mdy", "ymd")
# Hours ahead of UTC. IST is left out, since it is Indian, Irish or Israeli.
_ZONES = {
    "z": 0,
    "utc": 0,
    "gmt": 0,
    "wet": 0,
    "west": 1,
    "bst": 1,
    "cet": 1,
    "mez": 1,
    "cest": 2,
    "mesz": 2,
    "eet": 2,
    "eest": 3,
    "msk": 3,
    "jst": 9,
    "kst": 9,
    "aest": 10,
    "aedt": 11,
    "edt": -4,
    "est": -5,
    "cdt": -5,
    "cst": -6,
    "mdt": -6,
    "mst": -7,
    "pdt": -7,
    "pst": -8,
}
_ISO = re.compile("([0-9]{4})-([0-9]{2})-([0-9]{2})")
_CLEAR_MONTH = r"^[0-9]{6}$|^[01][0-9]\.(19|20)[0-9]{2}$|[^0-9.,]"  # 202401, 01.2024, Jan-24
_HOUR = re.compile(r"(?:(.*?)[T\s,]+)?([0-9]{1,2})", re.I | re.S)
_AFTER_HOUR = re.compile(
    r"([0-5][0-9])(?::([0-6][0-9](?:[.,][0-9]+)?))?\s*(?:([ap])\.?m\.?)?\s*"
    rf"({'|'.join(_ZONES)})?\s*(?:([-+−])([01]?[0-9]):?([0-5][0-9])?)?",
    re.I,
)


def _month(word: str) -> int | None:
    if word.isascii() and word.isdigit():
        return int(word)
    found = (n for n, name in enumerate(_MONTHS, 1) if len(word) >= 3 and name.startswith(word))
    return next(found, None)


def _days(year: str, month: str, day: str) -> float:
    if len(year) not in (2, 4) or len(day) > 2:
        return math.nan
    with suppress(ValueError, OverflowError):
        # Two-digit years turn over as in spreadsheets: 29 is 2029 and 30 is 1930.
        number = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 30 else 1900)
        return moment_of(datetime.date(number, _month(month) or 0, int(day)))
    return math.nan


def _parts(cell: str) -> list[str]:
    """The numbers and words of a date, without any weekday or ordinal ending such as 'th'."""
    if re.fullmatch(r"[0-9]{8}|(19|20)[0-9]{4}", cell):
        return [part for part in (cell[:4], cell[4:6], cell[6:]) if part]
    parts = re.findall(r"[0-9]+|[^\W\d_]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", cell.lower()))
    return [p for p in parts if len(p) < 3 or not any(day.startswith(p) for day in _WEEKDAYS)]


def is_month(cell: str) -> bool:
    """Whether a date names only a month and a year, as 'Jan 2025' does."""
    return len(_parts(cell)) == 2 and not re.fullmatch(r"[0-9]{5}[.,][0-9]+", cell)


def read_day(cell: str, order: str) -> float:
    """The cell as days since 1970, or NaN. `order` applies only if the cell is ambiguous."""
    if len(cell) > 60:
        return math.nan
    if iso := _ISO.fullmatch(cell):
        return _days(*iso.groups())
    if re.fullmatch(rf"([0-9]{{5}}|{_LAST_SERIAL})([.,][0-9]+)?", cell):
        return float(cell.replace(",", ".")) - _SERIAL_OF_EPOCH
    if re.fullmatch(r"1[0-9]{9}([0-9]{3})?", cell):  # seconds or milliseconds since 1970, from 2001
        return int(cell) / 86_400 / (1000 if len(cell) > 10 else 1)
    parts = _parts(cell)
    words = [part for part in parts if not (part.isascii() and part.isdigit())]
    numbers = [part for part in parts if part not in words]
    if len(parts) == 2 and len(words) < 2:
        # Two parts are a month and a year, but only in a clear form: '25-Mar' is more often a day
        # with no year, and '2024.1' a number.
        year, month = parts if len(parts[0]) == 4 and parts[0] in numbers else parts[::-1]
        is_clear = (len(year) == 4 or words) and re.search(_CLEAR_MONTH, cell)
        return _days(year, month, "1") if is_clear else math.nan
    if len(parts) != 3 or len(words) > 1:
        return math.nan
    if words:
        could_lead = order == "ymd" and parts[1] in words and len(numbers[1]) < 4
        year, day = numbers if len(numbers[0]) == 4 or could_lead else numbers[::-1]
        return _days(year, words[0], day)
    fields = dict(zip("ymd" if len(parts[0]) == 4 else order, parts, strict=True))
    return _days(fields["y"], fields["m"], fields["d"])


def split_hour(head: str) -> tuple[str, float]:
    """Splits the text before a cell's first colon into its date and its hour, which may be NaN."""
    match = _HOUR.fullmatch(head[-200:])
    return (match[1] or "", int(match[2])) if match and int(match[2]) <= 24 else (head, math.nan)


def read_after_hour(tail: str) -> tuple[float, float, float]:
    """Reads the text after a cell's first colon.

    Returns the minutes; the hours to add for am (0) or pm (12), or NaN on a 24-hour clock; and the
    hours by which the zone is ahead of UTC.
    """
    if not (match := _AFTER_HOUR.fullmatch(tail)):
        return math.nan, math.nan, 0
    minutes, seconds, half, zone, sign, hours, more = match.groups("")
    ahead = _ZONES.get(zone.lower(), 0) + (int(hours or 0) + int(more or 0) / 60) * (
        1 if sign == "+" else -1
    )
    past = int(minutes) + float(seconds.replace(",", ".") or 0) / 60
    return past, {"a": 0, "p": 12}.get(half.lower(), math.nan), ahead
