"""The outages of several systems, and the calendar of those that have dated S and E rows."""

from dataclasses import replace

import numpy as np

from rglang.api import Data, Outages
from rglang.growth.dates import BEGINNING, END, NOON
from rglang.growth.reading import moments
from rglang.stats import Floats, Ints
from rglang_plugins.data.fleets.systems_data import SystemLog
from rglang_plugins.data.logs.downtime import clock_columns, warn_of_uncounted


def outages_by_age(data: Data, log: SystemLog) -> Outages:
    """Return the log's outages, without calendar periods of observation (`spells`)."""
    warn_of_uncounted(data, data.rows)
    entries, windows = log.entries, log.windows
    row_of = np.flatnonzero(entries.counted)
    system_of, dates = log.system_of[row_of], moments(entries.rows, "date", NOON)[row_of]
    return Outages(
        windows.names,
        windows.spans,
        system_of,
        windows.usage(system_of, log.ages[row_of]),
        dates=None if np.isnan(dates).any() else dates,
        sizes=windows.sizes,
        counts=entries.counts[row_of],
        modes=entries.modes[row_of],
        **clock_columns(entries.rows, row_of),
    )


def _dated_events(log: SystemLog, code: str, part: float) -> tuple[Ints, Floats]:
    """The system and the moment of each event with this code, by system and then by age."""
    found = np.flatnonzero(log.entries.is_event(code))
    found = found[np.lexsort((log.ages[found], log.system_of[found]))]
    return log.system_of[found], moments(log.entries.rows, "date", part)[found]


def outages_of_systems(data: Data, log: SystemLog) -> Outages:
    """Return the outages of `systems` data, with calendar periods if possible.

    The periods need a dated row for every start, end and failure.
    """
    outages = outages_by_age(data, log)
    (begun, starts), (ended, ends) = (
        _dated_events(log, "S", BEGINNING),
        _dated_events(log, "E", END),
    )
    is_paired = np.array_equal(begun, ended) and len(np.unique(begun)) == len(outages.names)
    if outages.dates is None or not is_paired or not (starts < ends).all():
        return outages
    # A spell may begin on the day that the one before it ended, and that day counts once.
    follows = np.flatnonzero(np.diff(begun) == 0) + 1
    starts[follows] = np.clip(starts[follows], ends[follows - 1], ends[follows])
    return replace(outages, spells=(begun, starts, ends))
