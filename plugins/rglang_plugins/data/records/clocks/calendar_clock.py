"""Windows and ages where the clock is the calendar."""

from collections.abc import Iterator

import numpy as np

from rglang.api import InputError
from rglang.growth.calendar import Calendar
from rglang.growth.dates import INSTANT, NOON, day_of
from rglang.growth.reading import day_texts, moments, refusal
from rglang.growth.selections.population import Outlook
from rglang.stats import Floats
from rglang_plugins.data.records.watch import CalendarAges, Dating, Records, Watch


def lacking_dates(records: Records) -> Iterator[InputError]:
    """The errors for incidents where nothing says when observation began or ended."""
    days, register = records.log.numbers("date"), records.register and records.register.systems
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
    elif (roster.starts < records.begins).any():
        later = (
            " (or from its start, if that is later)"
            if (roster.starts > records.begins).any()
            else ""
        )
        since = f"its age on {day_of(records.begins + 1e-3)}{later}"
    spread = " (a lot enters service evenly through its month)" if roster.is_monthly else ""
    retired = " or its end in the register" if not np.isnan(roster.ends).all() else ""
    breaks = ", less the breaks between its spells" if len(roster.breaks.starts) else ""
    return f"from {since}{spread} to {day_of(records.as_of)}{retired}{breaks}"


def _calendar(records: Records, opens: Floats, leaves: Floats, per_day: float) -> Calendar:
    """Return the fleet's cumulative exposure by date.

    Beyond the data, it keeps growing for the systems that are still in service.
    """
    as_of, breaks = records.as_of, records.roster.breaks
    begun = records.starts < as_of
    paces = np.where(begun, records.roster.sizes * per_day, 0)
    lasts = np.minimum(leaves, leaves[begun & np.isfinite(leaves)].max(initial=as_of))
    # Each break in service subtracts the exposure that its system would have gained.
    idle = breaks.system_of
    starts, stops = (
        np.append(whole[begun], np.clip(part, opens[idle], lasts[idle])[begun[idle]])
        for whole, part in ((opens, breaks.starts), (lasts, breaks.ends))
    )
    amounts = (stops - starts) * np.append(paces[begun], -paces[idle][begun[idle]])
    accrued = Calendar.accruing(starts, stops, amounts, as_of)
    return Calendar(accrued.moments, accrued.times, as_of, float(paces[np.isinf(leaves)].sum()))


def on_calendar(records: Records, per_day: float) -> Watch:
    roster, starts, as_of = records.roster, records.starts, records.as_of
    limit = min(records.warranty_days, records.warranty_usage / per_day)
    expiry = starts + limit + roster.breaks.days_before_age(starts, limit)
    leaves = np.maximum(np.fmin(roster.ends, expiry), starts)
    stops = np.clip(as_of, starts, leaves)
    opens = np.minimum(np.fmax(starts, records.begins), stops)
    own, when = roster.system_of.clip(0), moments(records.log, "date", NOON)
    later = when > as_of + INSTANT
    if records.register and records.register.spells:
        # A service period that begins or ends partway through a day still includes all of that
        # day's incidents.
        inside = np.clip(when, starts[own], leaves[own])
        when = np.where(
            np.floor(inside - INSTANT * (inside < when)) == np.floor(when), inside, when
        )
    ages, calendar = (
        CalendarAges(starts, roster.breaks, per_day),
        _calendar(records, opens, leaves, per_day),
    )
    # At warranty expiry, use the age limit itself, to avoid rounding error from the dates.
    upper = np.where(stops == expiry, limit * per_day, ages.on(stops))
    lower = np.where(opens == stops, upper, ages.on(opens))
    limits = np.where(np.isinf(leaves), np.inf, ages.on(np.where(np.isinf(leaves), starts, leaves)))
    everyone, coming = (
        np.arange(len(starts)),
        roster.breaks.after(as_of, np.full(len(starts), per_day)),
    )
    return Watch(
        lower,
        upper,
        ages.of(own, when),
        later,
        (when < starts[own]) | (upper[own] == 0),
        (when > stops[own] + INSTANT) | (upper == lower)[own] | roster.breaks.hold(own, when),
        Outlook(ages.on(as_of), limits, roster.sizes, everyone, as_of, per_day, breaks=coming),
        Dating(calendar, calendar.times_at(when), ages, opens, stops - INSTANT),
        _extent(records),
        records.begins,
    )
