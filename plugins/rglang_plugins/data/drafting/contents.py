"""What a column holds, judged by its cells: names, dates, a meter, or the use in each period."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from rglang.growth.drafting import SurveyedColumn
from rglang.stats import Floats, Ints
from rglang_plugins.data.drafting import words
from rglang_plugins.data.drafting.words import says
from rglang_plugins.data.records.meters.readings import says_use_by_period

_NEARLY_ALL = 0.9


def holds_counts(column: SurveyedColumn) -> bool:
    return column.numbers is not None and not np.nansum(column.numbers % 1)


def holds_names(column: SurveyedColumn) -> bool:
    is_measured = column.numbers is not None and (bool(column.unit) or not holds_counts(column))
    return column.days is None and not is_measured and bool(column.names)


def is_complete(column: SurveyedColumn) -> bool:
    filled = column.filled if column.days is None else ~np.isnan(column.days)
    return bool(filled.mean() >= _NEARLY_ALL)


def is_unique(column: SurveyedColumn) -> bool:
    """Whether nearly every row has a value of its own."""
    return len(column.names) >= _NEARLY_ALL * len(column.cells)


def looks_like_identifiers(column: SurveyedColumn) -> bool:
    """Whether the values are like P-101 and P-102: letters and digits, mostly in one pattern."""
    shapes = [re.sub("[0-9]+", "9", name) for name in sorted(column.names)[:200]]
    commonest = max(shapes, key=shapes.count, default="")
    return "9" in commonest and commonest != "9" and shapes.count(commonest) >= 0.6 * len(shapes)


def has_times_of_day(column: SurveyedColumn) -> bool:
    return column.days is not None and bool(np.nansum(column.days % 1))


def dated(columns: Iterable[SurveyedColumn]) -> list[SurveyedColumn]:
    """The columns of dates, the earliest first."""
    found = [(c, c.days) for c in columns if c.days is not None and not np.isnan(c.days).all()]
    return [column for column, _ in sorted(found, key=lambda pair: np.nanmedian(pair[1]))]


def codes_of(systems: SurveyedColumn | None, count: int) -> Ints:
    return np.zeros(count, np.intp) if systems is None else systems.keyed.codes


def series(
    dates: SurveyedColumn, values: SurveyedColumn, systems: SurveyedColumn | None
) -> Iterator[Floats]:
    """Each system's values, by date. Those of one day stay in the order of their rows."""
    if dates.days is None or values.numbers is None:
        return
    codes, known = codes_of(systems, len(dates.days)), ~np.isnan(dates.days + values.numbers)
    is_newest_first = np.nansum(np.sign(np.diff(dates.days))) < 0
    order = np.lexsort((np.arange(len(codes)) * (-1 if is_newest_first else 1), dates.days, codes))
    order = order[known[order]]
    yield from np.split(values.numbers[order], np.flatnonzero(np.diff(codes[order])) + 1)


def rise(meters: Iterable[Floats]) -> bool:
    """Whether the series increase like meter readings.

    A few decreases (recording errors) and idle periods are allowed.
    """
    steps = np.concatenate([np.zeros(0), *map(np.diff, meters)])
    return bool(len(steps) and (steps < 0).mean() <= 0.15 and (steps > 0).mean() >= 0.4)


def is_a_meter(
    dates: SurveyedColumn, values: SurveyedColumn, systems: SurveyedColumn | None
) -> bool:
    """Whether a column is a meter: its values rise, and its header does not say use per period."""
    if says_use_by_period(values.header):
        return False
    if systems and values.numbers is not None and values.unit == "h" and is_regular(dates, systems):
        steps = np.diff(np.unique(np.floor(dates.days if dates.days is not None else [])))
        if np.nanmedian(values.numbers) > 24 * np.nanmax(steps, initial=1):
            return True  # more hours than any one period can hold
    return rise(series(dates, values, systems)) or bool(says(values, words.METER))


def began_near_zero(meters: Iterable[Floats]) -> bool:
    """Whether the meters seem to have started at 0 shortly before their first readings.

    Some first reading must be above 0, and none above twice its meter's largest increase.
    """
    read = [each for each in meters if len(each) > 1]
    return any(each[0] for each in read) and all(
        each[0] <= 2 * np.diff(each).max() for each in read
    )


def is_regular(dates: SurveyedColumn, systems: SurveyedColumn | None) -> bool:
    """Whether each system's rows are evenly spaced, such as daily, weekly or monthly.

    A list of failures would not be.
    """
    if dates.days is None:
        return False
    codes, days = codes_of(systems, len(dates.days)), np.floor(dates.days)
    order = np.lexsort((days, codes))
    steps = np.diff(days[order])[np.diff(codes[order]) == 0]
    steps = np.where((steps >= 28) & (steps <= 31), 30, steps)[steps > 0]
    if len(steps) < 2 or has_times_of_day(dates):
        return False
    return bool(np.unique(steps, return_counts=True)[1].max() >= 0.7 * len(steps))


def measure_of(column: SurveyedColumn) -> str:
    if says(column, words.DISTANCE):
        return "distance"
    if says(column, words.COUNTED_USE):
        return "count"
    return "calendar" if column.unit in ("day", "week", "month", "year") else "running time"


def of_use(columns: Iterable[SurveyedColumn], like: str | None = None) -> list[SurveyedColumn]:
    """Return the columns that may hold the systems' usage, most likely first.

    Those with the measure `like`, in which the failures are recorded, come first. Distances and
    running times follow, then cycles, and then days.
    """
    ranks = {"distance": 1, "running time": 1, "count": 2, "calendar": 3, like: 0}
    found = [
        each
        for each in columns
        if each.numbers is not None and not np.isnan(each.numbers).all()
        if (says(each, words.USE) or each.unit) and not says(each, words.NOT_USE)
    ]
    return sorted(found, key=lambda each: ranks[measure_of(each)])


def naming_systems(
    columns: Iterable[SurveyedColumn], repeated: bool | None
) -> list[SurveyedColumn]:
    """Return the columns whose headers suggest that they identify systems.

    `repeated` requires values that repeat (True) or are unique (False); None allows both.

    Identifiers come before words, since a column headed 'System' often holds Doors and Brakes.
    """
    found = [
        each
        for each in columns
        if holds_names(each)
        and is_complete(each)
        and says(each, words.SYSTEM, words.PART_OF_A_SYSTEM)
        if repeated is None or repeated != is_unique(each)
        if not any(len(name) > 1 and name.rstrip("s") in _UNIT_WORDS for name in each.names)
    ]
    return sorted(
        found, key=lambda each: not any(map(str.isdigit, "".join(sorted(each.names)[:50])))
    )


_UNIT_WORDS = ("min", "minute", "hour", "hr", "day", "km", "mile")
