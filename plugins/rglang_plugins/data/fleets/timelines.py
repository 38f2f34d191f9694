"""Three ways to put the rows of several systems on one timeline.

Each takes every row's `usage`, the time for which its system had been observed by then.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rglang.api import Rows
from rglang.growth.calendar import Calendar
from rglang.growth.reading import reading_of
from rglang.stats import Floats, Ints, Observed
from rglang.stats.arrays import Flags
from rglang_plugins.data.fleets.windows import Windows


def concurrent(
    windows: Windows,
    system_of: Ints,
    usage: Floats,
    modes: NDArray[Any],
    fixes: Iterable[tuple[str, Floats]],
) -> Floats:
    """Return each row's cumulative test time, if the systems run side by side.

    For a mode that is fixed, all the systems' time before the fix comes before any time after it.

    `fixes` gives each fixed mode with the usage at which every system received the fix.
    """
    spans, sizes, zeros = windows.spans, windows.sizes, np.zeros(len(windows.names))

    def summed(until: Floats, starts: Floats, ends: Floats) -> Floats:
        return Observed(starts, ends, zeros > 0, weights=sizes).exposure(until)

    times = summed(usage, zeros, spans)
    for mode, fixed_at in fixes:
        own = np.flatnonzero(modes == mode)
        times[own] = np.where(
            usage[own] > fixed_at[system_of[own]],
            (fixed_at * sizes).sum() + summed(usage[own], fixed_at, spans),
            summed(usage[own], zeros, fixed_at),
        )
    return times


def end_to_end(windows: Windows, system_of: Ints, usage: Floats) -> Floats:
    """Puts the systems one after another, as they first appear. A lot's units run side by side."""
    sizes = windows.sizes
    return np.asarray(
        np.append(0, np.cumsum(windows.spans * sizes))[system_of] + usage * sizes[system_of]
    )


def dated(
    rows: Rows, windows: Windows, system_of: Ints, usage: Floats, needed: Flags
) -> tuple[Floats, Calendar]:
    """Return each row's cumulative test time by date, and the calendar.

    The time is the row's own usage plus every other system's usage on that date, which is
    interpolated between that system's rows.
    """
    dates = rows.numbers("date")
    remedy = "Give every row its date, or use 'timeline = concurrent'."
    rows.flag(np.isnan(dates) & needed, "date", lambda _: "this row has no date", remedy)
    rows.stop()
    order = np.lexsort((dates, usage, system_of))
    order = order[~np.isnan(dates[order])]
    same_system = np.diff(system_of[order]) == 0
    for position in np.flatnonzero(same_system & (np.diff(dates[order]) < 0))[:10].tolist():
        row, other = order[position + 1], rows.place(order[position]).text
        name = windows.names[int(system_of[row])]
        message = f"system '{name}' is older here than in {other}, but the date is earlier"
        rows.flag_row(row, "date", message, "Correct the date or the age.")
    rows.stop()
    days = np.unique(dates[order])
    day_of = np.minimum(np.searchsorted(days, dates), len(days) - 1)
    everyone, times, sizes = np.zeros(len(days)), usage.copy(), windows.sizes
    for own in np.split(order, np.flatnonzero(~same_system) + 1):
        system = system_of[own[0]]
        on_each_day = np.interp(days, dates[own], usage[own], left=0, right=windows.spans[system])
        everyone += on_each_day * sizes[system]
        times[own] -= on_each_day[day_of[own]]
    # A row with no time of day gives the usage at the end of its day.
    moments = days + (not reading_of(rows).timed["date"].any())
    calendar = Calendar(np.append(moments[0] - 1, moments), np.append(0, everyone), moments[-1])
    return times + everyone[day_of], calendar
