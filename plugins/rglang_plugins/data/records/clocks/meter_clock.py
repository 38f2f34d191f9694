"""Windows and ages where the clock is a meter: from readings, a register or the incidents."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from rglang.api import InputError, Labels, Rows
from rglang.growth import counted
from rglang.growth.dates import INSTANT, NOON, day_of
from rglang.growth.names import filtered_out
from rglang.growth.reading import moments, refusal, refuse
from rglang.growth.selections.population import Outlook
from rglang.stats import Floats, Ints
from rglang.stats.arrays import JUST_AFTER, Flags
from rglang_plugins.data.records.clocks.meter_zeros import zero_moments
from rglang_plugins.data.records.clocks.paces import paced_outlook
from rglang_plugins.data.records.meters.interpolation import Meters, Sightings, refuse_backwards
from rglang_plugins.data.records.meters.periods import opened_at_starts
from rglang_plugins.data.records.meters.readings import Read
from rglang_plugins.data.records.roster import UNKNOWN, by_name
from rglang_plugins.data.records.watch import Dating, MeterAges, Records, Watch


@dataclass(frozen=True)
class _Frame:
    """What the dates say of each system and incident, before any meter is looked at."""

    records: Records
    leaves: Floats  # when each system retires, or leaves its warranty; infinite for never
    own: Ints  # each incident's system, where it is `known`
    known: Flags
    days: Floats  # the end of each incident's day
    readings: Floats
    later: Flags
    early: Flags
    late: Flags

    @classmethod
    def of(cls, records: Records) -> _Frame:
        roster, starts = records.roster, records.starts
        if np.isfinite(records.warranty_days) and np.isnan(starts).any():
            message = "a warranty in calendar time needs the date on which each system started"
            raise InputError(message, "Give the register a 'start' column.", setting="warranty")
        cover = records.warranty_days
        expiry = starts + cover + roster.breaks.days_before_age(starts, cover)
        leaves = np.fmin(np.fmin(roster.ends, expiry), np.inf)
        own, when = roster.system_of.clip(0), moments(records.log, "date", NOON)
        return cls(
            records,
            leaves,
            own,
            roster.system_of >= 0,
            np.floor(when) + 1,
            records.log.numbers("reading"),
            when > records.as_of + INSTANT,
            when < starts[own],
            (when > leaves[own]) | roster.breaks.hold(own, when),
        )

    @property
    def stops(self) -> Floats:
        return np.minimum(self.leaves, self.records.as_of)

    @property
    def everyone(self) -> Ints:
        return np.arange(len(self.leaves))

    def points(self, believed: Any, *others: Sightings) -> Sightings:
        """Return the readings on the `believed` incidents, combined with `others`.

        Raise an error if any meter runs backwards.
        """
        shown = believed & self.known & ~np.isnan(self.days + self.readings)
        own = Sightings.of_rows(self.records.log, shown, self.own, self.days, self.readings)
        points = Sightings.joined([own, *others])
        refuse_backwards(points, self.records.roster.names, self.records.show)
        return points

    def zeros_at_starts(self, rows: Rows, row_of: Ints) -> Sightings:
        starts = np.floor(self.records.starts)
        begun = np.flatnonzero(~np.isnan(starts))
        return Sightings(begun, starts[begun], np.zeros(len(begun)), [(rows, row_of[begun])])

    def at_least_the_incidents(self, upper: Floats) -> Floats:
        """Raises each system's final usage to the greatest reading on its incidents so far."""
        placed = ("date" in self.records.log) == ~np.isnan(self.days)
        so_far, upper = self.known & placed & ~(self.later | self.early | self.late), upper.copy()
        np.fmax.at(upper, self.own[so_far], self.readings[so_far])
        return upper


def readings_of_roster(records: Records, read: Read) -> Sightings:
    """With a register, the readings are those of its systems."""
    points, names = read.points, records.roster.names
    if records.register is None or (len(names) == 1 and not any(read.names)):
        return points
    left_out = filtered_out(records.register.rows)
    system_of = by_name(Labels([*read.names], points.system_of), names, left_out)
    unknown = np.unique(points.system_of[system_of == UNKNOWN])
    if len(unknown) and not records.leaves_out:
        shown = ", ".join(f"'{read.names[each]}'" for each in unknown[:5].tolist())
        raise InputError(
            f"the register lacks {counted(len(unknown), 'system')} of the readings: {shown}",
            "Add them, or correct their names; or leave them out with 'unmatched = leave_out'.",
            setting="readings",
        )
    return points.taken(system_of >= 0, system_of[system_of >= 0])


def _by_readings(frame: _Frame, read: Read) -> Watch:
    records, own, count = frame.records, frame.own, len(frame.leaves)
    listed = readings_of_roster(records, read)
    listed = opened_at_starts(listed, records.roster.starts, records.start)
    points, is_dated = frame.points(True, listed), "date" in records.log
    # An opening reading is dated at the instant its period begins, so add a day to get the end of
    # the first day observed.
    days = listed.moments + (False if listed.is_opening is None else listed.is_opening)
    lower, firsts = (listed.extreme(np.fmin, x, count) for x in (listed.values, days))
    is_read, lower = ~np.isnan(lower), np.nan_to_num(lower)
    if read.from_zero:
        zeros = zero_moments(records, listed, points)
        added = np.flatnonzero(~np.isnan(zeros))
        points = Sightings.joined([points, Sightings(added, zeros[added], 0 * zeros[added], [])])
        lower, firsts = np.zeros(count), np.fmin(firsts, zeros + 1)
    frame = replace(frame, early=frame.early | (frame.days < firsts[own]) | ~is_read[own])
    meters = Meters.through(points, lower)
    upper = np.where(is_read, meters.at(frame.everyone, frame.stops), 0)
    since = "its least reading" if listed.is_opening is None else "the start of its first period"
    since = "0" if read.from_zero else since
    if not np.isnan(records.start):
        lower = np.where(is_read, meters.at(frame.everyone, records.start), 0)
        if lower.any() or not read.from_zero:
            since = f"its usage as {day_of(records.start + 1e-3)} began"
    if is_dated:
        upper = frame.at_least_the_incidents(upper)
    else:
        reached = frame.readings > meters.at(own, records.as_of) * JUST_AFTER
        later = frame.known & reached & (frame.readings <= meters.at(own, np.inf))
        frame = replace(frame, later=later)
    retired = " or its end in the register" if not np.isnan(records.roster.ends).all() else ""
    extent = f"from {since} to its usage on {day_of(records.as_of)}{retired}"
    return _watch(frame, lower, upper, points, meters if is_dated else None, extent, True, firsts)


def _as_records_begin(frame: _Frame, meters: Meters | None) -> tuple[Floats, str]:
    """Return each system's usage when the records begin, and a phrase describing it.

    Each meter is taken to have read 0 when its system entered service.
    """
    begins = frame.records.begins
    is_older = frame.records.starts < begins
    if meters is None or not is_older.any():
        return np.zeros(len(is_older)), "0"
    lower = np.where(is_older, np.nan_to_num(meters.at(frame.everyone, begins)), 0)
    return lower, f"its usage as {day_of(begins + 1e-3)} began (interpolated from 0 at its start)"


def _by_register(frame: _Frame, register: Rows) -> Watch:
    records, roster, own = frame.records, frame.records.roster, frame.own
    if "usage" not in register:
        header = records.log.header("reading")
        raise InputError(
            f"'{header}' is a meter, but the register does not say how far each system has run",
            "Give the register a 'usage' column, or give 'readings'. To count calendar time "
            f'instead, add: ignore = ["{header}"]',
            setting="register",
        )
    blank = np.isnan(roster.usage)
    refuse(*refusal(register, blank, "usage", "the usage is blank", None, "Fill it in."))
    beyond = (frame.readings > roster.usage[own] * JUST_AFTER) | (frame.days > roster.ends[own])
    frame = replace(frame, late=frame.late | beyond)
    days = np.ceil(np.fmin(roster.ends, np.where(np.isnan(roster.ends), records.as_of, np.nan)))
    is_dated = "date" in records.log and bool(np.isfinite(days + records.starts).all())
    went_on = frame.known & frame.later & ~beyond & (frame.readings < roster.usage[own])
    if (went_on & np.isnan(roster.ends[own])).any() or (
        not is_dated and (roster.ends > records.as_of).any()
    ):
        raise InputError(
            "the register gives each system's usage at a later date than 'as_of', and its usage "
            "on that day cannot be told",
            "Give dated 'readings', or make 'as_of' the day on which the register was read.",
            setting="as_of",
        )
    has_day = np.isfinite(days) & ~(days <= records.starts)
    totals = Sightings.of_rows(register, has_day, frame.everyone, days, roster.usage)
    believed = ~(frame.early | beyond | (frame.days > days[own]))
    points = frame.points(believed, frame.zeros_at_starts(register, frame.everyone), totals)
    meters = Meters.through(points, np.zeros(len(days))) if is_dated else None
    upper = (
        frame.at_least_the_incidents(meters.at(frame.everyone, frame.stops))
        if meters
        else roster.usage
    )
    lower, since = _as_records_begin(frame, meters)
    extent = f"from {since} to its usage in the register"
    return _watch(frame, lower, upper, points, meters, extent, True)


def _by_incidents(frame: _Frame) -> Watch:
    log, zeros = frame.records.log, np.zeros(len(frame.leaves))
    row_of = np.zeros(len(zeros), np.intp)
    row_of[frame.own[frame.known]] = np.flatnonzero(frame.known)
    points = frame.points(~frame.early, frame.zeros_at_starts(log, row_of))
    meters = Meters.through(points, zeros) if "date" in log else None
    upper = frame.at_least_the_incidents(
        meters.at(frame.everyone, frame.stops) if meters else zeros
    )
    lower, since = _as_records_begin(frame, meters)
    return _watch(frame, lower, upper, points, meters, f"from {since} to its last incident", False)


def _watch(
    frame: _Frame,
    lower: Floats,
    upper: Floats,
    points: Sightings,
    meters: Meters | None,
    extent: str,
    fills_blanks: bool,
    firsts: Floats | None = None,
) -> Watch:
    """The windows and ages on a meter.

    `meters` is None where the records do not give every system's usage by date. `firsts` is the end
    of each system's first day, which by default is the day of its first reading.
    """
    records, own, ages = frame.records, frame.own, frame.readings
    if meters is None and np.isfinite(records.warranty_days):
        message = "a warranty in calendar time needs each system's usage by date"
        raise InputError(message, "Give dated incidents and 'readings'.", setting="warranty")
    upper = np.maximum(np.minimum(np.nan_to_num(upper), records.warranty_usage), lower)
    end = records.as_of if np.isfinite(records.as_of) else float(points.moments.max(initial=0))
    dating, sizes = None, records.roster.sizes
    if meters is not None:
        days = np.minimum(np.nan_to_num(frame.days), end)
        at_day_end = meters.at(own, days)
        ages = np.where(np.isnan(ages) & fills_blanks, at_day_end, ages)
        calendar = meters.calendar(lower, upper, sizes, end)
        others = calendar.times_at(days) - (
            np.clip(at_day_end, lower[own], upper[own]) - lower[own]
        )
        if firsts is None:
            firsts = points.extreme(np.fmin, points.moments, len(lower))
        lasts = points.extreme(np.fmax, points.moments, len(lower))
        dating = Dating(
            calendar,
            np.maximum(others, 0) + ages - lower[own],
            MeterAges(meters, len(lower)),
            np.fmax(np.fmax(firsts - 1, records.starts), records.begins),
            np.fmin(lasts, frame.stops) - INSTANT,
        )
    is_idle = (upper == lower)[own]
    # Without dated usage, nothing says how far an older system had run when the records began.
    is_unplaced = meters is None and not records.read and (records.starts < records.begins).any()
    begins = np.nan if is_unplaced else records.begins
    counts = records.wanted & frame.known & ~frame.later & ~(frame.days <= begins)
    blank = counts & np.isnan(ages) & ~(is_idle & fills_blanks)
    remedy = "Fill it in, or give 'readings' from which it can be worked out."
    refuse(*refusal(records.log, blank, "reading", "the meter reading is blank", None, remedy))
    early = frame.early | is_idle | (ages < lower[own]) | ((ages == lower[own]) & (ages > 0))
    late = frame.late | (ages > upper[own] * JUST_AFTER)
    has_left = np.isfinite(frame.leaves) & (frame.leaves <= records.as_of)
    going_on = ~has_left & (upper > lower)
    limits = np.full(going_on.sum(), records.warranty_usage)
    outlook = Outlook(upper[going_on], limits, sizes[going_on], np.flatnonzero(going_on))
    paced = None
    if meters is not None and fills_blanks:
        paced = partial(paced_outlook, records, meters, upper, frame.leaves, end)
    return Watch(
        lower, upper, ages, frame.later, early, late, outlook, dating, extent, begins, paced
    )


def on_meters(records: Records) -> Watch:
    frame = _Frame.of(records)
    if records.read:
        return _by_readings(frame, records.read)
    return (
        _by_register(frame, records.register.systems) if records.register else _by_incidents(frame)
    )
