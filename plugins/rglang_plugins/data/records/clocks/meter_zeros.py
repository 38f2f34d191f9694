"""The day on which each meter read 0, where the readings begin later than that."""

import numpy as np

from rglang.stats import Floats
from rglang_plugins.data.records.meters.interpolation import Sightings
from rglang_plugins.data.records.watch import Records

_LONGEST = 50 * 365  # days; limits how far back a meter that hardly moves is extrapolated


def zero_moments(records: Records, listed: Sightings, points: Sightings) -> Floats:
    """When each meter read 0, or NaN for one that has a reading of 0, or no reading at all.

    It is the system's own start. Failing that, it is as far before the first reading as the meter's
    mean pace needs, but not before `start`. `listed` are the readings, and `points` are those
    together with the readings on the incidents.
    """
    count = len(records.roster.names)
    least, most = (listed.extreme(f, listed.values, count) for f in (np.fmin, np.fmax))
    first, last = (listed.extreme(f, listed.moments, count) for f in (np.fmin, np.fmax))
    has_pace = (most > least) & (last > first)
    days_each = np.divide(last - first, most - least, np.zeros(count), where=has_pace)
    latest = points.extreme(np.fmin, points.moments, count) - 1
    moments = np.minimum(first - np.round(np.minimum(least * days_each, _LONGEST)), latest)
    moments = np.where(records.start <= latest, np.maximum(moments, records.start), moments)
    own = np.floor(records.roster.starts)
    return np.where(least > 0, np.where(own <= latest, own, moments), np.nan)
