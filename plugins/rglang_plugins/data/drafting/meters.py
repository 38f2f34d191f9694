"""What a table of meter readings shows by its numbers alone."""

from collections.abc import Iterator

import numpy as np

from rglang.growth.drafting import Seen
from rglang.stats import Floats
from rglang_plugins.data.drafting.words import holds_names


def series(dates: Seen, readings: Seen, systems: Seen | None) -> Iterator[Floats]:
    """Each system's readings, in the order of their dates."""
    if dates.days is None or readings.numbers is None:
        return
    names = np.zeros(len(dates.days)) if systems is None else systems.cells
    codes = np.unique(names, return_inverse=True)[1]
    order = np.lexsort((readings.numbers, dates.days, codes))
    order = order[~np.isnan(dates.days + readings.numbers)[order]]
    yield from np.split(readings.numbers[order], np.flatnonzero(np.diff(codes[order])) + 1)


def separates_meters(dates: Seen, readings: Seen, names: Seen) -> bool:
    """Whether readings that often fall as one meter's seldom do under each of these names."""

    def falls(systems: Seen | None) -> int:
        return sum(int((np.diff(each) < 0).sum()) for each in series(dates, readings, systems))

    if not holds_names(names) or 2 * len(set(names.cells.tolist())) > len(names.cells):
        return False
    together = falls(None)
    return together > 1 and 4 * falls(names) < together


def began_near_zero(meters: list[Floats]) -> bool:
    """Whether some first reading is above 0, and none is more than two intervals' use."""
    read = [each for each in meters if len(each) > 1]
    return any(each[0] for each in read) and all(
        each[0] <= 2 * np.diff(each).max() for each in read
    )
