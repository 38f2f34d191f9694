"""Three ways to put the rows of several systems on one timeline.

Each takes every row's `usage` (its system's age less its start) and every system's total `spans`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from rglang.api import InputError
from rglang.stats import Floats, Observed

if TYPE_CHECKING:
    from rglang_plugins.data.systems import Systems


def _summed(usage: Floats, starts: Floats, ends: Floats) -> Floats:
    """Σ over systems of the time each spent between its start and its end, up to a usage."""
    return Observed(starts, ends, np.zeros(len(ends), bool)).exposure(usage)


def concurrent(data: Systems, usage: Floats, spans: Floats) -> Floats:
    """The systems run side by side. A fix splits each system's time into before and after it."""
    zeros = np.zeros(len(spans))
    times = _summed(usage, zeros, spans)
    is_fix = data.is_event("I")
    for mode in dict.fromkeys(data.modes[is_fix].tolist()):
        own = np.flatnonzero(data.modes == mode)
        fixes, failures = own[is_fix[own]], own[~is_fix[own]]
        fixed_at = spans.copy()
        np.minimum.at(fixed_at, data.system_of[fixes], usage[fixes])
        after = usage[failures] > fixed_at[data.system_of[failures]]
        times[fixes] = fixed_at.sum()
        times[failures] = np.where(
            after,
            fixed_at.sum() + _summed(usage[failures], fixed_at, spans),
            _summed(usage[failures], zeros, fixed_at),
        )
    return times


def fleet(data: Systems, usage: Floats, spans: Floats) -> Floats:
    """The systems are laid end to end, in the order in which they first appear."""
    return np.append(0, np.cumsum(spans))[data.system_of] + usage


def dated(data: Systems, usage: Floats, spans: Floats) -> Floats:
    """A row's own usage, plus every other system's on that date, interpolated between its rows."""
    rows, dates = data.rows, data.rows.numbers("date")
    if "date" not in rows:
        remedy = "Add one, or remove 'timeline'."
        raise InputError("'timeline = dates' needs a 'date' column", remedy, setting="timeline")
    remedy = "Give every row its date, or use 'timeline = concurrent'."
    rows.flag(np.isnan(dates), "date", lambda _: "this row has no date", remedy)
    rows.stop()
    order = np.lexsort((dates, usage, data.system_of))
    same_system = np.diff(data.system_of[order]) == 0
    for position in np.flatnonzero(same_system & (np.diff(dates[order]) < 0))[:10].tolist():
        row, other = order[position + 1], rows.place(order[position]).text
        message = (
            f"system '{data.name_of(row)}' is older here than in {other}, but the date is earlier"
        )
        rows.flag_row(row, "date", message, "Correct the date or the age.")
    rows.stop()
    days, day_of = np.unique(dates, return_inverse=True)
    everyone, times = np.zeros(len(days)), usage.copy()
    for own, span in zip(np.split(order, np.flatnonzero(~same_system) + 1), spans, strict=True):
        on_each_day = np.interp(days, dates[own], usage[own], left=0, right=span)
        everyone += on_each_day
        times[own] -= on_each_day[day_of[own]]
    return times + everyone[day_of]
