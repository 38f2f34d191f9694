"""Windows and ages where the clock is the calendar."""

from collections.abc import Iterator

import numpy as np

from rglang.api import InputError
from rglang.growth.calendar import Calendar
from rglang.growth.dates import INSTANT, NOON, day_of
from rglang.growth.population import Outlook
from rglang.growth.reading import day_texts, moments, refusal
from rglang_plugins.data.records.watch import CalendarAges, Dating, Records, Watch


def lacking_dates(records: Records) -> Iterator[InputError]:
    """Nothing in a list of incidents says when the watch began or ended."""
    days, register = records.log.numbers("date"), records.register and records.register.rows
    days = days[~np.isnan(days)]
    first, last = day_texts(np.array([days.min(), days.max()])) if len(days) else ("DATE", "DATE")
    unknown = np.isnan(records.starts)
    if register and "start" in register and not records.roster.by_start:
        remedy = "Fill it in, or give the incidents a 'start' for such systems."
        yield from refusal(register, unknown, "start", "the start is blank", None, remedy)
    elif unknown.any():
        otherwise = "give a 'register' with each system's start"
        if register and "usage" in register:
            otherwise = 'name their meter with columns { reading = "HEADER" }'
        yield InputError(
            "on the calendar, these incidents need the date on which observation began",
            f"Add 'start = {first}' if that is it: the first incident is on that day. Or "
            f"{otherwise}.",
        )
    if np.isinf(records.as_of):
        yield InputError(
            "on the calendar, these incidents need the date up to which they are complete",
            f"Add 'as_of = {last}' if that is it. The incidents run from {first} to {last}.",
        )


def _extent(records: Records) -> str:
    roster = records.roster
    since = f"its start in the {roster.source}"
    if np.isnan(roster.starts).all():
        since = str(day_of(records.start + 1e-3))
    spread = " (a lot enters service evenly through its month)" * roster.is_monthly
    retired = " or its end in the register" * (not np.isnan(roster.ends).all())
    return f"from {since}{spread} to {day_of(records.as_of)}{retired}"


def on_calendar(records: Records, per_day: float) -> Watch:
    roster, starts, as_of = records.roster, records.starts, records.as_of
    limit = min(records.warranty_days, records.warranty_usage / per_day)
    leaves = np.maximum(np.fmin(roster.ends, starts + limit), starts)
    stops = np.clip(as_of, starts, leaves)
    own, when = roster.system_of.clip(0), moments(records.log, "date", NOON)
    # The calendar runs on past the data, for the systems then in service.
    begun = starts < as_of
    horizon = leaves[begun & np.isfinite(leaves)].max(initial=as_of)
    lasts = np.minimum(leaves, horizon)[begun]
    amounts = (lasts - starts[begun]) * roster.sizes[begun] * per_day
    accrued = Calendar.accruing(starts[begun], lasts, amounts, as_of)
    pace = float(roster.sizes[begun & np.isinf(leaves)].sum() * per_day)
    calendar = Calendar(accrued.moments, accrued.times, as_of, pace)
    # An age at the limit is the limit itself, whatever the rounding of the dates.
    upper = np.where(stops == starts + limit, limit, stops - starts) * per_day
    ages, limits = CalendarAges(starts, per_day), (leaves - starts) * per_day
    return Watch(
        np.zeros(len(starts)),
        upper,
        (when - starts[own]) * per_day,
        when > as_of + INSTANT,
        (when < starts[own]) | (upper[own] == 0),
        when > stops[own] + INSTANT,
        Outlook(ages.on(as_of), limits, roster.sizes, np.arange(len(starts)), as_of, per_day),
        Dating(calendar, calendar.times_at(when), ages, starts, stops - INSTANT),
        _extent(records),
    )
