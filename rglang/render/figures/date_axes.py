"""Dates along an axis: beside its test times, or in place of its numbers."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rglang.growth.calendar import Calendar
from rglang.growth.dates import date_at, first_days, months_of
from rglang.render.figures.lettering import DOT, LINE, Ruler
from rglang.render.figures.palette import MUTED
from rglang.reporting.wording import MONTHS
from rglang.stats import Floats

_MOST_TICKS = 8
_SIZE, _GAP = 9, 9


def _month_text(moment: float) -> str:
    """A month such as 'Mar 2026'.

    It avoids strftime, which follows the calling program's locale.
    """
    date = date_at(moment)
    return f"{MONTHS[date.month - 1][:3]} {date.year}"


def _round_dates(first: float, last: float, most: int) -> tuple[Floats, Callable[[float], str]]:
    """Return ticks at whole days, months or years, and a function that formats them."""
    for days in (1, 2, 7, 14):
        if (last - first) / days < most:
            ticks = np.arange(np.ceil(first), last + 1e-6, days)
            return ticks, lambda moment: f"{date_at(moment).day} {_month_text(moment)}"
    low, high = months_of(np.array([first, last]))
    steps = (1, 2, 3, 6, 12, 24, 60, 120, 1200)
    step = next((each for each in steps if (high - low) / each < most), steps[-1])
    ticks = first_days(np.arange(low - low % step, high + 1, step))
    ticks = ticks[ticks >= first]
    return ticks, _month_text if step < 12 else lambda moment: str(date_at(moment).year)


def date_ticks(side: Any) -> None:
    """Puts ticks at round dates on an axis whose numbers are moments in time."""
    low, high = side.get_view_interval()
    ticks, text = _round_dates(low, high, _MOST_TICKS - 1)
    side.set_ticks(ticks, [*map(text, ticks)])


def dates_above(axes: Any, calendar: Calendar, raised: float, ruler: Ruler) -> float:
    """Adds an axis of dates above the plot, `raised` to clear the phases' names.

    Returns its height.
    """
    low, high = axes.get_xlim()
    last = calendar.end
    if calendar.pace:
        last = calendar.moments[-1] + max(high - calendar.times[-1], 0) / calendar.pace
    first = calendar.moments[max(int(np.argmax(calendar.times > 0)) - 1, 0)]
    is_log = axes.get_xscale() == "log"
    ticks, text = _round_dates(first, last, 3 * _MOST_TICKS if is_log else _MOST_TICKS)
    times = calendar.times_at(ticks)
    inside = (times >= low) & (times <= high) & (times > 0)
    ticks, times = ticks[inside], times[inside]
    kept, reached = list[int](), -np.inf
    for index, time in enumerate(times.tolist()):
        middle = axes.transData.transform((time, 1))[0] * DOT
        half = ruler.width(text(ticks[index]), _SIZE) / 2
        if middle - half >= reached + _GAP and middle + half < axes.figure.bbox.width * DOT:
            kept, reached = [*kept, index], middle + half
    above = axes.secondary_xaxis("top")
    above.spines["top"].set(color=MUTED, position=("outward", raised))
    above.set_xticks(times[kept], [*map(text, ticks[kept])], size=_SIZE)
    above.set_xticks([], minor=True)
    return _SIZE * LINE + 7
