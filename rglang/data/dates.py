"""Date cells: ISO, day first, month first, month names and workbook serials, to days since 1970."""

import datetime
import re
from collections.abc import Iterable
from contextlib import suppress

_EPOCH = datetime.date(1970, 1, 1)
_SERIAL_OF_EPOCH = 25569
_CLOCK = re.compile(
    r"[T\s,]+(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*([ap]m)?\s*(Z|UTC|[-+]\d\d:?\d\d)?$", re.I
)
_MONTHS = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
]
_WEEKDAYS = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
ORDERS = ("dmy", "mdy", "ymd")


def _month(word: str) -> int | None:
    return next((n for n, name in enumerate(_MONTHS, 1) if name.startswith(word)), None)


def _days(year: str, month: int, day: str) -> float | None:
    if len(year) not in (2, 4) or len(day) > 2:
        return None
    # Two-digit years turn over as in spreadsheets: 29 is 2029 and 30 is 1930.
    number = int(year) + (0 if len(year) == 4 else 2000 if int(year) < 30 else 1900)
    with suppress(ValueError, OverflowError):
        return (datetime.date(number, month, int(day)) - _EPOCH).days
    return None


def _time_of_day(clock: re.Match[str]) -> float:
    hour = int(clock[1])
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4].lower() == "pm")
    minutes = 60 * hour + int(clock[2]) + float(clock[3] or 0) / 60
    if clock[5] and clock[5][0] in "+-":
        minutes -= int(clock[5][0] + "1") * (60 * int(clock[5][1:3]) + int(clock[5][-2:]))
    return minutes / 1440


def read_date(cell: str, order: str) -> float | None:
    """None if the cell is no date. `order` matters only where the cell itself does not show it."""
    if len(cell) > 60:
        return None
    if re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", cell):
        return float(cell.replace(",", ".")) - _SERIAL_OF_EPOCH
    part_of_day = 0.0
    if clock := _CLOCK.search(cell):
        cell, part_of_day = cell[: clock.start()], _time_of_day(clock)
    if re.fullmatch(r"[0-9]{8}", cell):
        cell = f"{cell[:4]}-{cell[4:6]}-{cell[6:]}"
    parts = re.findall(r"[0-9]+|[^\W\d_]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", cell.lower()))
    parts = [p for p in parts if len(p) < 3 or not any(day.startswith(p) for day in _WEEKDAYS)]
    numbers = [part for part in parts if part.isascii() and part.isdigit()]
    if len(parts) != 3 or len(numbers) < 2:
        return None
    if len(numbers) == 2:
        word = next(part for part in parts if part not in numbers)
        month = _month(word) if len(word) >= 3 else None
        year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    else:
        fields = dict(zip("ymd" if len(parts[0]) == 4 else order, parts, strict=True))
        year, month, day = fields["y"], int(fields["m"]), fields["d"]
    days = None if month is None else _days(year, month, day)
    return None if days is None else days + part_of_day


def read_dates(
    cells: Iterable[str], order: str | None
) -> tuple[dict[str, float | None], str | None]:
    """Each distinct cell's date, and a cell that reads both ways if the order cannot be told."""
    distinct = [cell for cell in dict.fromkeys(cells) if cell]
    readings = [
        {cell: read_date(cell, each) for cell in distinct}
        for each in ([order] if order else ORDERS[:2])
    ]
    failures = [sum(date is None for date in reading.values()) for reading in readings]
    best = [r for r, count in zip(readings, failures, strict=True) if count == min(failures)]
    return best[0], next((cell for cell in distinct if best[0][cell] != best[-1][cell]), None)
