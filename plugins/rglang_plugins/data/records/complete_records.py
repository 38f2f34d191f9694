"""Drops the latest part of an incident log, which `reporting_lag` marks as incomplete."""

from dataclasses import replace

import numpy as np

from rglang.api import TIME, Block
from rglang.growth.calendar import Calendar
from rglang.growth.dates import INSTANT, NOON
from rglang.growth.reading import moments
from rglang.growth.selections.service_dates import Exposure
from rglang_plugins.data.records import reporting_lag
from rglang_plugins.data.records.record_log import RecordLog


def _ending_at(calendar: Calendar, cut: float) -> Calendar:
    """Return the calendar with the end of its data moved back to `cut`.

    A calendar with a `pace` keeps all its points, so later dates can still be converted.
    """
    if calendar.pace is not None:
        return replace(calendar, end=cut)
    kept = np.append(calendar.moments[calendar.moments < cut], cut)
    return replace(calendar, moments=kept, times=calendar.times_at(kept), end=cut)


def complete_part(log: RecordLog, lag: float | None, data: Block) -> RecordLog:
    """The log without its last `lag` weeks. Its forecasts still begin where the whole log ends."""
    if not lag:
        return log
    if (dating := log.dating) is None:
        raise reporting_lag.lag_error(
            "'reporting_lag' needs dated incidents, and each system's usage by date",
            "Give the incidents a 'date' column and, on a meter, 'readings'; or remove it.",
        )
    windows, entries, end = log.windows, log.entries, dating.calendar.end
    cut = reporting_lag.complete_until(end, lag)
    ages_then = log.ages_on(cut)
    if not (had_run := ages_then > windows.starts).any():
        raise reporting_lag.nothing_left(cut)
    is_complete = moments(entries.rows, "date", NOON) <= cut + INSTANT
    kept = np.flatnonzero(is_complete & had_run[log.system_of])
    listed, watched = np.flatnonzero(log.watched), log.watched.copy()
    watched[listed] = had_run
    observed = replace(windows, ends=ages_then).of_systems(had_run)
    fitted = float(entries.counts[kept].sum())
    recorded = float(entries.counts.sum()) - fitted
    exposure = data.show(observed.exposure, TIME, 7)
    assert log.outlook.listed is not None
    return replace(
        log,
        account=f"{log.account} {reporting_lag.lag_sentence(cut, recorded, fitted, exposure)}",
        windows=observed,
        entries=entries.taken(kept),
        system_of=(np.cumsum(had_run) - 1)[log.system_of[kept]],
        ages=log.ages[kept],
        marks=[mark for mark in log.marks if mark.moment <= cut + INSTANT],
        dating=replace(
            dating,
            calendar=_ending_at(dating.calendar, cut),
            times=dating.times[kept],
            last_days=np.minimum(dating.last_days, cut - INSTANT),
        ),
        watched=watched,
        outlook=replace(log.outlook, system_of=log.outlook.listed).among(watched),
        units=None if log.units is None else log.units[kept],
        incomplete=Exposure(listed, ages_then, windows.ends, windows.weights, cut, end),
        recorded_since=recorded,
    )
