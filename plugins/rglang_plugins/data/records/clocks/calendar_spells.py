"""Builds the outages of incidents, with each system's calendar periods of observation."""

from dataclasses import replace

import numpy as np

from rglang.api import Data, Outages
from rglang.growth import counted
from rglang.growth.dates import INSTANT, NOON
from rglang.growth.reading import moments, reading_of
from rglang.stats import Floats, Ints, solve_each
from rglang.stats.arrays import JUST_AFTER
from rglang_plugins.data.fleets.system_outages import outages_by_age
from rglang_plugins.data.records.meters.interpolation import Meters
from rglang_plugins.data.records.record_log import RecordLog
from rglang_plugins.data.records.watch import MeterAges, Watch

_HOURS_A_DAY = 24


def _on_meters(meters: Meters, watch: Watch, starts: Floats, ends: Floats) -> tuple[Floats, Floats]:
    """Return the start and end dates of observation, narrowed by the meter readings.

    A start moves to the first reading, and an end to when a warranty's usage limit was reached.
    """
    systems = np.flatnonzero(watch.watched)
    # Skip each meter's first interpolation point, which only marks the start of the day of its
    # first reading.
    first_readings = np.searchsorted(meters.system_of, systems) + 1
    is_start = meters.values[first_readings] <= watch.lower[systems]
    starts = np.where(is_start, np.maximum(starts, meters.moments[first_readings]), starts)
    ends, limits = ends.copy(), watch.upper[systems]
    if (cut := meters.at(systems, ends) > limits * JUST_AFTER).any():
        reached = solve_each(
            lambda when: meters.at(systems[cut], when) - limits[cut], starts[cut], ends[cut]
        )
        ends[cut] = np.fmin(reached, ends[cut])
    return starts, ends


def _spells(log: RecordLog) -> tuple[Ints, Floats, Floats] | None:
    """Return the system, start date and end date of each period of observation.

    Return None unless the records say when every system's observation began and ended.
    """
    records, dating = log.outcomes.records, log.dating
    # If the only meter readings are on the incidents, the date when a meter read 0 is unknown.
    if dating is None or (records.is_meter and records.roster.source == "incidents"):
        return None
    starts, ends = dating.first_days[log.watched], dating.last_days[log.watched] + INSTANT
    if isinstance(dating.ages, MeterAges):
        starts, ends = _on_meters(dating.ages.meters, log.outcomes.watch, starts, ends)
    breaks = records.roster.breaks.of_systems(np.flatnonzero(log.watched))
    # Each break ends one spell and begins the next.
    system_of = np.append(np.arange(len(starts)), breaks.system_of)
    opens, closes = (
        np.clip(np.append(own, of_breaks), starts[system_of], ends[system_of])
        for own, of_breaks in ((starts, breaks.ends), (ends, breaks.starts))
    )
    opens, closes = (each[np.lexsort((each, system_of))] for each in (opens, closes))
    return np.sort(system_of), opens, closes


def outages_of_incidents(data: Data, log: RecordLog) -> Outages:
    """Return the outages of incidents, filling in blank downtimes from `restored`.

    An incident with neither a `restored` date nor a `downtime` is still down at `as_of`.
    """
    outages, records, spells = outages_by_age(data, log), log.outcomes.records, _spells(log)
    rows, row_of = log.entries.rows, outages.row_of
    outages = replace(outages, spells=spells, on_calendar=not records.is_meter)
    if log.units is not None:
        outages = replace(outages, units=log.units[row_of])
    if "restored" not in rows or outages.downtime is None or outages.dates is None:
        return outages
    is_blank, restored = np.isnan(outages.downtime), moments(rows, "restored", NOON)[row_of]
    is_ongoing = is_blank & np.isnan(restored)
    now = records.as_of
    if np.isinf(now):  # there is no `as_of`, so use the last date in the records
        now = float(np.fmax(outages.dates, restored).max(initial=0))
        now = now if spells is None else max(now, float(spells[2].max()))
    days = np.maximum(np.where(is_ongoing, now, restored) - outages.dates, 0)
    downtime = np.where(is_blank, days * _HOURS_A_DAY, outages.downtime)
    timed = reading_of(rows).timed
    is_rough = ~(timed["date"] & timed["restored"])[row_of] & ~is_ongoing
    if (is_rough := is_rough & np.isclose(downtime, days * _HOURS_A_DAY)).any():
        data.warn(
            f"'date' or 'restored' has no time of day in {counted(is_rough.sum(), 'row')}, and is "
            "taken as noon, so that an outage within one day may count as nothing: give the times, "
            "or a 'downtime' column",
            place=outages.place(int(np.argmax(is_rough)), "restored"),
        )
    return replace(outages, downtime=downtime, is_ongoing=is_ongoing)
